"""What a recording holds of one controller and its arm."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .. import topics
from ..numerics.arrays import Array

DIAGNOSTICS = topics.DIAGNOSTICS.lstrip("/")  # recordings match every name by its end
PLANNED_POSITION, PLANNED_EFFORT = (
    "planned position",
    "planned effort",
)


class Signal(NamedTuple):
    """Named columns against the time since the recording began [s]. NaN is a missing value."""

    time: Array
    values: Array
    names: tuple[str, ...]

    def select(self, names: Sequence[str]) -> "Signal":
        """Return these columns, in this order."""
        values = np.full((len(self.time), len(names)), np.nan)
        for index, name in enumerate(names):
            if name in self.names:
                values[:, index] = self.values[:, self.names.index(name)]
        return Signal(self.time, values, tuple(names))

    @classmethod
    def merged(cls, signals: Sequence["Signal"]) -> "Signal":
        """Return every row of `signals` in the order of time, with every column of any of them."""
        names = tuple(dict.fromkeys(name for signal in signals for name in signal.names))
        time = np.concatenate([np.empty(0), *(signal.time for signal in signals)])
        values = np.vstack([np.empty((0, len(names))), *(s.select(names).values for s in signals)])
        order = time.argsort(kind="stable")
        return cls(time[order], values[order], names)

    @property
    def exists(self) -> bool:
        """Whether there is anything to draw."""
        return bool(np.isfinite(self.values).any())


class Status(NamedTuple):
    """One entry of /diagnostics."""

    time: float
    error: bool
    message: str
    values: dict[str, str]


@dataclass(frozen=True)
class Recording:
    """The messages of one namespace. Whatever was not recorded is empty.

    Attributes:
        began: The first message's time, in seconds of the recorder's clock.
        topics: The recorded topic behind each of the relative names that has messages.
        signals: By `position`, `velocity`, `effort`, the two planned ones, and the names of the
            other topics.
        parameters: Each set of parameters, and when it was published.
        unread: In words, each part of the recording that could not be read.
    """

    namespace: str
    began: float
    duration: float
    topics: dict[str, str]
    signals: dict[str, Signal]
    parameters: list[tuple[float, dict[str, Any]]]
    controller: list[Status]
    guard: list[Status]
    unread: tuple[str, ...] = ()
