"""What the driver is told to do, for as long as that can be trusted."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ..config import Config
from ..errors import InputError
from ..numerics.arrays import Array, finite_vector
from ..outputs.plan import Plan
from ..outputs.player import TrajectoryController
from .cyclic import Reading
from .wire import JOINTS, PEAK, PERIOD, Mode

_SMOOTHING = 0.03  # s
_EARLIEST = 0.02  # s by which a servo plan may begin in the future
_WILDEST = 1e6  # in any unit: sums of such numbers stay finite


class Commands:
    """Keeps the newest torque or plan. Zeros, a refused command or silence leave it with none.

    Attributes:
        now: The time [s]. Set it before giving a command.
        lack: Why there is none.
        mean: The command, smoothed, while it is `judged`.
        unbroken: For how long that has had one to smooth [s].
    """

    def __init__(self, config: Config, mode: Mode, timeout: float) -> None:
        """`timeout` [s] is for how long a torque, or a plan that has no length, is kept."""
        self._gains, self._mode, self._timeout = config.servo, mode, timeout
        self._player = TrajectoryController(takes_efforts=mode is not Mode.POSITION)
        self._torque: Array | None = None
        self._reading: Reading | None = None
        self.now = self._epoch = 0.0
        self._until = -math.inf
        self.lack, self.mean, self.unbroken = "no command has come", np.zeros(JOINTS), 0.0
        rest = np.zeros((2, JOINTS))  # The first use compiles, which no tick may wait for.
        player = TrajectoryController(takes_efforts=True)
        player.accept(Plan(0.0, np.arange(2.0), rest, rest, rest), 0.0, *rest)
        player.torque(0.0, rest[0], rest[1], config.servo, PEAK)

    def command_effort(self, torque: Array) -> None:
        """Take a torque, or raise an InputError."""
        with self._or_none():
            self._require(position=False)
            torque = finite_vector("a command", torque, JOINTS)
            values = torque.tolist()
            if not any(values):  # as a ros2_control controller leaves when it is deactivated
                self.forget("the command is all zeros")
                return
            if max(map(abs, values)) > _WILDEST:
                raise InputError("a command must be in N·m")
            self._torque, self._until = torque, self.now + self._timeout

    def command_servo(self, plan: Plan, stamp: float) -> None:
        """Take a plan with efforts at the time `stamp`, or raise an InputError."""
        with self._or_none():
            self._require(position=False)
            if plan.efforts is None or not plan.efforts.any(axis=1).all():
                raise InputError("each point of a servo plan needs the efforts that carry the arm")
            if (plan.stamp or stamp) + plan.times[0] > stamp + _EARLIEST:
                raise InputError("a servo plan must begin now: check the machines' clocks")
            self._player.last_torque = plan.efforts[0]
            self._play(plan, stamp)

    def command_position(self, plan: Plan, stamp: float) -> None:
        """Take a plan of positions at the time `stamp`, or raise an InputError."""
        with self._or_none():
            self._require(position=True)
            self._play(plan, stamp)

    def forget(self, why: str) -> None:
        """Drop the command."""
        self._until, self.lack = -math.inf, why

    def sample(self, now: float, reading: Reading, dt: float, judged: bool) -> Array | None:
        """Return this tick's torque, or else its position in position mode, or None."""
        self._reading = reading
        if now > self._until:
            if self._until > -math.inf:
                self.forget("the commands have stopped")
            self.unbroken = 0.0
            return None
        if self._torque is not None:
            wanted = self._torque
        elif self._mode is Mode.POSITION:
            wanted = self._player.sample(self._epoch + now + PERIOD)[0]
            wanted = wanted + 2 * math.pi * np.rint((reading.q - wanted) / (2 * math.pi))
        else:
            state = reading.q, reading.dq
            wanted = self._player.torque(self._epoch + now, *state, self._gains, PEAK)
        if judged:
            self.mean += (min(dt / _SMOOTHING, 1.0) if self.unbroken else 1.0) * (
                wanted - self.mean
            )
        self.unbroken = self.unbroken + dt if judged else 0.0
        return wanted

    def _play(self, plan: Plan, stamp: float) -> None:
        if self._reading is None:
            raise InputError("the arm is not connected yet")
        parts = plan.positions, plan.velocities, plan.efforts
        if any(part is not None and (np.abs(part) > _WILDEST).any() for part in parts):
            raise InputError("a trajectory must be finite, and in radians and N·m")
        self._player.accept(plan, stamp, self._reading.q, self._reading.dq)
        self._torque, self._epoch = None, stamp - self.now
        self._until = max(self._player.end - self._epoch, self.now + self._timeout)

    def _require(self, position: bool) -> None:
        if position != (self._mode is Mode.POSITION):
            raise InputError(
                f"the driver is in {self._mode.name.lower()} mode: give it the controller's "
                "control.command_interface"
            )

    @contextmanager
    def _or_none(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.forget(f"a command was refused: {error}")
            raise
