"""A pose for the tool to head for."""

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..numerics.arrays import Array, finite_vector
from .protocol import FARTHEST, Kind


class Pose(Kind):
    """Aims z_d once, and leaves the rest to its filter."""

    leads = True

    def ask(self, pose: ArrayLike) -> None:
        """Head for a 4×4 transform in the base frame."""
        self._model.target.aim(checked_pose(pose))


def checked_pose(pose: ArrayLike) -> Array:
    """Return a copy of a 4×4 transform, or raise an InputError."""
    entries = np.array(pose, dtype=object).ravel()  # ragged rows stay rows, and are refused
    goal = finite_vector("the target pose", entries, 16).reshape(4, 4)
    if np.abs(goal[3] - (0, 0, 0, 1)).max() > 1e-5:
        raise InputError("the target's last row must be 0 0 0 1: is the matrix transposed?")
    if np.abs(goal).max() > FARTHEST:
        raise InputError(f"the target is over {FARTHEST:g} m away: positions are in metres")
    rotation = goal[:3, :3]
    if np.abs(rotation @ rotation.T - np.eye(3)).max() > 1e-5 or np.linalg.det(rotation) < 0:
        raise InputError("the target's upper left 3×3 block must be a rotation matrix")
    return goal
