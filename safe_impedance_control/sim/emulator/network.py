"""The emulated arm at the end of an imperfect network, on simulated time."""

import heapq
import itertools
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Protocol

import numpy as np

from ...config import load_config
from ...kortex import FACTORY_LOGIN, schema
from ...kortex.link import Link
from ...kortex.wire import Mode
from ...numerics.arrays import Array
from ..gen3 import GEN3, ElasticPlant
from ..plant import STEP
from .actuators import Actuators
from .firmware import Firmware, Unknowns

_TCP_PERIOD = 25  # steps between two requests that the TCP port serves


@dataclass(frozen=True)
class Network:
    """What befalls a datagram, each way."""

    loss: float = 0.0  # share
    delay: float = 0.0  # s
    jitter: float = 0.0  # s, at most, on top of that; over 1 ms it reorders


class Client(Protocol):
    """The far end of a connection."""

    @property
    def on_udp(self) -> bool:
        """Whether it sends datagrams."""

    def deliver(self, frame: bytes) -> None:
        """Take a reply."""


class Emulator:
    """A Gen3 with its firmware.

    Attributes:
        push: The wrench on the tool, in base axes.
    """

    def __init__(
        self,
        gripper: str = "",
        start: Array | None = None,
        seed: int = 0,
        spread: float = 0.0,
        unknowns: Unknowns | None = None,
    ) -> None:
        """Each figure of the drives is off by up to the share `spread`."""
        self.config = config = load_config("gen3_current", {"robot.gripper": gripper})
        self._rng = rng = np.random.default_rng([seed, 3])
        q = config.robot.home if start is None else start
        self.plant = ElasticPlant(config, q, GEN3.varied(spread, rng), rng)
        self.firmware = Firmware(Actuators(self.plant, rng), unknowns or Unknowns())
        self.network, self.push = Network(), np.zeros(6)
        self._steps, self._out_until, self._order = 0, 0.0, itertools.count()
        self._datagrams = list[tuple[float, int, Callable[[], None]]]()
        self._calls = deque[tuple[Client, bytes]]()
        self.step()  # These three compile, which no client should wait for.
        actuators = self.firmware.actuators
        resting = [{"position": angle} for angle in np.degrees(q)]
        actuators.command(schema.Command(actuators=resting))
        actuators.feedback()

    @property
    def reachable(self) -> bool:
        """Whether anything passes."""
        return self.firmware.powered and self.firmware.time >= self._out_until

    @property
    def given_back(self) -> bool:
        """Whether the arm is as Kinova's own software expects to find it."""
        modes = self.firmware.actuators.modes
        return not self.firmware.low_level and bool((modes == Mode.POSITION).all())

    def unplug(self, seconds: float) -> None:
        """Lose every datagram, and hold TCP up, for that long."""
        self._out_until = self.firmware.time + seconds

    def receive(self, client: Client, frame: bytes) -> None:
        """Take a frame that a client has just sent."""
        if client.on_udp:
            self._carry(partial(self._serve, client, frame))
        elif self.firmware.powered:
            self._calls.append((client, frame))

    def hang_up(self, client: Client) -> None:
        """End a TCP connection."""
        self._calls = deque(call for call in self._calls if call[0] is not client)
        self.firmware.forget(client)

    def step(self) -> None:
        """Advance 1 ms."""
        self.firmware.step(self.push)
        self._steps += 1
        while self._datagrams and self._datagrams[0][0] <= self.firmware.time + STEP / 2:
            heapq.heappop(self._datagrams)[2]()
        if self._calls and self._steps % _TCP_PERIOD == 0 and self.reachable:
            self._serve(*self._calls.popleft())

    def _serve(self, client: Client, frame: bytes) -> None:
        if not self.firmware.powered:
            return
        if (reply := self.firmware.answer(client, frame, client.on_udp)) is None:
            return
        if client.on_udp:
            self._carry(partial(client.deliver, reply))
        else:
            client.deliver(reply)

    def _carry(self, arrive: Callable[[], None]) -> None:
        network = self.network
        if not self.reachable or (network.loss and self._rng.random() < network.loss):
            return
        if network.delay or network.jitter:
            due = self.firmware.time + network.delay + network.jitter * self._rng.random()
            heapq.heappush(self._datagrams, (due, next(self._order), arrive))
        else:
            arrive()


class MemoryPort:
    """A link's port to an emulator in the same process."""

    def __init__(self, emulator: Emulator, on_udp: bool) -> None:
        self._emulator, self.on_udp, self._replies = emulator, on_udp, deque[bytes]()

    def send(self, frame: bytes) -> None:
        """Send a frame to the emulator."""
        self._emulator.receive(self, frame)

    def deliver(self, frame: bytes) -> None:
        """Take a reply from it."""
        self._replies.append(frame)

    def receive(self) -> bytes | None:
        """Return the next reply, if any."""
        return self._replies.popleft() if self._replies else None

    def close(self) -> None:
        """Drop the connection."""
        self._replies.clear()
        if not self.on_udp:
            self._emulator.hang_up(self)


def link_to(emulator: Emulator, password: str = FACTORY_LOGIN) -> Link:
    """Return a link with no sockets, whose `run` steps the emulator."""

    def clock(period: float) -> Iterator[float]:
        while True:
            yield emulator.firmware.time
            emulator.step()

    link = Link((MemoryPort(emulator, False), MemoryPort(emulator, True)), FACTORY_LOGIN, password)
    link.clock = clock
    return link
