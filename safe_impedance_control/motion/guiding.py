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
        size = (
            math.hypot(*(torque / model.config.contact.threshold).tolist())
            if gains.is_free
            else 0.0
        )
        if gains.guiding:
            self._ringing.steady(model.felt[:3], dt)
            swings = math.hypot(*self._ringing.height.tolist())
            calm = max((_SHAKING - swings) / (_SHAKING - _CALM), 0.0)
            gains.lightness = min(calm, gains.lightness + dt / _RELAXING, 1.0)
            if model.config.wrench.source == "estimate":
                self._follow_lightly(min(3 * size / _LIGHT - 1.5, 1.0))
        if size > _LIGHT:
            self._follow_links(torque * (1 - _LIGHT / size))

    def _follow_links(self, torque: Array) -> None:
        """With no stiffness, give way to a hand on a link too, with the tool and the elbow."""
        model, jacobian = self._model, self._model.robot.jacobian
        wrench = explain(jacobian, torque)
        model.wrench = model.wrench + wrench
        model.ddq = _SWIVELLING * (torque - wrench.dot(jacobian))

    def _follow_lightly(self, on_link: float) -> None:
        """Take the force with no lag. Its dead band drops once the tool moves, as friction does.

        It drops too as a hand shows `on_link`, from 0 to 1, where it has but a short lever.
        """
        model, force = self._model, self._model.felt[:3]
        led = min(max(math.hypot(*model.twist[:3].tolist()) / _SLIDING, on_link), 1.0)
        band = model.config.wrench.estimate_deadband[0] * (1 + led * (_KINETIC - 1))
        model.wrench = np.append(force - limit_norm(force, band), model.wrench[3:])
