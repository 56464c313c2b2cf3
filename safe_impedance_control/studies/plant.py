"""The paper's plant: rigid links, smooth Stribeck friction, and fixed-step RK4."""

import math
from collections.abc import Callable

import numpy as np

from ..numerics.arrays import Array, clip
from ..robot import Robot

# The paper gives the friction law and κ, but not its coefficients.
_COULOMB = np.array([0.8, 0.8, 0.8, 0.8, 0.4, 0.4, 0.4])  # N·m
_STATIC = 1.4 * _COULOMB
_VISCOUS = np.array([0.5, 0.5, 0.5, 0.5, 0.2, 0.2, 0.2])  # N·m·s/rad
_STRIBECK_SPEED = 0.1  # rad/s
_KAPPA = 25.0  # s/rad

PUSH_START, PUSH_END = 5.0, 7.0  # s
PUSH_PEAK = np.array([20.0, 20.0, -15.0, 0.0, 0.0, 0.0])  # N, N·m, in base axes
_PUSH_SIGMA = 0.5  # s, of the Gaussian envelope


def friction(dq: Array) -> Array:
    """Return τ_fric [N·m], which opposes the joint speeds `dq`."""
    level = _COULOMB + (_STATIC - _COULOMB) * np.exp(-((dq / _STRIBECK_SPEED) ** 2))
    return level * np.tanh(_KAPPA * dq) + _VISCOUS * dq


def paper_push(time: float) -> Array:
    """Return F_h at `time` [s]: a half sine under a Gaussian envelope."""
    if not PUSH_START < time < PUSH_END:
        return np.zeros(6)
    half_sine = math.sin(math.pi * (time - PUSH_START) / (PUSH_END - PUSH_START))
    from_middle = (time - (PUSH_START + PUSH_END) / 2) / _PUSH_SIGMA
    return PUSH_PEAK * half_sine * math.exp(-(from_middle**2) / 2)


class PaperPlant:
    """M·q̈ + C·q̇ + G + τ_fric = u + Jᵀ·F_h, with no joint stops, noise or delay."""

    def __init__(
        self, robot: Robot, q: Array, push: Callable[[float], Array], saturation: Array | float
    ) -> None:
        """Rest on `q`. The actuators deliver at most `saturation` [N·m], which may be infinite."""
        self._robot, self._push, self._saturation = robot, push, saturation
        self.q, self.dq, self._torque = q.copy(), np.zeros(len(q)), np.zeros(len(q))

    def step(self, torque: Array, time: float, dt: float) -> None:
        """Advance from `time` by `dt` seconds, holding `torque`."""
        self._torque = clip(torque, -self._saturation, self._saturation)
        state = np.array([self.q, self.dq])
        k1 = self._slope(state, time)
        k2 = self._slope(state + dt / 2 * k1, time + dt / 2)
        k3 = self._slope(state + dt / 2 * k2, time + dt / 2)
        k4 = self._slope(state + dt * k3, time + dt)
        self.q, self.dq = state + dt / 6 * (k1 + 2 * k2 + 2 * k3 + k4)

    def _slope(self, state: Array, time: float) -> Array:
        robot, (q, dq) = self._robot, state
        robot.update_dynamics(q, dq)
        net = self._torque + self._push(time) @ robot.jacobian - robot.bias - friction(dq)
        return np.array([dq, np.linalg.solve(robot.mass, net)])
