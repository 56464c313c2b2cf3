"""The last stage before a torque is published."""

import math

import numpy as np

from ...config import Config
from ...numerics.arrays import Array, all_finite, clip

_FADE = 0.03  # s over which a change of law takes effect


class Output:
    """Whatever a law asks, the torque is finite, bounded and has no jump.

    Attributes:
        torque: The last one, or None before the first.
    """

    def __init__(self) -> None:
        self.torque: Array | None = None
        self._offset: Array | None = None
        self._switched = False

    def switch(self) -> None:
        """Have the next law start from the last torque."""
        self._switched = True

    def send(self, asked: Array, config: Config, exact: bool = False) -> Array:
        """Return the torque for this tick.

        An `exact` one is not faded into: with no feedback, nothing would make up the lost impulse.
        """
        if exact:
            self._switched, self._offset = False, None
        last, limits, period = self.torque, config.limits, 1 / config.control.rate
        if not all_finite(asked):
            asked = np.zeros(len(asked)) if last is None else last
        if last is not None:
            if self._switched:
                self._offset = last - asked
            if self._offset is not None:
                self._offset *= math.exp(-period / _FADE)
                asked = asked + self._offset
                self._offset = self._offset if np.abs(self._offset).max() > 1e-4 else None
            step = period * limits.torque_rate
            asked = clip(asked, last - step, last + step)
        self._switched = False
        self.torque = clip(asked, -limits.torque_peak, limits.torque_peak)
        return self.torque
