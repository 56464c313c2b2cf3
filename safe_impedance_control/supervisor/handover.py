"""How the controller and the guard agree on which of them commands the arm.

The controller sends a `Heartbeat` with every command. When those stop, the guard takes over.
Whenever the controller may have been silent that long, it sends heartbeats with a new claim and no
command, until the guard has stopped and answered with the same claim.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..config import Config
from ..control.hold import Support
from ..numerics.arrays import Array, all_finite

COMMANDING = -1.0  # the claim in a heartbeat from a guard that has the arm
_SILENCE_SHARE = 0.7  # of the guard's timeout; the rest is for messages on their way
# How long to wait for an answer before taking the guard for dead [s]. At first, the two may
# still be discovering each other, and the arm does not yet depend on us.
_FIRST_PATIENCE, _PATIENCE = 1.0, 0.03
_TAKEOVERS, _CALM = 3, 2.0  # after so many, the guard keeps the arm until a calm of so many s
_SLOW_TICKS = 5  # in a row, by which time a living guard has taken over and said so


@dataclass(slots=True)
class Heartbeat:
    """A claim, and with it how the sender is holding the arm, if it is."""

    claim: float
    support: Support | None = None
    torque: Array | None = None

    def pack(self) -> list[float]:
        """Return the claim, then gentleness, bias, load and torque."""
        if self.support is None or self.torque is None:
            return [self.claim]
        bias, load = self.support.bias.tolist(), self.support.load.tolist()
        return [self.claim, self.support.gentleness, *bias, *load, *self.torque.tolist()]

    @classmethod
    def unpack(cls, data: Array, size: int) -> "Heartbeat | None":
        """Read a packed heartbeat for `size` joints, or return None if it is none."""
        if len(data) not in (1, 2 + 3 * size) or not all_finite(data):
            return None
        if len(data) == 1:
            return cls(float(data[0]))
        bias, load, torque = np.reshape(data[2:], (3, size))
        return cls(float(data[0]), Support(bias, load, min(max(data[1], 0.1), 1.0)), torque)


class Lease:
    """The controller's side.

    Attributes:
        number: The claim to put in heartbeats.
        yielding: Whether to send nothing at all. When tick after tick is overdue, each new claim
            would keep the guard away and none would be granted.
    """

    def __init__(self, config: Config, first_number: float) -> None:
        """`first_number` must differ from the claims of an earlier controller."""
        self.number = first_number
        self._silence = max(_SILENCE_SHARE * config.safety.guard_timeout, 1.5 / config.control.rate)
        self._sent_at: float | None = None
        self._asked_at: float | None = None
        self._patience = _FIRST_PATIENCE
        self._ticked_at, self._slow_ticks, self._uncontested_ticks = -math.inf, 0, 0
        self._takeovers, self._troubled_at = 0, -math.inf
        self.yielding = False

    @property
    def too_slow(self) -> bool:
        """Whether the yielding has lasted."""
        return self.yielding and (self._slow_ticks > _SLOW_TICKS or self._takeovers >= _TAKEOVERS)

    def sent(self, now: float) -> None:
        """Record that a heartbeat went out."""
        self._sent_at = now

    def overdue(self, now: float) -> bool:
        """Tell whether the guard may have taken over since the last heartbeat."""
        return self._sent_at is None or not 0 <= now - self._sent_at <= self._silence

    def may_command(
        self, now: float, answer: Heartbeat | None, guarded: Callable[[], bool]
    ) -> bool:
        """Decide for this tick. If not, and not `yielding`, send a heartbeat with the claim alone.

        Args:
            now: The time [s].
            answer: The guard's newest heartbeat, if one has come since the last tick.
            guarded: Tells whether there is a guard to wait for.
        """
        contested = answer is not None and answer.claim == COMMANDING
        self._slow_ticks = self._slow_ticks + 1 if now - self._ticked_at > self._silence else 0
        if not 0 <= now - self._troubled_at < _CALM:
            self._takeovers = 0
        if self._slow_ticks:
            self._troubled_at = now
            self._takeovers += contested and self._asked_at is None
        self._uncontested_ticks = 0 if contested else self._uncontested_ticks + 1
        self._ticked_at, self.yielding = now, False
        if self._takeovers >= _TAKEOVERS and self._uncontested_ticks <= _SLOW_TICKS:
            self.yielding = True  # Each change of hands jolts the arm.
            return False
        if self._slow_ticks > 1:
            self.yielding = (
                min(self._slow_ticks, self._uncontested_ticks) <= _SLOW_TICKS and guarded()
            )
            if not self.yielding:
                self._asked_at, self._sent_at = None, now
            return not self.yielding
        if self.overdue(now) or (contested and self._asked_at is None):
            self.number, self._asked_at = self.number + 1, now
        if self._asked_at is None:
            return True
        if contested:
            self._asked_at = now
            return False
        answered = answer is not None and answer.claim == self.number
        if answered or now - self._asked_at > self._patience or not guarded():
            self._asked_at, self._sent_at, self._patience = None, now, _PATIENCE
        return self._asked_at is None
