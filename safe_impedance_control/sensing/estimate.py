"""The wrench, estimated from the joints' torques."""

import math

import numpy as np

from ..config import Config
from ..numerics.arrays import Array, clip, limit_norm
from ..robot import Robot
from .joints import JointMonitor
from .ringing import Ringing
from .stream import Stream, WrenchSample
from .wrench import WrenchSource, explain, has_wrong_sign

_SETTLING = 5.0  # time constants of the momentum observer before its first tare
_PLAY = 2e-4  # rad of travel that build up the friction that a sensor reads
_WHOLE = 3.0  # dead bands: from here an estimate counts in full


class EstimatedWrench(WrenchSource):
    """A momentum observer on joint torque sensors, which sit behind the rotors and their friction.

    Its residual obeys ṙ = K(τ_ext - r). It tares itself once, which removes the model's gravity
    error at the start pose.
    """

    def __init__(self, robot: Robot) -> None:
        remedy = "it needs the driver's joint efforts, with the right robot.effort_sign"
        super().__init__(robot, Stream("wrench estimate", remedy), robot.size)
        self._model, self._residual = robot.copy(), np.zeros(robot.size)
        self._last: tuple[Array, Array] | None = None  # q̇, and the torque left to accelerate
        self._settled, self._ringing = 0.0, Ringing(robot.size)
        self._trailing: Array | None = None  # q, within _PLAY

    def update(
        self, config: Config, sample: WrenchSample | None, joints: JointMonitor, elapsed: float
    ) -> None:
        """Advance the observer, if the joint state is new."""
        self.stream.age += elapsed
        if not joints.fresh:
            return
        if joints.effort is None:
            self.stream.reject("has no efforts to work from", strikes=0)
            return
        model, rate, dt = self._model, config.wrench.estimate_rate, joints.dt
        model.carry(config.wrench)
        model.update_dynamics(joints.q, joints.dq)
        if not self.stream.heard and has_wrong_sign(joints.effort, model.bias):
            self.stream.reject("sees efforts that oppose gravity's", strikes=0)
            return
        net = joints.effort - model.bias - config.robot.sensor_friction * self._sliding(joints.q)
        last, self._last = self._last, (joints.dq, net)
        if last is None:
            self._residual[:] = -net
        elif 0 < rate * dt < 1:
            momentum_change = (model.mass - model.rotor) @ (joints.dq - last[0])
            self._residual += rate * (momentum_change - dt * ((net + last[1]) / 2 + self._residual))
            self._settled += rate * dt
        if self._settled < _SETTLING:
            self._zero[:] = self._residual
            self.stream.reject("is settling", strikes=0)
            return
        torque = self._ringing.steady(self._tared(self._residual, config, dt), dt)
        wrench = explain(model.jacobian, torque)
        self._offer(wrench, config.wrench, config.wrench.estimate_deadband)

    def _sliding(self, q: Array) -> Array:
        """Return the way that each joint last moved, from -1 to 1: slow speeds drown in noise."""
        self._trailing = q if self._trailing is None else clip(self._trailing, q - _PLAY, q + _PLAY)
        return (q - self._trailing) / _PLAY

    def _ignored(self, part: Array, band: float) -> Array:
        """Return all of a part inside the band, and less of a larger one: that is surely a push."""
        size = math.hypot(*part.tolist())
        return limit_norm(part, max(min(band, (_WHOLE * band - size) / (_WHOLE - 1)), 0.0))
