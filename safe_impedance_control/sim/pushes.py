"""Scripted pushes on the tool."""

from dataclasses import dataclass

import numpy as np

from ..config import Config
from ..numerics.arrays import Array
from ..robot import Robot
from ..robot.strength import force_scale

SCENARIOS = ("push", "limit")
_TRAVEL = 0.08  # m: the spring's deflection under `push`
_HARD_PUSH = 35.0  # N


@dataclass(frozen=True)
class Pulse:
    """A force that ramps in, is held, and is dropped at once. Call it with the time."""

    force: Array  # N, in base axes
    start: float = 1.0
    ramp: float = 0.0
    held: float = 4.0  # s, the ramp included
    rest: float = 3.0  # s after it, to the end of the scenario

    @property
    def end(self) -> float:
        """When the scenario is over [s]."""
        return self.start + self.held + self.rest

    def __call__(self, time: float) -> Array:
        """Return the wrench on the tool."""
        wrench, since = np.zeros(6), time - self.start
        if 0 <= since < self.held:
            wrench[:3] = self.force if since >= self.ramp else self.force * (since / self.ramp)
        return wrench


def scripted_push(name: str, config: Config, robot: Robot) -> Pulse:
    """Return a scenario's push, for an arm at robot.home.

    `push` is a step along y that deflects the spring by 80 mm. `limit` is a hard push in the
    direction that takes a joint soonest to its position limit.
    """
    if name == "push":
        least, most = force_scale(robot, config.limits) * np.array([2.0, _HARD_PUSH])
        force = float(np.clip(_TRAVEL * config.impedance.stiffness[1], least, most))
        return Pulse(np.array([0.0, force, 0.0]))
    limits, home = config.limits, config.robot.home
    robot.update_kinematics(home, 0 * home)
    gradients = np.linalg.pinv(robot.jacobian)[:, :3]  # rad for each metre that the tool moves
    offset = home - limits.position_center
    distance = (limits.position - np.abs(offset)) / np.linalg.norm(gradients, axis=1).clip(1e-9)
    joint = int(distance.argmin())
    direction = gradients[joint] * (1 if offset[joint] >= 0 else -1)
    force = _HARD_PUSH * force_scale(robot, limits)
    return Pulse(force * direction / np.linalg.norm(direction), ramp=0.2)
