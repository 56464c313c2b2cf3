"""The simulated gripper's fingers, and a part for them to pick up."""

from dataclasses import dataclass

import numpy as np

from ..config.grippers import Gripper
from ..numerics.arrays import Array

_SHELF_STIFFNESS = 5000.0  # N/m


@dataclass(eq=False)
class Part:
    """A cube on a level, frictionless shelf, to which it drops back when it is let go.

    Attributes:
        position: Of its centre, in the base frame.
        grip: Its centre in the flange's frame while it is held, or else None.
    """

    position: Array
    mass: float = 0.5  # kg
    width: float = 0.05  # m
    grip: Array | None = None

    def __post_init__(self) -> None:
        self.position = np.array(self.position, dtype=float)
        self._rest = self.position.copy()

    def support(self, gravity: Array) -> Array:
        """Return the shelf's force on it: all its weight at rest, and none once it is lifted."""
        g, down = _split(gravity)
        depth = float((self.position - self._rest) @ down)
        return -down * max(self.mass * g + _SHELF_STIFFNESS * depth, 0.0)

    def drop(self, gravity: Array) -> None:
        """Put it on the shelf, straight below where it is."""
        down = _split(gravity)[1]
        self.position -= down * ((self.position - self._rest) @ down)
        self.grip = None


class Fingers:
    """They run to `target` at the gripper's speed, and stop on a part that is between them.

    Attributes:
        target: The opening to reach, from 0, closed, to 1.
        opening: The present one.
    """

    def __init__(self, gripper: Gripper) -> None:
        self.figures = gripper
        self.target = self.opening = 1.0

    def step(self, dt: float, part: Part | None, origin: Array, rotation: Array) -> bool:
        """Move the fingers, with the flange at this pose. Tell whether they hold `part`."""
        before, most = self.opening, dt * self.figures.speed / self.figures.stroke
        self.opening += min(max(min(max(self.target, 0.0), 1.0) - before, -most), most)
        if part is None:
            return False
        if part.grip is not None:
            part.position[:] = origin + rotation @ part.grip
        touching = part.width / self.figures.stroke
        if not self.opening <= touching <= before:
            return False
        if part.grip is None:
            x, y, z = rotation.T @ (part.position - origin)
            off_the_pads = max(abs(y), abs(z - self.figures.grasp)) > part.width / 2
            if off_the_pads or abs(x) > (self.figures.stroke - part.width) / 2:
                return False
            part.grip = np.array([0.0, y, z])  # the first finger to touch has slid it over
        self.opening = touching
        return True


def _split(gravity: Array) -> tuple[float, Array]:
    size = float(np.linalg.norm(gravity))
    return size, gravity / (size or 1.0)
