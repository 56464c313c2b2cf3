"""Reads a log that was made without ROS: a CSV file with one row a sample."""

import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from scipy.integrate import cumulative_trapezoid

from ..config import Config
from ..config.loader import replace_values
from ..errors import InputError
from ..numerics.arrays import Array
from ..robot import Robot
from .commands import Commands
from .log import ArmLog, measured, opposes, unwrapped
from .table import Table
from .windows import LEAST_TRAVEL

_DEGREE = math.pi / 180
_ANGLES = {"rad": 1.0, "deg": _DEGREE, "°": _DEGREE}
_UNITS = {
    "time": {"s": 1.0, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "ns": 1e-9},
    "position": _ANGLES,
    "velocity": {f"{name}/s": scale for name, scale in _ANGLES.items()},
    "torque": {"nm": 1.0},
    "current": {"a": 1.0, "ma": 1e-3},
    "target": _ANGLES,
}
_SPELLINGS = {
    r"sec(onds?)?": "s",
    r"(?<=rad)ians?|(?<=deg)rees?|[ ·.*-]": "",
    "_": "/",
    "milli": "m",
}
_BEYOND_ANY_LIMIT = 2.5 * math.pi  # rad, for a joint that has limits
_FASTEST = 20.0  # rad/s: faster than any arm, though not in degrees
_LONGEST_STEP = 0.5  # s between rows: nobody logs an arm that slowly
_AGREEMENT = 0.3  # between the speeds and the positions' rate, as a logarithm
_STRETCHES = 100  # over which they are compared, and gravity is sampled


