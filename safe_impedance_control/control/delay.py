"""Accounts for the loop's delay: which command was acting, and which are still on their way."""

import numpy as np

from ..arrays import Array
from .kernel import kernel

_LENGTH = 256  # ticks: more than the longest control.delay at the highest control.rate


class DelayLine:
    """The recent accelerations that were sent.

    Attributes:
        acting: The means of q̈_cmd and q̈_s that acted over the last interval, shape (2, n).
        q: The position predicted for the moment when this tick's command will act.
        dq: The velocity, likewise.
    """

    def __init__(self, size: int) -> None:
        """Start with no command sent."""
        self._sent, self._spans = np.zeros((_LENGTH, 2, size)), np.zeros(_LENGTH)
        self._newest = 0
        self.acting = np.zeros((2, size))
        self.q, self.dq = np.zeros((2, size))

    def reset(self) -> None:
        """Forget what was sent."""
        self._sent[:] = self._spans[:] = 0

    def update(self, q: Array, dq: Array, last: Array, delay: float, dt: float) -> None:
        """Record `last`, the (q̈_cmd, q̈_s) sent `dt` seconds ago, and refresh the results."""
        self._newest = (self._newest + 1) % _LENGTH
        _update(
            self._sent,
            self._spans,
            self._newest,
            last,
            q,
            dq,
            delay,
            dt,
            self.acting,
            self.q,
            self.dq,
        )


@kernel
def _update(
    sent: Array,
    spans: Array,
    newest: int,
    last: Array,
    q: Array,
    dq: Array,
    delay: float,
    dt: float,
    acting: Array,
    q_ahead: Array,
    dq_ahead: Array,
) -> None:
    spans[newest] = dt
    for i in range(len(q)):
        sent[newest, 0, i], sent[newest, 1, i] = last[0, i], last[1, i]
        acting[0, i] = acting[1, i] = 0.0
        q_ahead[i], dq_ahead[i] = q[i] + delay * dq[i], dq[i]
    young = 0.0  # the age of the end of the entry's span
    for back in range(_LENGTH):
        entry = (newest - back) % _LENGTH
        old = young + spans[entry]
        on_the_way = max(min(old, delay) - young, 0.0)
        share = max(min(old, delay + dt) - max(young, delay), 0.0) / max(dt, 1e-12)
        for i in range(len(q)):
            gained = on_the_way * (sent[entry, 0, i] + sent[entry, 1, i])
            dq_ahead[i] += gained
            q_ahead[i] += gained * (young + on_the_way / 2)
            acting[0, i] += share * sent[entry, 0, i]
            acting[1, i] += share * sent[entry, 1, i]
        young = old
        if young >= delay + dt:
            break
