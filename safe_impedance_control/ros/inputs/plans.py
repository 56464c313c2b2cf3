"""Reads joint plans, long ones included, without holding up a tick."""

from types import SimpleNamespace
from typing import Any

import numpy as np
from trajectory_msgs.msg import JointTrajectory

from ...errors import InputError
from ...motion.path import MOST_POINTS, Points
from ..cdr import Cursor
from ..messages import MOST_NAMES, UNEVEN_POINTS, order_of, read_trajectory

_PIECE = 200  # points: no other thread runs while NumPy reads them, or while they are freed
_MOST_RUNS = 64  # of points that fill in the same fields
_TOO_LONG = f"it has over {MOST_POINTS} points: sample it more coarsely"


def take_points(message: JointTrajectory, joints: list[str]) -> Points:
    """Move a plan's points out of its message, or raise an InputError."""
    points, pieces = message.points, list[Points]()
    if len(points) > MOST_POINTS:
        raise InputError(_TOO_LONG)
    while points or not pieces:
        piece: Any = SimpleNamespace(joint_names=message.joint_names, points=points[:_PIECE])
        pieces.append(read_trajectory(piece, joints))
        del points[:_PIECE]
    return _joined(pieces)


def read_points(raw: bytes, joints: list[str]) -> Points:
    """Return the points of a serialised JointTrajectory, or raise an InputError."""
    cursor = Cursor(raw)
    cursor.time(), cursor.text()
    if (width := cursor.count()) > MOST_NAMES:
        raise InputError(f"it names {width} joints: name the arm's alone")
    names = [cursor.text() for _ in range(width)]
    if (left := cursor.count()) > MOST_POINTS:
        raise InputError(_TOO_LONG)
    if not left:
        return np.zeros(0), np.zeros((0, len(joints))), None
    order, runs = order_of(names, joints), list[Points]()
    while left:
        if len(runs) == _MOST_RUNS:
            raise InputError("its points keep changing their fields: fill in the same for each")
        runs.append(_read_run(cursor, left, width, order))
        left -= len(runs[-1][0])
    return _joined(runs)


def _read_run(cursor: Cursor, most: int, width: int, order: list[int]) -> Points:
    """Read a point, and with it those that follow in the same layout, as rows of a table."""
    start, marks, lists = cursor.at, [], []
    for _ in range(4):  # positions, velocities, accelerations, effort
        marks.append((cursor.at - start) // 4)
        lists.append(cursor.skip(8, 8))
    cursor.time()
    (placed, positions), (sped, velocities), size = lists[0], lists[1], cursor.at - start
    if placed != width or sped not in (0, width):
        raise InputError(UNEVEN_POINTS)
    count = 1 if size % 8 else min(most, (len(cursor.raw) - start) // size)  # padding may differ
    words = np.ndarray((count, size // 4), np.int32, cursor.raw, start)
    if (differs := (words[:, marks] != words[0, marks]).any(axis=1)).any():
        count = int(differs.argmax())
    cursor.at = start + count * size

    def column(at: int) -> Any:
        return np.ndarray((count, width), float, cursor.raw, at, (size, 8))[:, order]

    times = words[:count, -2] + 1e-9 * words[:count, -1].view(np.uint32)
    return times, column(positions), column(velocities) if sped else None


def _joined(pieces: list[Points]) -> Points:
    times, positions, velocities = zip(*pieces, strict=True)
    speeds = None if any(piece is None for piece in velocities) else np.vstack(velocities)
    return np.concatenate(times), np.vstack(positions), speeds
