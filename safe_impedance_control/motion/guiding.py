"""Lets a hand lead the arm, where the impedance has no stiffness."""

import math

import numpy as np

from ..numerics.arrays import Array, limit_norm
from ..sensing.ringing import Ringing
from ..sensing.wrench import explain
from .protocol import Model

_LIGHT, _SWIVELLING = 0.12, 3.0  # of contact.threshold that a guided link ignores; 1/(kg·m²)
_KINETIC, _SLIDING = 0.3, 0.03  # of the estimate's dead band, from this speed on [m/s]
_CALM, _SHAKING = 4.0, 10.0  # N of swings
_RELAXING = 3.0  # s in which the tool becomes light again


class Guiding:
    """A light tool shakes in a firm grip, as the loop lags. So it is light only while calm."""

    def __init__(self, model: Model) -> None:
        self._model, self._ringing = model, Ringing(3)

    def update(self, torque: Array, dt: float) -> None:
        """Amend the model's wrench. `torque` is what that wrench leaves of the external one."""
        model, gains = self._model, self._model.gains
        if gains.guiding:
            self._ringing.steady(model.felt[:3], dt)
            swings = math.hypot(*self._ringing.height.tolist())
            calm = max((_SHAKING - swings) / (_SHAKING - _CALM), 0.0)
            gains.lightness = min(calm, gains.lightness + dt / _RELAXING, 1.0)
            if model.config.wrench.source == "estimate":
                self._follow_lightly()
        if gains.is_free:
            self._follow_links(torque)

    def _follow_links(self, torque: Array) -> None:
        """With no stiffness, give way to a hand on a link too, with the tool and the elbow."""
        model, jacobian = self._model, self._model.robot.jacobian
        weights = 1 / model.config.contact.threshold
        if (size := math.hypot(*(torque * weights).tolist())) > _LIGHT:
            torque = torque * (1 - _LIGHT / size)
            wrench = explain(jacobian, torque)
            model.wrench = model.wrench + wrench
            model.ddq = _SWIVELLING * (torque - wrench.dot(jacobian))

    def _follow_lightly(self) -> None:
        """Take the force with no lag. Its dead band drops once the tool moves, as friction does."""
        model = self._model
        moving = min(math.hypot(*model.twist[:3].tolist()) / _SLIDING, 1.0)
        band = model.config.wrench.estimate_deadband[0] * (1 + moving * (_KINETIC - 1))
        force = model.felt[:3]
        model.wrench = np.append(force - limit_norm(force, band), model.wrench[3:])
