"""Keeps a contact stable, whatever the surface."""

import math

import numpy as np

from ..numerics.arrays import Array
from .protocol import Model

_NEAR = 0.003  # m along the force, over which a swing is forgotten
_MEMORY, _APART = 6.0, 0.5  # s for the same: in contact, and out of it
_HEADING, _SLOPE = 0.3, 0.6  # s over which the force's direction, and the surface's speed, count
_PLAY = {"sensor": 0.6, "estimate": 2.0, "none": math.inf}  # N of swing that are noise
_MOST = 3000.0  # N·s/m


class ContactDamping:
    """Damps away the energy that the loop's lag feeds into a contact.

    On a spring k, a force that acts T late is a negative damper k·T. A stiff surface shows itself
    by a force that rises and falls while the tool hardly moves, which no push does. So each such
    swing ΔF adds the damping T·ΔF/_NEAR along the force, until the swings die out. It acts on
    changes of speed only, so the tool can follow a slope.

    Attributes:
        damping: What is added now [N·s/m].
    """

    def __init__(self, model: Model) -> None:
        self._model = model
        self.reset()

    def reset(self) -> None:
        """Forget the contact."""
        self._force, self._level = np.zeros(3), math.nan
        self.damping = self._risen = self._fallen = self._steady = 0.0

    def update(self, task: Array, dt: float) -> None:
        """Take the damper's part off the task acceleration, in place."""
        model, config = self._model, self._model.config
        force, play = model.felt[:3], _PLAY[config.wrench.source]
        size = math.hypot(*force.tolist())
        if size < play and not self._risen:
            self._level = size
            return
        self._force += min(dt / _HEADING, 1.0) * (force - self._force)
        normal = self._force if model.press is None else -model.press
        normal = normal / (math.hypot(*normal.tolist()) + 1e-9)
        touching, speed = size > 1.5 * play, float(normal.dot(model.twist[:3]))
        own = normal.dot(model.gains.damping[:3, :3]).dot(normal) * (model.press is not None)
        self._count_swings(size, play, abs(speed - self._steady / (self.damping + own + 1e-9)), dt)
        if touching and model.press is not None:  # The surface's own speed is no force's error.
            self._steady += dt / _SLOPE * ((self.damping + own) * speed - self._steady)
            self._steady = min(max(self._steady, -3 * size), 3 * size)
        else:
            self._steady *= 1 - min(dt / _HEADING, 1.0)
        # Implicit, since the damper may be far too strong for one tick.
        period, response = 1 / config.control.rate, model.gains.inverse_mass[:3, :3].dot(normal)
        resisting = self.damping * (speed + period * normal.dot(task[:3])) - self._steady
        task[:3] -= response * resisting / (1 + self.damping * period * normal.dot(response))

    def _count_swings(self, size: float, play: float, speed: float, dt: float) -> None:
        config, before = self._model.config, size if math.isnan(self._level) else self._level
        self._level = min(max(before, size - play), size + play)
        keep = math.exp(-dt * (speed / _NEAR + 1 / (_MEMORY if size > play else _APART)))
        self._risen = keep * self._risen + max(self._level - before, 0.0)
        self._fallen = keep * self._fallen + max(before - self._level, 0.0)
        if max(self._risen, self._fallen) < 0.01 and size < play:
            self._risen = self._fallen = self._steady = 0.0
        lag = config.control.delay + 4 / config.control.rate
        lag += 1 / config.wrench.estimate_rate if config.wrench.source == "estimate" else 0.0
        self.damping = min(lag * min(self._risen, self._fallen) / _NEAR, _MOST)
