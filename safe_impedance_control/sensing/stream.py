"""What arrives each tick, and how long a stream may be bad before that is a fault."""

from dataclasses import dataclass

from ..config import Config
from ..numerics.arrays import Array

_FORGIVEN = 0.1  # of a bad sample, for each good one


def stale_after(config: Config) -> float:
    """Return the age [s] at which the hold stops relying on an input, before that is a fault."""
    return max(0.025, 2.5 / config.control.rate)


class Fault(Exception):
    """The arm must be held. The message names the cause and the remedy."""


@dataclass(slots=True)
class JointSample:
    """The controlled joints, in order, as the driver reports them."""

    stamp: float  # s, on the driver's clock; 0 if it stamps nothing
    q: Array
    dq: Array  # NaN if it gives none
    effort: Array | None = None


@dataclass(slots=True)
class WrenchSample:
    """Force, then moment, as the sensor reports them."""

    stamp: float
    wrench: Array
    frame: str


class Stream:
    """The health of one input.

    Attributes:
        age: How long it has had no good sample [s].
        heard: Whether it ever had one.
        doubt: Why its samples cannot be right, however good they look, and the remedy.
    """

    def __init__(self, name: str, remedy: str) -> None:
        self._name, self._remedy = name, remedy
        self.age, self.heard, self.doubt = 0.0, False, ""
        self._strikes, self._problem = 0.0, ""

    def accept(self) -> None:
        """Count a good sample."""
        self.age, self.heard, self._problem = 0.0, True, ""
        self._strikes = max(min(self._strikes, 1.0 + 9 * _FORGIVEN) - _FORGIVEN, 0.0)

    def reject(self, problem: str, strikes: float = 1.0) -> None:
        """Count a bad sample. With no strikes it is merely as good as none."""
        self._problem = problem
        self._strikes += strikes

    def fault(self, timeout: float) -> str:
        """Say why the stream cannot be used, or nothing if it can."""
        if self.heard and self._strikes < 2 and self.age <= timeout:
            return self.doubt
        silence = f"stopped for over {timeout:g} s" if self.heard else "not received yet"
        return f"{self._name} {self._problem or silence}: {self._remedy}"
