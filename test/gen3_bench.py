"""The driver and the emulator on simulated time, with a script in place of the controller."""

import math
import subprocess
import sys
import threading
from contextlib import contextmanager

import numpy as np

from safe_impedance_control import load_config
from safe_impedance_control.kortex.driver import Driver
from safe_impedance_control.kortex.wire import Mode
from safe_impedance_control.outputs.plan import Plan
from safe_impedance_control.robot import Robot
from safe_impedance_control.sim.emulator.network import Emulator, link_to
from safe_impedance_control.sim.emulator.server import Server, private_address

CONFIGS = {
    Mode.CURRENT: load_config("gen3_current"),
    Mode.TORQUE: load_config("gen3_torque"),
    Mode.POSITION: load_config("cautious", {"control.command_interface": "position"}),
}
ROBOT = Robot(CONFIGS[Mode.CURRENT].robot)


class Bench:
    """`script` runs every 10 ms. At first it carries the arm's weight, or keeps its position."""

    def __init__(self, mode=Mode.CURRENT, emulator=None, **options):
        self.emulator = emulator or Emulator(**options)
        self.plant, self.firmware = self.emulator.plant, self.emulator.firmware
        self.driver = Driver(CONFIGS[mode], link_to(self.emulator), mode, 0.05)
        self.commands, self.every, self._steps = self.driver.commands, 1, 0
        self.extra, self.target = np.zeros(7), self.plant.q.copy()
        self.script = self.keep_position if mode is Mode.POSITION else self.carry

    def carry(self):
        self.commands.command_effort(ROBOT.gravity_torque(self.plant.q) + self.extra)

    def keep_position(self):
        if self.driver.link.cyclic.reading:
            plan = Plan(0.0, np.zeros(1), self.target[None].copy(), np.zeros((1, 7)))
            self.commands.command_position(plan, self.firmware.time)

    def run(self, seconds, until=None):
        """Return how far the tool strayed from where it was [m]."""
        start, farthest = self.plant.position.copy(), 0.0
        for _ in range(round(seconds * 1000)):
            self.commands.now, self._steps = self.firmware.time, self._steps + 1
            farthest = max(farthest, math.dist(self.plant.position, start))
            if self.script and self._steps % 10 == 0:
                self.script()
            if self._steps % self.every == 0:
                self.driver.tick(self.firmware.time)
            self.emulator.step()
            if self.driver.state == until:
                return farthest
        assert until is None, f"{self.driver.state}: {self.driver.reason}"
        return farthest

    def engaged(self):
        self.driver.engage()
        self.run(3.0, until="following")
        return self


@contextmanager
def serving(emulator):
    """Run an emulator in real time on a thread, and yield its address."""
    address, over = private_address(), threading.Event()
    server = Server(emulator, address)
    thread = threading.Thread(target=server.serve, args=[lambda: not over.is_set()])
    thread.start()
    try:
        yield address
    finally:
        over.set()
        thread.join()
        server.close()


@contextmanager
def emulator_process(*flags):
    """Run gen3_emulator, and yield its address and its process, which takes typed lines."""
    address, pipe = private_address(), subprocess.PIPE
    command = [sys.executable, "-m", "safe_impedance_control.sim.emulator", "--address", address]
    with subprocess.Popen([*command, *flags], stdin=pipe, stdout=pipe, text=True, bufsize=1) as arm:
        try:
            assert "listening" in arm.stdout.readline()
            yield address, arm
        finally:
            arm.terminate()
