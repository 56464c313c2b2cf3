"""What an identification reads of a recording, whatever its format."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..config import Config
from ..numerics.arrays import Array
from ..recordings.recording import Signal
from ..robot import Robot
from .commands import Commands


@dataclass(frozen=True)
class ArmLog:
    """One arm's motion, on the clock of its joint states. Arrays have the shape (k, n).

    Attributes:
        q: Without the jumps of a driver that wraps angles.
        dq: NaN where it is not reported.
        effort: The torque sensors, in the motors' sign. NaN where there is none.
        torques: What the motors were asked for.
        path: How: by that command interface, or else their currents were measured.
        targets: The commanded positions, if the arm's own servo moved it.
        wrist: The force/torque sensor's own readings, in `wrist_frame`.
        force: The force that the controller acted on, in base axes.
        computing: How long the controller takes over a command [s].
        notes: What the reader had to work out, for the user to check.
    """

    name: str
    config: Config
    robot: Robot
    time: Array
    q: Array
    dq: Array
    effort: Array
    torques: Commands | None = None
    path: Literal["effort", "servo", "current"] = "effort"
    targets: Commands | None = None
    wrist: Signal | None = None
    wrist_frame: str = ""
    force: Signal | None = None
    computing: float = 0.0
    notes: tuple[str, ...] = ()

    @property
    def age(self) -> float:
        """How old its joint state was when a torque was recorded, as a rule [s]."""
        if self.torques is None:
            return 0.0
        newest = self.time.searchsorted(self.torques.time - self.computing + 1e-6).clip(min=1) - 1
        return max(float(np.median(self.torques.time - self.time[newest])), 0.0)


def unwrapped(robot: Robot, q: Array) -> Array:
    """Take the jumps of whole turns out of finite joint positions, shape (k, n)."""
    rotary = [robot.description.is_rotary(joint) for joint in robot.joints]
    return np.where(rotary, np.unwrap(q, axis=0), q)


def measured(values: Array) -> Array:
    """Put NaN in each column that never changes, which is how drivers fill in what they lack."""
    changes = np.fmax.reduce(values, axis=0) > np.fmin.reduce(values, axis=0)
    return np.where(changes, values, np.nan)


def opposes(torques: Array, expected: Array) -> bool:
    """Tell whether torques clearly have the other sign than those expected."""
    return bool(np.nansum(torques * expected) < -0.3 * np.nansum(expected**2))
