"""Reads a chunk of poses without holding up a tick."""

import numpy as np
from scipy.spatial.transform import Rotation

from ...errors import InputError
from ...motion.waypoints import MOST_POINTS
from ...numerics.arrays import Array
from ..cdr import Cursor

_TRANSFORM, _TWIST = 7 * 8, 6 * 8  # bytes


def read_poses(raw: bytes) -> tuple[Array, Array]:
    """Return a serialised MultiDOFJointTrajectory's times and 4×4 poses, or raise an InputError."""
    cursor, times, rows = Cursor(raw), [], []
    cursor.time(), cursor.text()
    if (names := cursor.count()) > 1:
        raise InputError(f"it names {names} joints: name the tool alone, or none")
    if names:
        cursor.text()
    if not 0 < (count := cursor.count()) <= MOST_POINTS:
        raise InputError(f"a chunk needs 1 to {MOST_POINTS} points")
    for _ in range(count):
        transforms, at = cursor.skip(_TRANSFORM, 8)
        if transforms != 1:
            raise InputError("each point needs one transform: the tool's pose")
        rows.append(np.frombuffer(raw, float, 7, at))
        cursor.skip(_TWIST, 8), cursor.skip(_TWIST, 8)
        times.append(cursor.seconds())
    table, poses = np.array(rows), np.tile(np.eye(4), (count, 1, 1))
    if not (np.abs(table).max() < 1e9 and np.abs(table[:, 3:]).max(axis=1).min() > 1e-3):
        raise InputError("each pose needs finite numbers, and a quaternion of length 1")
    poses[:, :3, 3], poses[:, :3, :3] = table[:, :3], Rotation.from_quat(table[:, 3:]).as_matrix()
    return np.array(times), poses
