"""Tells the torque that lasts from the ringing of elastic joints."""

import numpy as np

from ..numerics.arrays import Array, clip

_STAGE = 0.075  # s: two such lags leave a tenth of a Gen3's lowest mode
_MEMORY = 0.3  # s, of the swings
_CREST = 6.0  # a swing's height over the mean of one side: a sine's π, and room to grow
LEAK = 0.25  # of a swing at 4 Hz or more, at most, passes for lasting


class Ringing:
    """A low-pass filter for swings that have lately gone both ways. A step passes with no lag.

    An arm that gives way to its own ringing does so late, and pumps it.

    Attributes:
        lasting: The signal, low-passed.
        height: Of the swings about that.
    """

    def __init__(self, size: int) -> None:
        self._halfway, self.lasting, self.height = np.zeros((3, size))
        self._sides = np.zeros((2, size))

    def accept(self, signal: Array) -> None:
        """Take `signal` to last."""
        self._halfway[:], self.lasting[:], self.height[:] = signal, signal, 0

    def steady(self, signal: Array, dt: float) -> Array:
        """Advance by `dt` seconds, and return `signal` without its ringing."""
        share = min(dt / _STAGE, 1.0)
        self._halfway += share * (signal - self._halfway)
        self.lasting += share * (self._halfway - self.lasting)
        swing = signal - self.lasting
        bend = swing - 2 * (self._halfway - self.lasting)  # none on a ramp
        self._sides += min(dt / _MEMORY, 1.0) * (np.maximum([bend, -bend], 0) - self._sides)
        self.height = _CREST * np.minimum(*self._sides)
        return signal - clip(swing, -self.height, self.height)
