"""What the schema knows of one parameter, and how a written value becomes a checked one."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..errors import ConfigError, InputError

Array: TypeAlias = NDArray[np.float64]
PER_JOINT = -1
MAX_CONTROLLED = 100  # joints
_WORDS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


@dataclass(frozen=True)
class Parameter:
    """The type, unit, range and meaning of a parameter."""

    meaning: str
    unit: str = ""
    kind: type = float  # float, int, bool, str, or tuple for a list of names
    size: int = 0  # 0 for one value, PER_JOINT, or a fixed length
    above: float | None = None
    at_least: float | None = None
    at_most: float | None = None
    infinite: bool = False
    choices: tuple[Any, ...] = ()
    live: bool = True
    spatial: bool = False  # a vector in space, for which one number cannot stand, unless it is 0
    reader: Callable[[Any], str] | None = None  # checks a text of a form of its own
    derived: tuple[float, str] | None = None  # its default, as a factor on an earlier parameter

    @property
    def shape(self) -> str:
        """The form of a value, in words."""
        if self.size:
            return "a number a joint" if self.size == PER_JOINT else f"{self.size} numbers"
        names = {float: "number", int: "integer", bool: "true or false", str: "text"}
        return names.get(self.kind, "list of names")

    @property
    def allowed(self) -> str:
        """The range of a value, in words."""
        if self.choices:
            return " or ".join(str(choice) or "empty" for choice in self.choices)
        bounds = ((">", self.above), (">=", self.at_least), ("<=", self.at_most))
        parts = [f"{sign} {bound:g}" for sign, bound in bounds if bound is not None]
        return ", ".join([*parts, ".inf for no limit"] if self.infinite else parts)

    def convert(self, key: str, value: Any, joint_count: int) -> Any:
        """Return `value` in the parameter's own type, or raise a ConfigError."""
        if isinstance(value, np.ndarray | np.generic):
            value = value.tolist()
        if self.reader:
            try:
                return self.reader(value)
            except InputError as error:
                raise ConfigError(f"{key}: {error}") from None
        if self.kind is tuple:
            return _names(key, value)
        if self.size:
            return self._vector(key, value, joint_count if self.size == PER_JOINT else self.size)
        if self.kind is bool:
            if str(value).lower() not in _WORDS:
                raise ConfigError(f"{key} must be true or false, not {value!r}")
            return _WORDS[str(value).lower()]
        if self.kind is not str:
            value = self._number(key, value)
        elif not isinstance(value, str):
            raise ConfigError(f"{key} must be text, not {value!r}")
        elif self.choices:
            value = value.strip().lower()
        if self.choices and value not in self.choices:
            raise ConfigError(f"{key} must be {self.allowed}, not {value!r}")
        return value

    def _vector(self, key: str, value: Any, size: int) -> np.ndarray:
        if isinstance(value, str) and value.startswith("[") and value.endswith("]"):
            value = [entry.strip() for entry in value[1:-1].split(",")]  # ros2cli's `[1, 1.5]`
        entries = value if isinstance(value, list | tuple) else [value] * size
        if self.spatial and entries is not value and self._number(key, value) != 0:
            raise ConfigError(f"{key} has three values, x, y and z: write it as in [0, 0, {value}]")
        if len(entries) != size:
            or_one = "" if self.spatial else ", or one for all"
            commas = ": put commas between them" if len(entries) == 1 else ""
            raise ConfigError(f"{key} needs {size} values{or_one}, but has {len(entries)}{commas}")
        vector = np.array([self._number(key, entry) for entry in entries])
        vector.flags.writeable = False  # a change in place would skip every check
        return vector

    def _number(self, key: str, value: Any) -> float:
        number = _to_float(value)
        if math.isnan(number):
            unit = f" (in {self.unit}, with no unit after it)" if self.unit else ""
            raise ConfigError(f"{key} must be a number such as 1.5, not {value!r}{unit}")
        if math.isinf(number) and not self.infinite:
            raise ConfigError(f"{key} must be finite, not {number}")
        if (
            (self.above is not None and number <= self.above)
            or (self.at_least is not None and number < self.at_least)
            or (self.at_most is not None and number > self.at_most)
        ):
            raise ConfigError(f"{key} must be {self.allowed}, but has {number:g}")
        if self.kind is int and not number.is_integer():
            raise ConfigError(f"{key} must be a whole number, not {number:g}")
        return self.kind(number)  # type: ignore[no-any-return]


def parameter(meaning: str, unit: str = "", **traits: Any) -> Any:
    """Declare a field of a schema section. `traits` are the other fields of Parameter."""
    return field(metadata={"parameter": Parameter(meaning, unit, **traits)})


def _to_float(value: Any) -> float:
    """Read a number as people write it; NaN stands for anything else."""
    if isinstance(value, bool):
        return math.nan
    if isinstance(value, str):
        value = value.lower().replace(".inf", "inf").replace("\N{MINUS SIGN}", "-")
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def _names(key: str, value: Any) -> tuple[str, ...]:
    is_list = isinstance(value, list | tuple) and len(value) > 0
    if not is_list or not all(isinstance(name, str) and name for name in value):
        raise ConfigError(f"{key} must be a list of names such as [a, b], not {value!r}")
    if len(value) > MAX_CONTROLLED:
        raise ConfigError(f"{key} has {len(value)} names, and the limit is {MAX_CONTROLLED}")
    if len(set(value)) < len(value):
        raise ConfigError(f"{key} must name each joint once, but is {list(value)}")
    return tuple(value)
