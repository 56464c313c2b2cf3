"""Follows the surface that a press slides over."""

import math

import numpy as np

from ..numerics.arrays import Array, limit_norm
from .protocol import Model

_STEEPEST = 0.7  # the slope that it allows for
_LEARNING, _QUICKENING = 3.0, 3.0  # 1/s, of the slope and of the slide
_TOLERANCE, _LEAST = 0.15, 1.0  # of the force that is asked for; N, at least
_CREEP = 0.003  # m/s: a slower slide says little of the slope
_LAG = 0.1  # s from a change of speed to its force


class Contour:
    """Learns the slope under the tool, and lets the target slide only as fast as the force is kept.

    Through a damper B alone, a surface that rises at v costs the force B·v, and a stiff one needs
    a large B. So the rise is fed forward, as the slope times the sliding speed. The slope is
    learned from the force's error, since friction would mislead a guess from the force's direction.
    """

    def __init__(self, model: Model) -> None:
        self._model = model
        self.reset()

    def reset(self) -> None:
        """Forget the surface."""
        self._model.slope, self._model.target.pace = None, math.inf
        self._sliding, self._pace = np.zeros(3), 0.0

    def update(self, asked: Array, touching: bool, dt: float) -> None:
        """Take the force that is `asked` for, before it is added to the model's wrench."""
        model, gains, size = self._model, self._model.gains, math.hypot(*asked.tolist())
        normal, tolerance = -asked / size, max(_TOLERANCE * size, _LEAST)
        damping = model.added_damping + normal.dot(gains.damping[:3, :3]).dot(normal)
        error = (float(normal.dot(model.wrench[:3])) - size) / tolerance
        # The tool's own speed would not do: it also slips down a slope as it lands.
        led = model.target.twist[:3] + gains.free[:3, :3].dot(model.twist[:3])
        self._sliding += min(dt / _LAG, 1.0) * (led - normal.dot(led) * normal - self._sliding)
        speed, safe = math.hypot(*self._sliding.tolist()), tolerance / damping
        slope = np.zeros(3) if model.slope is None else model.slope
        change = -slope
        if touching:
            change = safe * min(max(error, -2.0), 2.0) * self._sliding / (speed**2 + _CREEP**2)
        slope = slope + dt * _LEARNING * change
        model.slope = limit_norm(slope - normal.dot(slope) * normal, _STEEPEST)
        grown = self._pace * math.exp(dt * _QUICKENING * max(1 - abs(error), -3.0))
        model.target.pace = self._pace = min(max(grown, safe), safe + 1.5 * math.hypot(*led))
