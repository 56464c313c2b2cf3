"""Bounds the first knock of any contact, by bounding the arm's kinetic energy."""

import math

import numpy as np

from ..config import Config
from ..robot import Robot
from .protocol import FilterInput, Priority, Rows

_DRIVING = 30.0  # N that the motors may add to a knock before the reflex has stopped them
_REACTION = 0.06  # s in which the reflex stops them, with no delay
_UNYIELDING = 1.6  # times the knock, on a position servo: it drives on until the next plan


def top_momentum(config: Config) -> float:
    """Return the bound on s = √(q̇ᵀMq̇). No point of the arm then meets a spring k with over s√k."""
    force, position = config.contact.max_force, config.control.command_interface == "position"
    driving = max(min(_DRIVING, force / 2), min(config.target.max_wrench[0], 0.8 * force))
    late = (1 + config.control.delay / _REACTION) * (_UNYIELDING if position else 1.0)
    return (force - driving) / math.sqrt(config.contact.stiffness) / late


class EnergyBarrier:
    """One row on h = s_max - s. All joints slow alike, so the path is kept.

    Ṁ is left out: over 1/γ_v the arm hardly changes shape at these speeds.
    """

    def __init__(self, config: Config, robot: Robot) -> None:
        self.configure(config)

    def configure(self, config: Config) -> None:
        """Take a new force."""
        self._top, self._gamma = top_momentum(config), config.barrier.gamma_v

    def update(self, arm: FilterInput) -> Rows | None:
        """Return the row, and slow `arm.nominal` to meet it."""
        if self._top == math.inf:
            return None
        ahead = arm.dq + (arm.nominal + arm.known) / self._gamma  # where the nominal leads
        momentum = arm.robot.mass.dot(ahead)
        size = math.sqrt(max(ahead.dot(momentum), 1e-12))
        if size > self._top:
            arm.nominal = self._gamma * (ahead * self._top / size - arm.dq) - arm.known
        row = momentum / size
        upper = np.array([self._gamma * (self._top - row.dot(arm.dq)) - row.dot(arm.known)])
        return Rows(["contact.max_force"], row[None], upper - np.inf, upper, Priority.TASK)
