"""Reads a log that was made without ROS: a CSV file with one row a sample."""

import codecs
import csv
import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..config import Config
from ..errors import InputError
from ..numerics.arrays import Array
from ..robot import Robot
from .commands import Commands
from .log import ArmLog, measured, unwrapped

_FIELDS = ("position", "velocity", "torque", "current", "target")
_FASTEST = 20.0  # rad/s: faster than any arm, though not in degrees


def read_table(path: Path, config: Config, torque_constants: Sequence[float] | None) -> ArmLog:
    """Read `time`, and `position_1` and so on of each field that is there, in SI units.

    Raises:
        InputError: The file is no such table, or has currents and no constants [N·m/A] are given.
    """
    robot = Robot(config.robot)
    wanted = ["time", *(f"{field}_{n + 1}" for field in _FIELDS for n in range(robot.size))]
    lines, table = _read(path, wanted, 1 + robot.size)
    time, (q, dq, effort, current, target) = table[:, 0], np.hsplit(table[:, 1:], len(_FIELDS))
    if not (rises := np.diff(time) > 0).all():
        raise InputError(
            f"{path}, line {lines[rises.argmin() + 1]}: time must rise from row to row"
        )
    if np.abs(np.nan_to_num(dq)).max() > _FASTEST or np.ptp(q, axis=0).max() > _FASTEST * np.ptp(
        time
    ):
        raise InputError(f"{path} has joints that move too fast: give radians and seconds")
    torques = targets = None
    if np.isfinite(current).any():
        if torque_constants is None or len(torque_constants) not in (1, robot.size):
            raise InputError(
                f"{path} has currents: give --torque-constants, in N·m/A at the joint, one for all "
                f"or {robot.size}. A Gen3's are 11 11 11 11 7.6 7.6 7.6"
            )
        # A sample stands for the time on both sides of it.
        halfway = np.append(time[0], (time[:-1] + time[1:]) / 2)
        torques = Commands.held(halfway, measured(current) * np.array(torque_constants))
    if np.isfinite(target).any():
        targets = Commands.held(time, target)
    motion = unwrapped(robot, q), measured(dq), measured(effort)
    return ArmLog(path.name, config, robot, time, *motion, torques, "current", targets)


def _read(path: Path, wanted: list[str], required: int) -> tuple[list[int], Array]:
    """Return each row's line, and the wanted columns. All but the first `required` may be NaN."""
    lines = _text(path).splitlines()
    first = next((n for n, line in enumerate(lines) if wanted[1] in line.lower()), len(lines))
    separator = max(",;\t", key="".join(lines[first : first + 1]).count)
    reader = csv.reader(lines[first:], delimiter=separator, skipinitialspace=True)
    try:
        header = [name.strip().lower() for name in next(reader, [])]
        rows = [(first + reader.line_num, row) for row in reader if "".join(row).strip()]
    except csv.Error as error:
        raise InputError(f"{path}, line {first + reader.line_num}: {error}") from None
    if lacking := [name for name in wanted[:required] if name not in header]:
        raise InputError(f"{path} lacks the columns {', '.join(lacking)}: name them in one row")
    if twice := [name for name in wanted if header.count(name) > 1]:
        raise InputError(f"{path} has the column {twice[0]} twice: keep one")
    if len(rows) < 2:
        raise InputError(f"{path} has no rows of samples")
    columns = {index: header.index(name) for index, name in enumerate(wanted) if name in header}
    table = np.full((len(rows), len(wanted)), np.nan)
    for values, (line, row) in zip(table, rows, strict=True):
        if len(row) <= max(columns.values()) or "".join(row[len(header) :]).strip():
            raise InputError(f"{path}, line {line}: {len(row)} values under {len(header)} names")
        for index, column in columns.items():
            text = row[column].strip()
            try:
                values[index] = float(text.replace(",", ".") or "nan")
            except ValueError:
                values[index] = math.inf
            if math.isinf(values[index]) or (index < required and math.isnan(values[index])):
                raise InputError(f"{path}, line {line}: {wanted[index]} is '{text}', not a number")
    return [line for line, _ in rows], table


def _text(path: Path) -> str:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return content.decode("utf-16" if is_wide else "utf-8-sig", errors="replace")
