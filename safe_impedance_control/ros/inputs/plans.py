"""Reads joint plans, long ones included, without holding up a tick."""

from concurrent.futures import Future, ThreadPoolExecutor
from types import SimpleNamespace
from typing import Any

import numpy as np
from rclpy.serialization import deserialize_message
from trajectory_msgs.msg import JointTrajectory

from ...errors import InputError
from ...motion.path import MOST_POINTS, Points
from ..messages import read_trajectory

_PIECE = 200  # points: no other thread runs while NumPy reads them, or while they are freed
_SHORT = 4000  # bytes, which are decoded at once
_LONGEST = 1000 * MOST_POINTS  # bytes


def take_points(message: JointTrajectory, joints: list[str]) -> Points:
    """Move a plan's points out of its message, or raise an InputError."""
    points, pieces = message.points, list[Points]()
    if len(points) > MOST_POINTS:
        raise InputError(f"it has over {MOST_POINTS} points: sample it more coarsely")
    while points or not pieces:
        piece: Any = SimpleNamespace(joint_names=message.joint_names, points=points[:_PIECE])
        pieces.append(read_trajectory(piece, joints))
        del points[:_PIECE]
    times, positions, velocities = zip(*pieces, strict=True)
    speeds = None if any(piece is None for piece in velocities) else np.vstack(velocities)
    return np.concatenate(times), np.vstack(positions), speeds


class PlanDecoder:
    """Decodes a long message on a thread of its own, which gives way to the tick."""

    def __init__(self, joints: list[str]) -> None:
        self._joints, self._worker = joints, ThreadPoolExecutor(1)
        self._worker.submit(int)  # starts its thread now

    def decode(self, raw: bytes) -> "Future[Points]":
        """Return the points of a serialised JointTrajectory: at once, if they are few."""
        if len(raw) > _SHORT:
            return self._worker.submit(self._points, raw)
        done: Future[Points] = Future()
        try:
            done.set_result(self._points(raw))
        except Exception as error:  # as the worker would
            done.set_exception(error)
        return done

    def _points(self, raw: bytes) -> Points:
        if len(raw) > _LONGEST:
            raise InputError(f"it is over {_LONGEST / 1e6:g} MB: sample it more coarsely")
        return take_points(deserialize_message(raw, JointTrajectory), self._joints)
