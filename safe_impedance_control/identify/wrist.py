"""What hangs on a force/torque sensor, and when somebody else loads the tool."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pinocchio as pin
from numpy.typing import NDArray

from ..config import Config
from ..errors import MotionError
from ..numerics.arrays import Array
from .links import PAYLOAD, Terms
from .regression import Series, Solution, Term
from .windows import Windows

_NOISE_FLOOR = (0.02, 0.001)  # N, N·m
_HEAVY = 100.0  # kg, and as many N of bias
_TOUCH = 3.0  # N: a force that has changed by more since the beginning is a push
_UNTOUCHED_AT_FIRST = 0.5  # s
_LEAST_TILT = 0.1  # rad about each of two axes, as a standard deviation
_UNEXPLAINED = 1.0  # N, as a root mean square


@dataclass(frozen=True)
class Wrist:
    """The windows in which the tool was pushed, and the sensor's load if there is a sensor."""

    touched: NDArray[np.bool_]
    load: Solution | None


class Load(NamedTuple):
    """What hangs on a sensor, and what the sensor reads besides.

    Attributes:
        mass: [kg]
        centre: In `robot.tool_frame` [m].
        offset: The force and moment in that frame that the last tare left.
    """

    mass: float
    centre: Array
    offset: Array


def fit_load(config: Config, poses: Sequence[Array], wrenches: Sequence[Array]) -> Load:
    """Fit the wrenches that a controller under `config` saw while its tool rested at `poses`.

    Raises:
        MotionError: They do not determine a load, or no load explains them.
    """
    gravity, declared, offset = config.robot.gravity, config.wrench, config.robot.tool_offset
    to_flange = pin.SE3(pin.rpy.rpyToMatrix(*offset[3:]), offset[:3].copy()).inverse().homogeneous
    rows, readings = [], []
    for tool, wrench in zip(poses, wrenches, strict=True):
        flange = tool @ to_flange
        rows.append(np.hstack([_weights(gravity, flange, flange, np.zeros(3)), np.eye(6)]))
        moment = wrench[3:] + np.cross(tool[:3, 3] - flange[:3, 3], wrench[:3])
        readings.append((np.array([wrench[:3], moment]) @ flange[:3, :3]).ravel())
    downs = np.array(rows)[:, :3, 0] / max(np.linalg.norm(gravity), 1e-9)
    if np.linalg.eigvalsh(np.cov(downs.T))[1] < _LEAST_TILT**2:
        raise MotionError("the tool did not tilt enough: give it room, or a larger tilt")
    found = np.linalg.lstsq(np.vstack(rows), np.concatenate(readings), rcond=None)[0]
    left = (np.array(rows) @ found - readings)[:, :3]
    if (error := np.sqrt(3 * np.mean(left**2))) > _UNEXPLAINED:
        raise MotionError(
            f"no load explains {error:.1f} N of the readings: keep the tool and its cable free, "
            "and check wrench.frame"
        )
    mass, *moment = found[:4] + declared.tool_mass * np.append(1, declared.tool_com)
    if mass < -_UNEXPLAINED / 9.81:
        raise MotionError(f"the tool weighs {mass:.2f} kg, which cannot be: check wrench.sign")
    has_centre = mass > _UNEXPLAINED / 9.81 / 2
    return Load(
        max(float(mass), 0.0), np.array(moment) / mass if has_centre else np.zeros(3), found[4:]
    )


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
    for row in np.flatnonzero(np.isfinite(windows.q).all(axis=1)):
        tool, sensor = (robot.frame_pose(windows.q[row], at) for at in (robot.tool_frame, frame))
        lever = (frame not in robot.fixed_frames) * (tool[:3, 3] - sensor[:3, 3])
        columns[..., row] = _weights(robot.gravity, tool, sensor, lever)
    return columns


def _weights(gravity: Array, tool: Array, sensor: Array, lever: Array) -> Array:
    """Return what a sensor reads of a unit mass and first moment in the tool, shape (6, 4)."""
    forces = np.outer([1, 0, 0, 0], gravity)
    moments = np.cross(np.vstack([lever, tool[:3, :3].T]), gravity)
    return np.hstack([forces @ sensor[:3, :3], moments @ sensor[:3, :3]]).T
