"""Keeps a contact stable, whatever the surface."""

import math

import numpy as np

from ..numerics.arrays import Array, limit_norm
from .protocol import Model

# How far a surface is taken to give in a swing [m], and the most damping that helps [N·s/m].
_ON_TORQUE, _ON_POSITION = (0.002, 600.0), (0.001, 1000.0)
_NEAR, _LATELY = 0.0015, 1.0  # m along the force, within so many s, beyond which no surface is
_BOUNCE = 0.005  # m, in place of that, where only the joints feel what a link is pulled into
_APART = 3.0  # s with no force that forget a swing
_PLAY = {"sensor": 0.6, "estimate": 2.0, "none": math.inf}  # N of swing that are noise
_CREEPING = 0.25  # s: a slower change of the force is none of the lag's doing
_IGNORED, _STANDING = 0.35, 0.002  # of that noise, while the target is slower than this [m/s]
_LEAST = 20.0  # N·s/m that the impedance's own damper stands for
_LARGEST_EXCESS, _ONSET = 5.0, 0.05  # N, which the barriers meet as a disturbance; s


class ContactDamping:
    """Damps away the energy that the loop's lag feeds into a contact.

    On a spring k, a force that acts T late is a negative damper k·T. A stiff surface shows itself
    by a force that rises and falls while the tool hardly moves, which no push does. So each such
    swing ΔF adds the damping T·ΔF/Δx along the force, until the swings die out. Neither this
    damper nor the impedance's own resists a motion along a slope that a press has learned.

    Attributes:
        excess: The part of the wrench that the impedance does not balance, along the surface's
            normal. A torque law that cancelled it would hold any force that it finds, and so hunt.
    """

    def __init__(self, model: Model) -> None:
        self._model = model
        self.reset()

    @property
    def is_engaged(self) -> bool:
        """Whether the tool is on a surface: the force swings, or a press has found one."""
        return self._model.added_damping > 0 or self._model.slope is not None

    def reset(self) -> None:
        """Forget the contact."""
        self._level: Array | None = None  # the force, but for its noise
        self._position: Array | None = None
        self._axis, self.excess = np.zeros(3), np.zeros(6)
        self._model.added_damping = self._risen = self._fallen = self._gone = self._share = 0.0

    def update(self, task: Array, dt: float) -> None:
        """Take the damper's part off the task acceleration, in place."""
        model, config = self._model, self._model.config
        force, play = model.felt[:3], _PLAY[config.wrench.source]
        level = force if self._level is None else self._level
        level = self._level = level + min(dt / _CREEPING, 1.0) * (force - level)
        swings = math.dist(force.tolist(), level.tolist()) > play
        if not (swings or self._risen):
            return
        swing = np.zeros(3)
        if swings:
            self._level = force + limit_norm(level - force, play)
            swing = self._level - level
            self._axis += swing if swing.dot(self._axis) >= 0 else -swing
        normal = self._axis if model.press is None else -model.press
        normal = normal / (math.hypot(*normal.tolist()) + 1e-9)
        slope = np.zeros(3) if model.slope is None else model.slope
        last, self._position = self._position, model.robot.pose[:3, 3].copy()
        # Not by the twist: while friction holds a joint, q_imp has a speed and goes nowhere.
        step = 0.0 if last is None else float((normal - slope).dot(self._position - last))
        apart = math.hypot(*force.tolist()) < play or not model.wrench[:3].any()
        self._count(float(swing.dot(normal)), step, apart, dt)
        self._share += min(dt / _ONSET, 1.0) * (self.is_engaged - self._share)
        self.excess = np.zeros(6)
        if self._share > 0.01:
            left = normal.dot((model.wrench + model.gains.stiffness.dot(model.lags()[0]))[:3])
            self.excess[:3] = limit_norm(self._share * left * normal, _LARGEST_EXCESS)
            # Chasing the last of it turns the joints' friction to and fro, which reads as force.
            band = _IGNORED * play / (1 + (math.hypot(*model.target.twist[:3]) / _STANDING) ** 2)
            self._resist(task, normal, slope, self._share * min(max(left, -band), band))

    def _resist(self, task: Array, normal: Array, slope: Array, ignored: float) -> None:
        """Act implicitly, since the damper may be far too strong for one tick."""
        model, gains = self._model, self._model.gains
        period, response = 1 / model.config.control.rate, gains.inverse_mass[:3, :3].dot(normal)
        damping, own = model.added_damping, normal.dot(gains.damping[:3, :3]).dot(normal)
        if model.slope is not None:  # Along a press that touches, the target has no say.
            task[:3] -= normal * normal.dot(model.target.acceleration[:3])
            task[:3] -= response * own * normal.dot(model.target.twist[:3])
        coming, rise = normal.dot(model.twist[:3] + period * task[:3]), slope.dot(model.twist[:3])
        resisting = damping * coming - (damping + own) * rise + ignored
        task[:3] += slope.dot(task[:3]) * normal
        task[:3] -= response * resisting / (1 + damping * period * normal.dot(response))

    def _count(self, swing: float, step: float, apart: bool, dt: float) -> None:
        """Add a swing [N], and forget the others as far as the tool goes on one way [m]."""
        model, config = self._model, self._model.config
        estimated = config.wrench.source == "estimate"
        position = config.control.command_interface == "position"
        pulled = estimated and not (position or model.gains.is_free) and model.press is None
        near = _BOUNCE if pulled else _NEAR
        gone = self._gone * (1 - min(dt / _LATELY, 1.0)) + step / near
        self._gone = min(max(gone, -2.0), 2.0)
        away = max(self._gone * step - abs(step), 0.0)
        away += abs(step) * (apart and model.press is None)
        keep = math.exp(-away / near - dt * apart / _APART)
        self._axis *= keep
        self._risen = keep * self._risen + max(swing, 0.0) + 1e-12
        self._fallen = keep * self._fallen + max(-swing, 0.0)
        if self._risen + self._fallen < 0.01 and apart:
            self.reset()
        lag = config.control.delay + 4 / config.control.rate
        lag += 1 / config.wrench.estimate_rate if estimated else 0.0
        give, most = _ON_POSITION if position else _ON_TORQUE
        gain, most = lag / give, most * give / lag  # N·s/m for each N of swings, and those N
        self._risen, self._fallen = min(self._risen, 2 * most), min(self._fallen, 2 * most)
        model.added_damping = max(gain * min(self._risen, self._fallen, most) - _LEAST, 0.0)
