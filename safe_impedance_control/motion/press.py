"""Presses with a chosen wrench, and lets go if the surface or the publisher vanishes."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..numerics.arrays import finite_vector, limit_norm
from ..numerics.rotation import pose_error
from .contour import Contour
from .equilibrium import PARTS
from .protocol import Kind, Model

_TOUCHING = 0.3  # of the wrench that is asked for
_FULL_FROM = (1.0, 0.1)  # N, N·m: a smaller wrench takes over only part of the spring


class Press(Kind):
    """The wrench that `target_wrench` adds to the impedance model, in base axes.

    Along its direction it replaces the spring, so the force on a surface does not depend on
    where the surface is. Past `target.press_travel` without touching, it fades, and the spring
    returns.
    """

    def __init__(self, model: Model) -> None:
        self._contour = Contour(model)
        super().__init__(model)

    def reset(self) -> None:
        """Stop at once."""
        self.active, self._model.pressed, self._model.press = False, None, None
        self._touched = self._faded = False
        self._asked, self._wrench, self._travel = np.zeros(6), np.zeros(6), np.zeros(6)
        self._takeover = np.zeros((2, 3, 3))  # projectors onto the pressed directions
        self._age = 0.0
        self._contour.reset()

    def ask(self, wrench: ArrayLike) -> None:
        """Press with `wrench` until it times out."""
        wrench = finite_vector("the target wrench", wrench, 6)
        force, moment = self._model.config.target.max_wrench
        if math.hypot(*wrench[:3]) > force or math.hypot(*wrench[3:]) > moment:
            raise InputError(f"it is over target.max_wrench, {force:g} N and {moment:g} N·m")
        self._asked, self._age, self.active = wrench, 0.0, True

    def update(self, dt: float) -> None:
        """Add to the model's wrench."""
        model = self._model
        target, step = model.config.target, dt / model.config.control.blend_time
        spring = model.gains.stiffness @ pose_error(model.robot.pose, model.target.pose)
        self._age += dt
        if self._age > target.wrench_timeout:
            self._asked = np.zeros(6)
        self._travel += dt * (model.twist - model.target.twist)
        added, model.pressed = np.zeros(6), np.zeros((6, 6))
        for index, part in enumerate(PARTS):
            asked, wrench, takeover = self._asked[part], self._wrench[part], self._takeover[index]
            wrench += limit_norm(asked - wrench, step * target.max_wrench[index])
            wanted = np.outer(asked, asked) / max(float(asked @ asked), _FULL_FROM[index] ** 2)
            takeover += limit_norm((wanted - takeover).ravel(), step).reshape(3, 3)
            touching = bool(-model.felt[part].dot(asked) > _TOUCHING * asked.dot(asked))
            if touching:
                # Gradually, or a press that has faded would come back as a step.
                self._travel[part] *= 1 - min(10 * step, 1.0)
                self._touched, self._faded = True, False
            travelled = math.hypot(*(takeover @ self._travel[part]))
            fade = min(max(3 - 2 * travelled / target.press_travel[index], 0.0), 1.0)
            if fade < 1 and asked.any() and not self._faded:
                self._faded, what = True, "has lost the" if self._touched else "has found no"
                model.warnings.append(f"the press {what} surface within target.press_travel")
            if index == 0 and self._touched and fade == 1 and asked.any():
                self._contour.update(asked, touching, dt)
            elif index == 0:
                self._contour.reset()
            model.pressed[part, part] = takeover
            added[part] = fade * (wrench + takeover @ spring[part])
        model.press = self._asked[:3] if self._asked[:3].any() else None
        if not (self._asked.any() or self._wrench.any() or self._takeover.any()):
            self.reset()
        model.wrench = model.wrench + added
