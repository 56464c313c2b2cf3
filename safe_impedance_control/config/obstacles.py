"""Solids that the arm must keep clear of, and how `collision.obstacles` spells them."""

import math
import re
from dataclasses import dataclass
from typing import Any

from ..errors import InputError

MOST_OBSTACLES = 200  # from the parameter, and as many again from the topic
FARTHEST = 1e3  # m: anything beyond is a unit or memory error
# Each shape's sizes, as a URDF names them, with the count of numbers in each.
SIZES = {"sphere": {"radius": 1}, "box": {"size": 3}, "cylinder": {"radius": 1, "length": 1}}
_PLACE = {"xyz": 3, "rpy": 3}
_EXAMPLE = "post cylinder radius 0.04 length 0.6 xyz 0.4 0.2 0.3"


@dataclass(frozen=True)
class Solid:
    """A sphere, a box or a cylinder about its own z axis, in the base frame.

    Attributes:
        size: Its whole extent along its own axes [m].
        xyz: Its centre [m].
        rpy: Its roll, pitch and yaw about the fixed axes [rad].
    """

    name: str
    shape: str
    size: tuple[float, ...]
    xyz: tuple[float, ...]
    rpy: tuple[float, ...] = (0.0, 0.0, 0.0)

    def __post_init__(self) -> None:
        """Raise an InputError unless it is a solid."""
        if self.shape not in SIZES:
            raise InputError(f"'{self.name}' must be a sphere, box or cylinder, not {self.shape!r}")
        if not all(0 < side < FARTHEST for side in self.size):
            raise InputError(f"'{self.name}' needs sizes above 0, in metres, not {self.size}")
        if not all(abs(value) < FARTHEST for value in (*self.xyz, *self.rpy)):
            raise InputError(f"'{self.name}' needs a finite place, in metres, not {self.xyz}")


def read_obstacles(text: str) -> list[Solid]:
    """Read entries such as `ball sphere radius 0.05 xyz 0.4 0 0.3`, or raise an InputError."""
    entries = [entry.replace(",", " ").split() for entry in re.split("[;\n]", text)]
    solids = [_solid(words, index) for index, words in enumerate(filter(None, entries))]
    if len(solids) > MOST_OBSTACLES:
        raise InputError(f"{len(solids)} obstacles are over the limit of {MOST_OBSTACLES}")
    return solids


def obstacle_text(value: Any) -> str:
    """Return a list of entries, or text, as one checked line. ROS cannot hold an empty list."""
    entries = value if isinstance(value, list | tuple) else [value]
    if not all(isinstance(entry, str) for entry in entries):
        raise InputError(f"it must be a list of texts such as '{_EXAMPLE}', not {value!r}")
    parts = (" ".join(part.split()) for entry in entries for part in re.split("[;\n]", entry))
    read_obstacles(text := "; ".join(filter(None, parts)))
    return text


def _solid(words: list[str], index: int) -> Solid:
    entry, lower = " ".join(words), [word.lower() for word in words]
    named = len(words) > 1 and lower[1] in SIZES
    if not named and lower[0] not in SIZES:
        raise InputError(f"'{entry}' names no sphere, box or cylinder, as '{_EXAMPLE}' does")
    shape, *rest = lower[named:]
    counts, given = SIZES[shape] | _PLACE, {}
    while rest:
        key, count = rest[0], counts.get(rest[0], 0)
        if not count or key in given:
            raise InputError(f"'{entry}' has a stray '{key}': a {shape} takes {', '.join(counts)}")
        numbers, rest = tuple(map(_number, rest[1 : 1 + count])), rest[1 + count :]
        if len(numbers) < count or not all(map(math.isfinite, numbers)):
            raise InputError(f"in '{entry}', {key} needs {count} number{'s' * (count > 1)}")
        given[key] = numbers
    if lacking := [key for key in (*SIZES[shape], "xyz") if key not in given]:
        raise InputError(f"'{entry}' lacks its {' and '.join(lacking)}")
    if shape == "box":
        size = given["size"]
    else:
        width = 2 * given["radius"][0]
        size = (width, width, *given.get("length", (width,)))
    name = words[0] if named else f"{shape} {index + 1}"
    return Solid(name, shape, size, given["xyz"], given.get("rpy", (0.0, 0.0, 0.0)))


def _number(word: str) -> float:
    try:
        return float(word.replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        return math.nan