def read_table(
    path: Path,
    config: Config,
    torque_constants: Sequence[float] | None,
    columns: Mapping[str, str] | None = None,
) -> ArmLog:
    """Read `time`, and `position_1` and so on of each field that is there.

    A unit that the header does not name is SI, unless the values themselves prove another. The
    log's notes say what was worked out in that way.

    Raises:
        InputError: The file is no such table, or has currents and no constants [N·m/A] are given.
    """
    robot = Robot(config.robot)
    table = Table(path, robot.size, columns or {})
    notes: list[str] = []
    time, q, dq, target = _motion(path, table, config, robot, notes)
    effort = measured(_in_si(path, table, "torque"))
    driven = _motor_torques(path, _in_si(path, table, "current"), torque_constants)
    some = slice(None, None, 1 + len(q) // _STRETCHES)
    weight = np.array([robot.gravity_torque(row) for row in q[some]])
    if driven is not None and opposes(driven[some], weight):
        raise InputError(
            f"the currents in {path} oppose gravity's torque: negate them, or give the right "
            "robot.gravity with --config"
        )
    # An arm that hangs from the ceiling looks the same, unless the currents or the user say not.
    if opposes(effort[some], weight) and (driven is not None or config.robot.effort_sign < 0):
        effort, config = -effort, replace_values(config, {"robot.effort_sign": -1})
        notes.append("The torques were read in the sensors' own sign: robot.effort_sign is -1.")
    if table.unread:
        notes.append(f"Columns like {', '.join(table.unread)} were not read: see --columns.")
    halfway = np.append(time[0], (time[:-1] + time[1:]) / 2)  # A sample stands for both sides.
    torques = None if driven is None else Commands.held(halfway, driven)
    targets = Commands.held(time, target) if np.isfinite(target).any() else None
    signals = time, q, dq, effort, torques
    return ArmLog(path.name, config, robot, *signals, "current", targets, notes=tuple(notes))


def _motion(
    path: Path, table: Table, config: Config, robot: Robot, notes: list[str]
) -> tuple[Array, Array, Array, Array]:
    """Return the time, and the positions, speeds and targets, in SI units and unwrapped."""
    named = {field for field, (_, units) in table.fields.items() if any(units)}
    stamps, q, dq, target = (
        _in_si(path, table, field) for field in ("time", "position", "velocity", "target")
    )
    if not (rises := np.diff(time := stamps[:, 0] - stamps[0, 0]) > 0).all():
        line = table.lines[rises.argmin() + 1]
        raise InputError(f"{path}, line {line}: time must rise from row to row")
    rotary = np.array([robot.description.is_rotary(joint) for joint in robot.joints])
    bounded = rotary & np.isfinite(config.limits.position)
    angles = _plain(table.fields["position"].units[rotary.argmax()])
    if "position" not in named and (np.abs(q[:, bounded]) > _BEYOND_ANY_LIMIT).any():
        angles, q = "deg", q * np.where(rotary, _DEGREE, 1.0)
        notes.append("The angles were read in degrees.")
    if "target" not in named:
        target *= np.where(rotary, _ANGLES.get(angles, 1.0), 1.0)
    span = np.ptp(q, axis=0).max()  # before unwrapping, which would hide a long step
    q, dq = unwrapped(robot, q), measured(dq)
    target += rotary * 2 * np.pi * np.rint((q - target) / (2 * np.pi))
    clock, speeds = _units_of_motion(path, time, q, dq, named)
    time, dq = time * _UNITS["time"][clock], dq * _UNITS["velocity"][speeds]
    if (clock, speeds) != ("s", "rad/s"):
        notes.append(f"The time was read in {clock}, and the speeds in {speeds}.")
    _check_pace(path, time, span, dq)
    return time, q, dq, target


def _plain(unit: str) -> str:
    for spelling, plain in _SPELLINGS.items():
        unit = re.sub(spelling, plain, unit)
    return unit


def _in_si(path: Path, table: Table, field: str) -> Array:
    """Apply the units that the header names."""
    (values, units), known = table.fields[field], _UNITS[field]
    if strange := [unit for unit in units if unit and _plain(unit) not in known]:
        raise InputError(f"{path} has {field} in '{strange[0]}': give it in {' or '.join(known)}")
    return np.array(values * [known.get(_plain(unit), 1.0) for unit in units])


def _units_of_motion(
    path: Path, time: Array, q: Array, dq: Array, named: set[str]
) -> tuple[str, str]:
    """Return the units of time and speed in which the speeds add up to the positions."""
    judged = np.isfinite(dq).all(axis=0) & (np.ptp(q, axis=0) > LEAST_TRAVEL)
    if not judged.any():
        return "s", "rad/s"
    summed = cumulative_trapezoid(dq[:, judged], time, axis=0, initial=0)
    by_speeds, moved = (
        np.diff(way[:: 1 + len(q) // _STRETCHES], axis=0).ravel() for way in (summed, q[:, judged])
    )
    ratio = by_speeds @ moved / (moved @ moved)
    for clock in ["s"] if "time" in named else _UNITS["time"]:
        for speeds in ["rad/s"] if "velocity" in named else _UNITS["velocity"]:
            share = ratio * _UNITS["time"][clock] * _UNITS["velocity"][speeds]
            if share > 0 and abs(math.log(share)) < _AGREEMENT:
                return clock, speeds
    raise InputError(
        f"the speeds in {path} are {ratio:.3g} times the positions' rate: give seconds, not row "
        "numbers, and radians, or name each unit as in `time [ms]`"
    )


def _check_pace(path: Path, time: Array, span: float, dq: Array) -> None:
    if (step := np.median(np.diff(time))) > _LONGEST_STEP:
        unit = next((u for u, scale in _UNITS["time"].items() if step * scale < 0.1), "ns")
        raise InputError(
            f"{path} has rows {step:g} s apart: if those are {unit}, call them `time [{unit}]`"
        )
    if max(np.abs(np.nan_to_num(dq)).max(), span / time[-1]) > _FASTEST:
        raise InputError(
            f"{path} has joints that move too fast: give radians and seconds, or name each unit "
            "as in `position_1 [deg]`"
        )


def _motor_torques(path: Path, current: Array, constants: Sequence[float] | None) -> Array | None:
    if not np.isfinite(current).any():
        return None
    if constants is None or len(constants) not in (1, current.shape[1]):
        raise InputError(
            f"{path} has currents: give --torque-constants, in N·m/A at the joint, one for all "
            f"or {current.shape[1]}. A Gen3's are 11 11 11 11 7.6 7.6 7.6"
        )
    return np.array(measured(current) * np.array(constants))
