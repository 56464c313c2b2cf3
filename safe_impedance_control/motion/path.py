"""From the points that a user sends to a spline that the arm can be led along."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..config import Config
from ..errors import InputError
from ..numerics.arrays import Array
from ..numerics.spline import Spline
from ..robot import Robot
from .protocol import FARTHEST

MOST_POINTS = 20_000  # checking more would hold up the next tick
_LONGEST = 1e6  # s
_NEAR = 0.02  # s of travel at full speed, within which a first point counts as the start
_CLOSE = (0.05, 0.025)  # s, rad: points closer in both add more noise than shape
_WRAP = 1.5 * math.pi  # rad: a longer step between two angles within ±π went the short way
_FASTEST = 2.0  # times limits.velocity: a faster step gets more time, so that no tick skips it

Points = tuple[Array, Array, Array | None]  # times, positions and velocities


def checked_points(
    times: ArrayLike, positions: ArrayLike, velocities: ArrayLike | None, size: int
) -> Points:
    """Return the points as arrays, or raise an InputError."""
    try:
        when, where = np.asarray(times, dtype=float), np.asarray(positions, dtype=float)
        speeds = None if velocities is None else np.asarray(velocities, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise InputError("a plan's times, positions and velocities must be numbers") from None
    if when.ndim != 1 or not 0 < len(when) <= MOST_POINTS:
        raise InputError(f"a plan needs a list of 1 to {MOST_POINTS} times, one for each point")
    parts = [where] if speeds is None else [where, speeds]
    if any(part.shape != (len(when), size) for part in parts):
        raise InputError(f"each time needs {size} positions, and {size} velocities or none")
    if not all(-FARTHEST < part.min() <= part.max() < FARTHEST for part in parts):
        raise InputError(f"every position and velocity must be finite, and under {FARTHEST:g}")
    if not (when[0] >= 0 and when[-1] < _LONGEST and (when[1:] > when[:-1]).all()):
        raise InputError(
            f"time_from_start must be from 0 to {_LONGEST:g} s, and rise from point to point"
        )
    return when, where, speeds


def joint_path(robot: Robot, config: Config, start: Array, speed: Array, points: Points) -> Spline:
    """Return a spline from the joint angles `start` through the points, which ends at rest.

    It sets out with as much of the velocity `speed` as points its way.
    """
    times, positions, velocities = points
    top = config.limits.velocity
    joints = _unwrapped(robot, start, positions.T.copy())  # a joint a row is faster
    _check_limits(robot, config, joints, start)
    kept = thinned(times, joints)
    times, positions = times[kept], joints.T[kept]
    velocities = None if velocities is None else np.clip(velocities[kept], -top, top)
    lead = np.max(np.abs(positions[0] - start) / top)
    if times[0] > 0 or lead > _NEAR or len(times) == 1:
        times = np.append(0.0, times if times[0] > 0 else times + max(lead, _NEAR))
        positions = np.vstack([start, positions])
        velocities = None if velocities is None else np.vstack([0 * start, velocities])
    spans = np.diff(times)
    needed = np.abs(np.diff(positions, axis=0) / top).T.copy().max(axis=0) / _FASTEST
    if (stretch := np.maximum(np.maximum(needed, 1e-6) / spans, 1.0)).max() > 1:
        times = np.append(0.0, np.cumsum(spans * stretch))
        if velocities is not None:
            velocities[1:-1] /= np.maximum(stretch[:-1], stretch[1:])[:, None]
    path = Spline(times, positions, velocities)
    slope = (positions[1] - positions[0]) / times[1]
    path.velocities[0] = slope * min(max(speed.dot(slope) / (slope.dot(slope) + 1e-12), 0.0), 3.0)
    path.velocities[-1] = 0.0
    return path


def thinned(times: Array, joints: Array) -> NDArray[np.bool_]:
    """Tell which points to keep. `joints` holds their positions, shape (n, k)."""
    steps = np.diff(times) / _CLOSE[0] + np.abs(np.diff(joints)).max(axis=0) / _CLOSE[1]
    cells = np.floor(np.append(0.0, np.cumsum(steps)))
    kept = np.ones(len(times), dtype=bool)
    kept[1:-1] = (cells[1:-1] > cells[:-2]) | (steps[1:] > 1)
    return kept


def _unwrapped(robot: Robot, start: Array, joints: Array) -> Array:
    """Take the wraps out of the endless joints, which go to their first point the short way."""
    for name, angles, near in zip(robot.joints, joints, start, strict=True):
        if math.isinf(robot.description.limits(name).upper):
            steps, inside = np.diff(angles), np.abs(angles) <= math.pi + 1e-3
            if (wraps := (np.abs(steps) > _WRAP) & inside[1:] & inside[:-1]).any():
                angles[1:] -= 2 * math.pi * np.cumsum(np.sign(steps) * wraps)
            angles += 2 * math.pi * round((near - angles[0]) / (2 * math.pi))
    return joints


def _check_limits(robot: Robot, config: Config, joints: Array, start: Array) -> None:
    limits = config.limits
    ends = np.abs([joints.min(axis=1), joints.max(axis=1)] - limits.position_center)
    # A plan may lead back from beyond a limit, and begin a hair further out than the arm is.
    found = np.abs(start - limits.position_center)
    allowed = np.where(found > limits.position, found + _CLOSE[1], limits.position)
    if (beyond := (ends > allowed).any(axis=0)).any():
        raise InputError(f"it takes {robot.joints[int(beyond.argmax())]} past limits.position")
