"""Finds the fields of a log among the columns of a CSV file, however it spells them."""

import codecs
import csv
import math
import re
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array

# Each field's names, the documented one first. All but the time have a column for each joint.
FIELDS = {
    "time": ("time", "timestamp", "stamp", "t"),
    "position": ("position", "pos", "angle", "q"),
    "velocity": ("velocity", "vel", "speed", "dq"),
    "torque": ("torque", "effort", "tau"),
    "current": ("current", "currentmotor", "cur"),
    "target": ("target",),
}
_REQUIRED = ("time", "position")
_UNIT = re.compile(r"[\[(](\D+)[\])]$|[_ ]((?:[mun]?s|sec|m?a|nm)|(?:rad|deg)(?:[_/]s)?)$")


class Field(NamedTuple):
    """Values of shape (k, n), NaN where there are none, and each column's unit, if it names one."""

    values: Array
    units: list[str]


class _Column(NamedTuple):
    place: int
    name: str
    unit: str


class Table:
    """The fields that a file has.

    Attributes:
        lines: Each row's line in the file.
        unread: One name for each group of joints' columns that is no field.
    """

    def __init__(self, path: Path, joints: int, chosen: Mapping[str, str]) -> None:
        """`chosen` names the columns of some fields, without their numbers."""
        self._path, self._joints = path, joints
        self._names = FIELDS | {field: (_parse(name)[0],) for field, name in chosen.items()}
        self._header, self.lines, self._rows = self._split(_text(path).splitlines())
        self._groups: dict[str, list[tuple[int | None, _Column]]] = defaultdict(list)
        for place, name in enumerate(self._header):
            stem, number, unit = _parse(name)
            self._groups[stem].append((number, _Column(place, name, unit)))
        columns = {field: self._take(field) for field in FIELDS}
        if lacking := [
            field if field == "time" else f"{field}_{n + 1}"
            for field in dict.fromkeys([*_REQUIRED, *chosen])
            for n in range(self._width(field))
            if n not in columns[field] and (field in _REQUIRED or not columns[field])
        ]:
            raise InputError(
                f"{path} lacks the columns {', '.join(lacking)}: name them in one row, or say what "
                "they are called, as in --columns position=Theta"
            )
        self.unread = [group[0][1].name for group in self._groups.values() if len(group) == joints]
        if "torque" not in chosen and columns["torque"]:
            self._require_one_torque(next(iter(columns["torque"].values())).name)
        if len(self._rows) < 2:
            raise InputError(f"{path} has no rows of samples")
        self._check_lengths(max(c.place for found in columns.values() for c in found.values()))
        self.fields = {field: self._field(field, found) for field, found in columns.items()}

    def _width(self, field: str) -> int:
        return 1 if field == "time" else self._joints

    def _split(self, lines: list[str]) -> tuple[list[str], list[int], list[list[str]]]:
        def is_header(line: str) -> bool:
            cells = (_parse(cell) for cell in re.split("[,;\t]", line))
            return any(stem in self._names["position"] and n is not None for stem, n, _ in cells)

        first = next((n for n, line in enumerate(lines) if is_header(line)), len(lines))
        separator = max(",;\t", key="".join(lines[first : first + 1]).count)
        reader = csv.reader(lines[first:], delimiter=separator, skipinitialspace=True)
        try:
            header = [name.strip() for name in next(reader, [])]
            rows = [(first + reader.line_num, row) for row in reader if "".join(row).strip()]
        except csv.Error as error:
            raise InputError(f"{self._path}, line {first + reader.line_num}: {error}") from None
        return header, [line for line, _ in rows], [row for _, row in rows]

    def _take(self, field: str) -> dict[int, _Column]:
        """Return a field's columns by joint, and count them as read."""
        for stem in self._names[field]:
            group = [c for c in self._groups.get(stem, []) if (c[0] is None) == (field == "time")]
            numbers = [number or 0 for number, _ in group]
            if twice := [c.name for number, c in group if numbers.count(number or 0) > 1]:
                raise InputError(f"{self._path} has the column {twice[0]} twice: keep one")
            if group:
                del self._groups[stem]
                first = 0 if 0 in numbers and self._joints not in numbers else 1
                found = {n - first: column for n, (_, column) in zip(numbers, group, strict=True)}
                return {n: column for n, column in found.items() if 0 <= n < self._width(field)}
        return {}

    def _require_one_torque(self, taken: str) -> None:
        """Logs often have a model's or a command's torque too, under the plainest name."""
        rivals = [name for name in self.unread if _parse(name)[0].startswith(FIELDS["torque"])]
        if rivals and not re.fullmatch(r"torque_\d+", taken.lower()):
            raise InputError(
                f"{self._path} has several kinds of torque ({', '.join([taken, *rivals])}): say "
                f"which the joints' sensors gave, as in --columns torque={rivals[0].rstrip('_01')}"
            )

    def _check_lengths(self, last_needed: int) -> None:
        names = len(self._header)
        for line, row in zip(self.lines, self._rows, strict=True):
            if len(row) <= last_needed or "".join(row[names:]).strip():
                raise InputError(
                    f"{self._path}, line {line}: {len(row)} values under {names} names"
                )

    def _field(self, field: str, columns: dict[int, _Column]) -> Field:
        width = self._width(field)
        values, units = np.full((len(self._rows), width), np.nan), [""] * width
        for joint, (place, name, unit) in columns.items():
            values[:, joint] = numbers = np.array([_number(row[place]) for row in self._rows])
            units[joint] = unit
            is_bad = ~np.isfinite(numbers) if field in _REQUIRED else np.isinf(numbers)
            if is_bad[row := int(is_bad.argmax())]:
                text = self._rows[row][place].strip()
                raise InputError(
                    f"{self._path}, line {self.lines[row]}: {name} is '{text}', not a number"
                )
        return Field(values, units)


def _parse(name: str) -> tuple[str, int | None, str]:
    """Split a name such as `Joint 2 Position [deg]` into `position`, 2 and `deg`."""
    name, unit = name.strip(' "').lower(), ""
    if named := _UNIT.search(name):
        name, unit = name[: named.start()], (named[1] or named[2]).strip()
    numbers = re.findall(r"\d{1,9}", name)
    stem = re.sub(r"joints?|actuators?|[^a-z]", "", name)
    return stem, int(numbers[-1]) if numbers else None, unit


def _number(text: str) -> float:
    """Return NaN for an empty cell, and infinity for what is no number."""
    try:
        return float(text.strip().replace(",", ".").replace("−", "-") or "nan")
    except ValueError:
        return math.inf


def _text(path: Path) -> str:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return content.decode("utf-16" if is_wide else "utf-8-sig", errors="replace")
