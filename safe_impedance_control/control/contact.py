"""Notices contact that the wrench sensor does not see, which the observers would fight."""

import math

import numpy as np

from ..numerics.arrays import Array, Table, table
from ..numerics.kernel import kernel
from ..numerics.linear import row_dot

_SUSTAINED = 0.3  # s above the threshold before it counts
_SETTLING = 0.7  # s after a start in which the observers learn the model's error
_SMOOTHING = 0.05  # s
_MEMORY, _MEMORY_IN_CONTACT = 5.0, 60.0  # s over which a torque becomes part of the model
_ALLOWANCE = 2.5  # thresholds for each radian moved: a wrong gravity model changes with the pose


class ContactMonitor:
    """Compares the learned torque M̂(d̂_c + f̂) with its own recent past.

    Attributes:
        learned: That torque, smoothed [N·m].
        excess: While `noticed`, the part of its change that passes the threshold [N·m].
    """

    def __init__(self, size: int) -> None:
        """Start with no contact."""
        self._state = table(size, "learned usual usual_q excess")
        self.learned, self.excess = self._state["learned"], self._state["excess"]
        self.reset(np.zeros(size))

    def reset(self, learned: Array) -> None:
        """Start again from this learned torque."""
        self._state[:] = 0
        self.learned[:] = learned
        self._age = self._evidence = 0.0
        self.noticed = False

    def update(self, threshold: Array, mass: Array, estimate: Array, q: Array, dt: float) -> None:
        """Advance by `dt` seconds. `estimate` is d̂_c + f̂."""
        self._age += dt
        memory = _MEMORY_IN_CONTACT if self.noticed else _MEMORY
        forget = 1.0 if self._age < _SETTLING else dt / memory
        above = _update(self._state, threshold, mass, estimate, q, forget, dt)
        if above or self._evidence:
            self._evidence = min(max(self._evidence + (dt if above else -dt), 0.0), _SUSTAINED)
        self.noticed = self._evidence > 0 if self.noticed else self._evidence >= _SUSTAINED
        if not self.noticed:
            self.excess.fill(0.0)


@kernel
def _update(
    state: Table, threshold: Array, mass: Array, estimate: Array, q: Array, forget: float, dt: float
) -> bool:
    learned, usual, usual_q, excess = (
        state["learned"],
        state["usual"],
        state["usual_q"],
        state["excess"],
    )
    smooth, moved = min(dt / _SMOOTHING, 1.0), 0.0
    for i in range(len(q)):
        learned[i] += smooth * (row_dot(mass, i, estimate) - learned[i])
        usual[i] += forget * (learned[i] - usual[i])
        usual_q[i] += forget * (q[i] - usual_q[i])
        moved += (q[i] - usual_q[i]) ** 2
    above = False
    for i in range(len(q)):
        change = learned[i] - usual[i]
        beyond = max(abs(change) - threshold[i] * (1 + _ALLOWANCE * math.sqrt(moved)), 0.0)
        excess[i] += smooth * (math.copysign(beyond, change) - excess[i])
        above |= beyond > 0
    return above
