"""Weighs changes of the wrench against those that the joints feel."""

import math
from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Array, Table, table
from ...numerics.kernel import kernel
from ...numerics.linear import column_dot
from ..frame import Frame
from ..residual import ResidualObserver

_MEMORY, _MEMORY_IN_CONTACT = 4.0, 0.2  # s over which a change becomes the usual state
_FLOOR = 0.025  # of the peak torques: what noise and a sensor's ripple explain
_MODEL_ERROR = 0.5  # of the torques that the model predicts
_AGREEMENT = 0.45  # of the reported change, that may be unexplained when the joints confirm it


class Weights(NamedTuple):
    """Lengths of torque vectors, with each joint's torque as a share of its peak."""

    reported: float  # of the change in the wrench that the joints have not confirmed
    unexplained: float  # of the change that they feel, less that one
    tolerance: float  # what the model's error and friction may leave unexplained
    missing: float  # the share of `reported` that is not felt: 1 for none felt, 2 for its opposite
    confirmed: bool  # whether the joints have just confirmed a change
    touched: bool  # whether they feel more than that change could explain, in any direction


class Changes:
    """Compares changes in Jᵀ·wrench with changes in the residual.

    Changes, because contact with a link comes at a moment of its own: it changes what the joints
    feel while the wrench stands.

    Attributes:
        joints: By joint, in N·m. `unexplained` is as in Weights, and `lasting` is the same with
            no contact taken out.
        wrench: By axis. `change` is the part that the joints have not confirmed, and `lasting` is
            all of its recent change.
    """

    def __init__(self, size: int) -> None:
        self.joints = table(size, "unexplained lasting usual long_usual usual_bias")
        self.wrench = table(6, "usual long_usual change lasting")
        self._weights = np.zeros(len(Weights._fields))

    def update(self, frame: Frame, residual: ResidualObserver, dt: float) -> Weights:
        """Advance by `dt`, or start again if that is 0."""
        config, observed = frame.config, residual.joints
        _weigh(
            self.joints,
            self.wrench,
            observed,
            frame.robot.jacobian,
            residual.wrench,
            config.limits.torque_peak,
            config.robot.friction,  # Efforts from motor currents hold all of it, unannounced.
            dt,
            self._weights,
        )
        return Weights._make(self._weights.tolist())


@kernel
def _weigh(
    joints: Table,
    axes: Table,
    observed: Table,
    jacobian: Array,
    value: Array,
    peak: Array,
    friction: Array,
    dt: float,
    weights: Array,
) -> None:
    change = axes["change"]
    for k in range(6):
        change[k] = value[k] - axes[k]["usual"] if dt else 0.0
        axes[k]["lasting"] = value[k] - axes[k]["long_usual"] if dt else 0.0
    reported = unexplained = overlap = predicted = rubbing = levers = 0.0
    for i in range(len(peak)):
        joint, seen = joints[i], observed[i]
        excess = seen["halfway"]
        if not dt:
            joint["usual"] = joint["long_usual"] = excess
            joint["usual_bias"] = seen["bias"]
        joint["unexplained"], joint["lasting"] = (
            excess - joint["usual"],
            excess - joint["long_usual"],
        )
        said, left = column_dot(jacobian, i, change) / peak[i], joint["unexplained"] / peak[i]
        reported += said**2
        unexplained += left**2
        overlap += said * left
        predicted += ((seen["needed"] - joint["usual_bias"]) / peak[i]) ** 2
        rubbing += (friction[i] / peak[i]) ** 2
        levers += (jacobian[0, i] ** 2 + jacobian[1, i] ** 2 + jacobian[2, i] ** 2) / peak[i] ** 2
    missing = -overlap / max(reported, 1e-18)
    reported, unexplained = math.sqrt(reported), math.sqrt(unexplained)
    tolerance = _FLOOR + math.sqrt(rubbing) + _MODEL_ERROR * math.sqrt(predicted)
    confirmed = reported > 2 * _FLOOR and unexplained < _AGREEMENT * reported
    any_way = math.sqrt(levers * (change[0] ** 2 + change[1] ** 2 + change[2] ** 2))
    touched = unexplained > max(2 * reported + any_way, 2 * _FLOOR)
    slowly = min(dt / _MEMORY, 1.0)
    forget = min(dt / _MEMORY_IN_CONTACT, 1.0) if touched else slowly
    for i in range(len(peak)):
        joint = joints[i]
        joint["usual"] += forget * joint["unexplained"]
        joint["long_usual"] += slowly * joint["lasting"]
        joint["usual_bias"] += forget * (observed[i]["bias"] - joint["usual_bias"])
    for k in range(6):
        axes[k]["usual"] = value[k] - (0.0 if confirmed else (1 - forget) * change[k])
        axes[k]["long_usual"] = value[k] - (1 - slowly) * axes[k]["lasting"]
    weights[0], weights[1], weights[2] = reported, unexplained, tolerance
    weights[3], weights[4], weights[5] = missing, confirmed, touched
