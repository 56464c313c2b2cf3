"""Keeps a contact stable, whatever the surface."""

import math

import numpy as np

from ..numerics.arrays import Array, limit_norm
from .protocol import Model

_GIVE = 0.002  # m that a surface is taken to have given in one swing
_NEAR, _APART = 0.005, 2.0  # m along the force, and s with no force, that forget a swing
_LATELY, _SLOPE = 0.3, 0.6  # s over which the tool's speed, and the surface's own, count
_PLAY = {"sensor": 0.6, "estimate": 2.0, "none": math.inf}  # N of swing that are noise
_STEEPEST = 0.6  # the slope that it allows for
_LEAST, _MOST = 20.0, 3000.0  # N·s/m that the impedance's own damper stands for, and at most
_MOST_AT_SENSOR = 200.0  # N·s/m: on torque, more would feed on the delay itself


class ContactDamping:
    """Damps away the energy that the loop's lag feeds into a contact.

    On a spring k, a force that acts T late is a negative damper k·T. A stiff surface shows itself
    by a force that rises and falls while the tool hardly moves, which no push does. So each such
    swing ΔF adds the damping T·ΔF/_GIVE along the force, until the swings die out. It acts on
    changes of speed only, so the tool can follow a slope.

    Attributes:
        damping: What is added now [N·s/m].
    """

    def __init__(self, model: Model) -> None:
        self._model = model
        self.reset()

    @property
    def is_engaged(self) -> bool:
        """Whether it adds any."""
        return self.damping > 0

    def reset(self) -> None:
        """Forget the contact."""
        self._level: Array | None = None  # the force, but for its noise
        self._axis = np.zeros(3)
        self.damping = self._risen = self._fallen = self._steady = self._lately = 0.0

    def update(self, task: Array, dt: float) -> None:
        """Take the damper's part off the task acceleration, in place."""
        model, config = self._model, self._model.config
        force, play = model.felt[:3], _PLAY[config.wrench.source]
        level = self._level = force if self._level is None else self._level
        swings = math.dist(force.tolist(), level.tolist()) > play
        if not (swings or self._risen):
            return
        swing = np.zeros(3)
        if swings:
            self._level = force + limit_norm(level - force, play)
            swing = self._level - level
            self._axis += swing if swing.dot(self._axis) >= 0 else -swing
        pressing = model.press is not None
        normal = self._axis if model.press is None else -model.press
        normal = normal / (math.hypot(*normal.tolist()) + 1e-9)
        size, speed = math.hypot(*force.tolist()), float(normal.dot(model.twist[:3]))
        whole = self.damping + pressing * normal.dot(model.gains.damping[:3, :3]).dot(normal)
        unforeseen = speed - self._steady / (whole + 1e-9)
        self._count(float(swing.dot(normal)), unforeseen, size < play, dt)
        if pressing and size > 1.5 * play:  # The surface's own speed is no error of the force.
            self._steady += dt / _SLOPE * (whole * speed - self._steady)
            sliding = math.dist(model.twist[:3].tolist(), (speed * normal).tolist())
            most = min(3 * size, whole * _STEEPEST * sliding)
            self._steady = min(max(self._steady, -most), most)
        else:
            self._steady *= 1 - min(dt / _LATELY, 1.0)
        # Implicit, since the damper may be far too strong for one tick.
        period, response = 1 / config.control.rate, model.gains.inverse_mass[:3, :3].dot(normal)
        resisting = self.damping * (speed + period * normal.dot(task[:3])) - self._steady
        task[:3] -= response * resisting / (1 + self.damping * period * normal.dot(response))

    def _count(self, swing: float, speed: float, apart: bool, dt: float) -> None:
        """Add a swing [N], and forget the others as far as the tool keeps moving one way."""
        config = self._model.config
        self._lately += min(dt / _LATELY, 1.0) * (speed - self._lately)
        travel = min(abs(speed), abs(self._lately)) * (speed * self._lately > 0)
        keep = math.exp(-dt * (travel / _NEAR + apart / _APART))
        self._axis *= keep
        self._risen = keep * self._risen + max(swing, 0.0) + 1e-12
        self._fallen = keep * self._fallen + max(-swing, 0.0)
        if self._risen + self._fallen < 0.01 and apart:
            self.reset()
        lag = config.control.delay + 4 / config.control.rate
        lag += 1 / config.wrench.estimate_rate if config.wrench.source == "estimate" else 0.0
        direct = config.wrench.source == "sensor" and config.control.command_interface != "position"
        most = (_MOST_AT_SENSOR if direct else _MOST) * _GIVE / lag  # N of swings
        self._risen, self._fallen = min(self._risen, 2 * most), min(self._fallen, 2 * most)
        self.damping = max(lag * min(self._risen, self._fallen, most) / _GIVE - _LEAST, 0.0)
