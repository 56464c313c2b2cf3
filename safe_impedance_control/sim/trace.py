"""What an arm really did, and how near its limits that came."""

from dataclasses import dataclass

import numpy as np

from ..config import Config
from ..numerics.arrays import Array
from .plant import STEP


@dataclass
class Trace:
    """One row for each instant. The tool's position and wrench are in base axes."""

    time: Array
    q: Array
    dq: Array
    torque: Array
    position: Array
    wrench: Array

    @classmethod
    def empty(cls, start: float, count: int, size: int) -> "Trace":
        """Make room for `count` steps of the plant after the time `start`."""
        q, dq, torque = np.zeros((3, count, size))
        time = start + STEP * np.arange(1, count + 1)
        return cls(time, q, dq, torque, np.zeros((count, 3)), np.zeros((count, 6)))

    @property
    def tool_speed(self) -> Array:
        """The speed of the tool's origin [m/s]."""
        return np.linalg.norm(np.gradient(self.position, self.time, axis=0), axis=1)

    def shares(self, config: Config) -> dict[str, Array]:
        """Return each joint's position, speed and torque as a signed share of its limit."""
        limits = config.limits
        return {
            "position": (self.q - limits.position_center) / limits.position,
            "velocity": self.dq / limits.velocity,
            "torque": self.torque / limits.torque,
        }

    def limit_use(self, config: Config) -> dict[str, float]:
        """Return the worst use of each limit that is set. Above 1, it was crossed.

        A wall's use is the share that the tool covered of the distance at which it began.
        """
        use = {name: float(np.abs(share).max()) for name, share in self.shares(config).items()}
        use["torque_peak"] = float(np.abs(self.torque / config.limits.torque_peak).max())
        box = config.workspace
        walls = np.concatenate([box.max, -box.min])
        if (exists := np.isfinite(walls)).any():
            room = walls[exists] - np.hstack([self.position, -self.position])[:, exists]
            use["workspace"] = float((1 - room / np.maximum(room[0], 1e-3)).max())
        if np.isfinite(box.speed):
            use["tool_speed"] = float(self.tool_speed.max() / box.speed)
        return use


def crossed(use: dict[str, float]) -> list[str]:
    """Name the limits that were crossed. Rated torque may be, to hold the others."""
    return [name for name, share in use.items() if name != "torque" and not share <= 1]
