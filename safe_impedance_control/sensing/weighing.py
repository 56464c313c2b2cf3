"""Weighs what the tool holds."""

import math

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array
from .frame import SLIDING, Frame
from .residual import ResidualObserver

_LEAST_LEVER = 0.1  # m
_USUAL = 0.6  # of the residual's noise, which allows for the worst
_SPREAD = np.array([0.02, 0.02, 0.08])  # m: how far a load's centre lies from the tool, in its axes


def held_mass(frame: Frame, residual: ResidualObserver, wrench: Array) -> float:
    """Return the declared mass, plus the one whose weight is left over [kg]."""
    robot, config = frame.robot, frame.config
    if abs(frame.dq).max() > 2 * SLIDING:
        raise InputError("the arm is moving: let it come to rest, clear of everything")
    if config.wrench.source == "none":
        raise InputError("weighing needs a wrench: set wrench.source to sensor or estimate")
    levers = robot.gravity.dot(robot.jacobian[:3])
    if config.wrench.source == "estimate" and math.hypot(*levers) < _LEAST_LEVER * 9.81:
        raise InputError("a weight hardly loads the joints here: reach further out")
    left = float(wrench[:3].dot(robot.gravity) / (robot.gravity.dot(robot.gravity) + 1e-9))
    if config.wrench.source == "estimate":
        # A weight has no sideways force, so only its centre is fitted with it.
        noise = residual.joints["noise"] * _USUAL
        torque = (residual.joints["smooth"] - residual.baseline.value) / noise
        moments = np.cross((robot.pose[:3, :3] * _SPREAD).T, robot.gravity)
        columns = np.vstack([levers, left * moments.dot(robot.jacobian[3:])]) / noise
        fit = np.linalg.solve(columns @ columns.T + np.diag([0.0, 1, 1, 1]), columns @ torque)
        left = float(fit[0])
    return max(config.wrench.tool_mass + left, 0.0)
