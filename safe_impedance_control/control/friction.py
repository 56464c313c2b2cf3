"""The drives' friction, fed forward at the speed that the impedance model asks for."""

import math

import numpy as np

from ..config.schema import RobotConfig
from ..numerics.arrays import Array, Table, table
from ..numerics.kernel import kernel
from ..numerics.linear import column_dot
from ..robot import Robot

_SLIDING = 0.01  # rad/s by which Coulomb friction has most of its size
_PRESLIDING = 5e-4  # rad of travel over which it turns about


class Friction:
    """τ_f = (c + μ·|load|)·tanh(q̇_imp / v) + b·q̇_imp, times `robot.friction_compensation`.

    The measured speed would not do: it is zero while friction holds a joint, and a model with more
    friction than the arm would feed on it.

    On a surface the tool creeps, and friction that is missed becomes force. So there the tanh gives
    way to a state that turns with the travel and stays at rest (Dahl's model). Elsewhere, that
    would press a link harder into what it creeps against.

    Attributes:
        torque: τ_f, as it was last added to the model [N·m].
    """

    def __init__(self, config: RobotConfig) -> None:
        share, size = config.friction_compensation, len(config.joints)
        self._on, self._figures = share > 0, table(size, "coulomb load viscous state")
        self._figures["coulomb"] = share * config.friction
        self._figures["load"] = share * config.load_friction
        self._figures["viscous"] = share * config.viscous_friction
        self.torque = np.zeros(size)

    def add_to(self, robot: Robot, speed: Array, wrench: Array, span: float = 0.0) -> None:
        """Add τ_f to the model's fresh Ĉq̇ + Ĝ, so that every later block counts on it.

        `span` is a tick's length [s] on a surface, and otherwise 0.
        """
        if self._on:
            _add(self._figures, robot.jacobian, wrench, speed, span, robot.bias, self.torque)


@kernel
def _add(
    figures: Table,
    jacobian: Array,
    wrench: Array,
    speed: Array,
    span: float,
    bias: Array,
    torque: Array,
) -> None:
    for i in range(len(speed)):
        joint, load = figures[i], abs(bias[i] - column_dot(jacobian, i, wrench))
        coulomb = joint["coulomb"] + joint["load"] * load
        if span:
            turned = 1 - math.exp(-abs(speed[i]) * span / _PRESLIDING)
            joint["state"] += turned * (math.copysign(1.0, speed[i]) - joint["state"])
        else:
            joint["state"] = math.tanh(speed[i] / _SLIDING)
        torque[i] = coulomb * joint["state"] + joint["viscous"] * speed[i]
        bias[i] += torque[i]
