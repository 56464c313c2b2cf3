"""Notices a wrench sensor that repeats one reading under fresh stamps."""

from ...numerics.arrays import Array

_FROZEN_AFTER = 0.25  # s
_COUNTED = 25  # samples over which noise is told from a signal
_NOISY = 0.3  # share of steps that reverse the one before: 2/3 for white noise, 0 for a signal
_ROUNDING = 1e-3  # N: a smaller step is a simulator's arithmetic


class FreezeWatcher:
    """Tells when a reading that had noise has stopped dead. One that never had any may rest."""

    def __init__(self) -> None:
        self._reading, self._steps = [0.0] * 6, [0.0] * 3
        self._reversals = self._noise = self._unchanged = 0.0

    def update(self, wrench: Array, dt: float) -> bool:
        """Take a reading, `dt` seconds after the one before, and tell whether it is frozen."""
        reading, reversed_ = wrench.tolist(), 0
        if reading == self._reading:
            self._unchanged += dt
        else:
            for axis in range(3):
                step = reading[axis] - self._reading[axis]
                reversed_ += step * self._steps[axis] < 0 and abs(step) > _ROUNDING
                self._steps[axis] = step
            self._reading, self._unchanged = reading, 0.0
        self._reversals += (reversed_ / 3 - self._reversals) / _COUNTED
        if not self._unchanged:
            self._noise = self._reversals
        return self._noise > _NOISY and self._unchanged > _FROZEN_AFTER
