"""The driver and the controller as processes. The emulator and a wrist sensor run in this one."""

import fcntl
import gc
import signal
import struct
import subprocess
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

import numpy as np

from ... import topics
from ...errors import SafeImpedanceError
from ...robot import Robot
from ...ros.processes import NodeProcess, isolate, private_namespace
from ...ros.witness import Witness
from ...sim.driver import EffortDriver
from ...sim.emulator.network import Emulator
from ...sim.emulator.server import Server, private_address
from ...sim.gen3 import SPREAD
from ...sim.pushes import Pulse
from ...sim.scenarios import figures
from ...sim.trace import Trace
from ..nodes import usage

_STARTUP = 300.0  # s; a first start compiles
_SIOCGSTAMP, _TIMEVAL = 0x8906, struct.Struct("ll")  # Linux only
_PULSE = Pulse(np.array([0.0, 16.0, 0.0]), start=0.5)
_SENSOR_STEPS, _STATUS_STEPS = 2, 100


class _Timed(Emulator):
    arrivals: list[float]

    def receive(self, client: Any, frame: bytes) -> None:
        if client.on_udp:
            # When the kernel got it, however late this process comes to read it.
            seconds, micros = _TIMEVAL.unpack(fcntl.ioctl(client.port, _SIOCGSTAMP, bytes(16)))
            self.arrivals.append(seconds + 1e-6 * micros)
        super().receive(client, frame)


class _World:
    def __init__(self, server: Server, witness: Witness) -> None:
        self._server, self._witness, self._steps = server, witness, 0
        config, plant = server.emulator.config, server.emulator.plant
        self._sensor = EffortDriver(config, Robot(config.robot), plant, np.random.default_rng(), 1)

    def run(self, seconds: float, go_on: Callable[[], bool] = lambda: True) -> bool:
        """Tell whether `go_on` ended it."""
        firmware = self._server.emulator.firmware
        end = firmware.time + seconds

        def step() -> bool:
            self._steps += 1
            if self._steps % _SENSOR_STEPS == 0:
                self._witness.publish_wrench(self._sensor.wrench_sample(time.time()))
            if self._steps % _STATUS_STEPS == 0:
                self._witness.listen()
            return firmware.time < end and go_on()

        self._server.serve(step)
        return firmware.time < end

    def until(self, node: str, state: str, timeout: float) -> None:
        if not self.run(timeout, lambda: self._witness.status(node).get("state") != state):
            reason = self._witness.status(node).get("reason", "it says nothing")
            raise SafeImpedanceError(f"{node} is not {state}: {reason}")


def measure(ros2_control: bool, seconds: float, seed: int) -> bool:
    """Print the figures. Tell whether the driver followed to the end, and gave the arm back."""
    isolate()
    namespace, address = private_namespace(), private_address()
    emulator = _Timed(seed=seed, spread=SPREAD)
    emulator.arrivals = []
    with ExitStack() as stack:
        witness = Witness(namespace)
        world = _World(stack.enter_context(closing(Server(emulator, address))), witness)
        logs = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        started = (_launch if ros2_control else _nodes)(namespace, address, logs)
        stack.callback(_stop, started, world)
        gc.freeze()
        try:
            world.until(topics.DRIVER_NODE, "following", _STARTUP)
            world.run(1.0)
            witness.start_controller()
            world.until(topics.CONTROLLER_NODE, "active", 5.0)
        except SafeImpedanceError:
            print(*(log.read_text(errors="replace") for log in logs.iterdir()))
            raise
        trace = _push(world, emulator)
        _time(world, emulator, seconds, _driver_among(started))
        driver, controller = map(witness.status, (topics.DRIVER_NODE, topics.CONTROLLER_NODE))
        print(f"the driver is {driver['state']} {driver['reason']}")
        print(f"the controller is {controller['state']} {controller['reason']}")
    error = figures(emulator.config, trace, _PULSE)["tracking_rms"]  # slow, so the arm has gone
    print(f"16 N push: {1e3 * error:.2f} mm RMS from the ideal")
    print(f"the arm was {'' if emulator.given_back else 'not '}given back")
    return driver["state"] == "following" and emulator.given_back


def _push(world: _World, emulator: Emulator) -> Trace:
    pulse, plant = _PULSE, emulator.plant
    trace = Trace.empty(0.0, round(1e3 * (pulse.start + pulse.held + 1.5)), len(plant.q))
    rows = iter(range(len(trace.time)))

    def record() -> bool:
        if (row := next(rows, None)) is not None:
            emulator.push = pulse(trace.time[row])
            trace.q[row], trace.dq[row], trace.position[row] = plant.q, plant.dq, plant.position
        return row is not None

    world.run(np.inf, record)
    return trace


def _time(world: _World, emulator: _Timed, seconds: float, driver: int) -> None:
    emulator.arrivals.clear()
    before = usage(driver)[0]
    world.run(seconds)
    cpu, gaps = usage(driver)[0] - before, 1e3 * np.diff(emulator.arrivals)
    print(f"cycle: {1e3 / gaps.mean():.0f} Hz, {1e6 * cpu / len(gaps):.0f} µs of CPU each")
    print(
        f"gaps at the arm: {np.mean(gaps < 2):.2%} under 2 ms; 99% under "
        f"{np.percentile(gaps, 99):.2f} ms, and all under {gaps.max():.1f} ms"
    )


def _nodes(namespace: str, address: str, logs: Path) -> list[subprocess.Popen[bytes]]:
    shared = ["profile:=gen3_current", "robot.effort_sign:=-1", "control.autostart:=false"]
    own = {"gen3_driver": [f"robot_ip:={address}", "engage:=true"], "controller_node": []}
    return [
        NodeProcess(name, namespace, logs / name, [w for p in shared + more for w in ("-p", p)])
        for name, more in own.items()
    ]


def _launch(namespace: str, address: str, logs: Path) -> list[subprocess.Popen[bytes]]:
    command = ["ros2", "launch", "safe_impedance_control", "gen3.launch.py", "driver:=builtin"]
    command += [f"robot_ip:={address}", f"namespace:={namespace}", "profile:=gen3_current"]
    with (logs / "launch").open("wb") as log:
        try:
            return [subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log)]
        except OSError:
            raise SafeImpedanceError(
                "ros2 is absent: source a workspace with this package"
            ) from None


def _driver_among(started: list[subprocess.Popen[bytes]]) -> int:
    first = started[0].pid
    children = Path(f"/proc/{first}/task/{first}/children").read_text().split()
    named = (pid for pid in children if "/gen3_driver" in Path(f"/proc/{pid}/cmdline").read_text())
    return int(next(named, first))


def _stop(started: list[subprocess.Popen[bytes]], world: _World) -> None:
    """End them as Ctrl-C does, with the arm still there to be given back."""
    for process in started:
        process.send_signal(signal.SIGINT)
    world.run(20.0, lambda: any(process.poll() is None for process in started))
    for process in started:
        process.kill()
