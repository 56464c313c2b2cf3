"""Accounts for the loop's delay: which command was acting, and which are still on their way."""

import numpy as np

from ..numerics.arrays import Array, Table, table
from ..numerics.kernel import kernel

_LENGTH = 256  # ticks: more than the longest control.delay at the highest control.rate


class DelayLine:
    """The recent accelerations that were sent.

    Attributes:
        command: The mean of q̈_cmd that acted over the last interval.
        total: That of q̈_cmd + q̈_s.
        q: The position predicted for the moment when this tick's command will act.
        dq: The velocity, likewise.
    """

    def __init__(self, size: int) -> None:
        """Start with no command sent."""
        self._sent, self._newest = table((_LENGTH, size), "command total span"), 0
        self.command, self.total, self.q, self.dq = np.zeros((4, size))

    def reset(self) -> None:
        """Forget what was sent."""
        self._sent.fill(0)

    def record(self, command: Array, sliding: Array) -> None:
        """Add the q̈_cmd and q̈_s that were just sent."""
        self._newest = (self._newest + 1) % _LENGTH
        _record(self._sent, self._newest, command, sliding)

    def average(self, delay: float, dt: float) -> None:
        """Refresh `command` and `total`, `dt` seconds after the last `record`."""
        _average(self._sent, self._newest, delay, dt, self.command, self.total)

    def predict(self, q: Array, dq: Array, delay: float) -> None:
        """Then refresh `q` and `dq`."""
        _predict(self._sent, self._newest, delay, q, dq, self.q, self.dq)


@kernel
def _record(sent: Table, newest: int, command: Array, sliding: Array) -> None:
    for i in range(len(command)):
        entry = sent[newest, i]
        entry["command"], entry["total"] = command[i], command[i] + sliding[i]


@kernel
def _average(
    sent: Table, newest: int, delay: float, dt: float, command: Array, total: Array
) -> None:
    for i in range(len(command)):
        sent[newest, i]["span"] = dt
        command[i] = total[i] = young = 0.0  # `young` is the age of the end of an entry's span
        for back in range(_LENGTH):
            entry = sent[(newest - back) % _LENGTH, i]
            old = young + entry["span"]
            share = max(min(old, delay + dt) - max(young, delay), 0.0) / max(dt, 1e-12)
            command[i] += share * entry["command"]
            total[i] += share * entry["total"]
            young = old
            if young >= delay + dt:
                break


@kernel
def _predict(
    sent: Table, newest: int, delay: float, q: Array, dq: Array, q_ahead: Array, dq_ahead: Array
) -> None:
    for i in range(len(q)):
        q_ahead[i], dq_ahead[i], young = q[i] + delay * dq[i], dq[i], 0.0
        for back in range(_LENGTH):
            entry = sent[(newest - back) % _LENGTH, i]
            on_the_way = min(entry["span"], delay - young)
            dq_ahead[i] += on_the_way * entry["total"]
            q_ahead[i] += on_the_way * entry["total"] * (young + on_the_way / 2)
            young += entry["span"]
            if young >= delay:
                break
