"""The hold: one more nominal acceleration into the same law and the same filter."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from ..config import Config
from ..motion.model import ImpedanceMotion
from ..numerics.arrays import Array, limit_norm
from ..sensing.wrench import resisted

_STABLE_PHASE = 0.25  # rad: the most that ω·delay may be, on an arm lighter than its model
_GENTLE, _GENTLEST = 0.33, 0.12  # of safety.hold_frequency: with no delay to go by, and at all
_BACK, _CRUMB = 0.2, 0.005  # rad of its path that the arm retraces after a collision, and its steps
_REFLEX, _BACKING = 30.0, 0.4  # 1/s; rad/s


@dataclass(slots=True)
class Support:
    """What keeps the arm where it is, beyond the model's gravity."""

    bias: Array  # N·m against the model's error
    load: Array  # N·m against a push, which may end at any time
    gentleness: float = 1.0  # the share of safety.hold_frequency at which the loop is stable


class Hold:
    """Brakes q_imp to rest. After a collision it first takes it back the way that it came.

    It gives way to as much of a wrench as no target may pull with. The filter drags q_imp along
    wherever it makes the arm give way too, so nothing springs back.
    Going back along the path needs no knowledge of where the contact is.

    Attributes:
        gentleness: As in Support.
    """

    def __init__(self, motion: ImpedanceMotion) -> None:
        self._motion, self.gentleness = motion, 1.0
        self._trail: deque[Array] = deque(maxlen=round(_BACK / _CRUMB))
        self._backing, self._retraced = False, 0.0

    @property
    def leaving(self) -> bool:
        """Whether the arm is still backing out of what it met, which is then no new collision."""
        return self._backing and self._retraced < _BACK / 3

    def forget(self) -> None:
        """Drop the path."""
        self._trail.clear()
        self._backing = False

    def note(self, q: Array) -> None:
        """Remember where the arm has been."""
        trail = self._trail
        if not (self._backing or trail):
            trail.append(q)
        while not self._backing and math.dist(q.tolist(), trail[-1].tolist()) > _CRUMB:
            trail.append(trail[-1] + limit_norm(q - trail[-1], _CRUMB))

    def back_off(self) -> None:
        """Retrace the path, or stop doing so if the way back has met something too."""
        if self._backing:
            self.forget()
        else:
            self._backing, self._retraced = True, 0.0

    def soften(self, config: Config, delay: float | None) -> None:
        """Lower the gains to where a loop with this delay [s], if known, is stable."""
        gentleness = _GENTLE
        if delay is not None:
            delay += 1 / config.control.rate
            gentleness = max(_STABLE_PHASE / delay / config.safety.hold_frequency, _GENTLEST)
        self.gentleness = min(gentleness, self.gentleness)

    def update(self, config: Config, wrench: Array, dt: float) -> Array:
        """Advance q_imp by `dt` seconds, and return q̈_imp under the external `wrench`."""
        motion, trail = self._motion, self._trail
        motion.coast(dt)
        rate, speed = config.safety.hold_frequency * self.gentleness, np.zeros(len(motion.q))
        if self._backing:
            self._retraced += dt * math.hypot(*motion.dq.tolist())
            while trail and math.dist(motion.q.tolist(), trail[-1].tolist()) < 4 * _CRUMB:
                trail.pop()
            if trail:
                way = limit_norm(_BACKING / _CRUMB * (trail[-1] - motion.q), _BACKING)
                rate, speed = min(_REFLEX, config.control.rate / 2), way
            self._backing = bool(trail)
        motion.ddq = rate * (speed - motion.dq)
        if (bounded := resisted(wrench, config)) is not wrench:
            inverse, inverse_mass = motion.mobility
            motion.ddq += inverse.dot(inverse_mass.dot(wrench - bounded))
        return motion.ddq
