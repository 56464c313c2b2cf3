"""What hangs on a force/torque sensor, and when somebody else loads the tool."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..numerics.arrays import Array
from .links import PAYLOAD, Terms
from .regression import Series, Solution, Term
from .windows import Windows

_NOISE_FLOOR = (0.02, 0.001)  # N, N·m
_HEAVY = 100.0  # kg, and as many N of bias
_TOUCH = 3.0  # N: a force that has changed by more since the beginning is a push
_UNTOUCHED_AT_FIRST = 0.5  # s


@dataclass(frozen=True)
class Wrist:
    """The windows in which the tool was pushed, and the sensor's load if there is a sensor."""

    touched: NDArray[np.bool_]
    load: Solution | None


def fit_wrist(windows: Windows) -> Wrist:
    """Fit a mass, its first moment in the tool frame, and a bias that is fixed in the sensor."""
    log, touched = windows.log, np.zeros(len(windows.time), dtype=bool)
    if log.force:
        time, force, _ = log.force
        usual = np.nanmedian(force[time <= time[0] + _UNTOUCHED_AT_FIRST], axis=0)
        touched = np.linalg.norm(windows.of(log.force) - usual, axis=1) > _TOUCH
    if log.wrist is None:
        return Wrist(touched, None)
    columns, readings = _columns(windows), log.config.wrench.sign * windows.of(log.wrist)
    terms: list[Terms] = [
        {("bias", axis): Term(1.0, _HEAVY)}
        | {key: Term(column, _HEAVY) for key, column in zip(PAYLOAD, columns[axis], strict=True)}
        for axis in range(6)
    ]

    def solve(skipped: NDArray[np.bool_]) -> Solution:
        kept = np.where(skipped, np.nan, readings.T)
        return Solution(
            [Series(windows.time, kept[n], terms[n], _NOISE_FLOOR[n // 3]) for n in range(6)]
        )

    # A weight that was tared away comes back as the tool tilts. That is no push.
    first = solve(touched)
    unexplained = readings[:, :3] - np.column_stack([first.predict(each) for each in terms[:3]])
    touched = np.linalg.norm(unexplained, axis=1) > _TOUCH
    return Wrist(touched, solve(touched))


def _columns(windows: Windows) -> Array:
    """Return what each of PAYLOAD adds to each axis of the reading, shape (6, 4, k)."""
    log, robot = windows.log, windows.log.robot
    frame = log.config.wrench.frame or log.wrist_frame.lstrip("/") or robot.tool_frame
    columns = np.full((6, len(PAYLOAD), len(windows.time)), np.nan)
    forces = np.outer([1, 0, 0, 0], robot.gravity)
    for row in np.flatnonzero(np.isfinite(windows.q).all(axis=1)):
        tool, sensor = (robot.frame_pose(windows.q[row], at) for at in (robot.tool_frame, frame))
        lever = (frame not in robot.fixed_frames) * (tool[:3, 3] - sensor[:3, 3])
        moments = np.cross(np.vstack([lever, tool[:3, :3].T]), robot.gravity)
        columns[..., row] = np.hstack([forces @ sensor[:3, :3], moments @ sensor[:3, :3]]).T
    return columns
