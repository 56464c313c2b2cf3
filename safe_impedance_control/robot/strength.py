"""How strong an arm is, for the defaults that are forces."""

import math

import numpy as np

from ..config.schema import LimitsConfig
from ..numerics.arrays import Array
from .model import Robot

IMPEDANCE_FORCES = ("impedance.mass", "impedance.damping", "impedance.stiffness")
_POSES = 400
_ENOUGH = 30.0  # N: the defaults suit an arm that resists this. A Gen3 resists 60 N.
_LEAST_SCALE = 0.02


def sample_poses(center: Array, half_range: Array) -> Array:
    """Return poses in the middle 60% of each range, the same ones on every call."""
    reach = 0.6 * np.minimum(half_range, math.pi)
    return center + np.random.default_rng(0).uniform(-reach, reach, (_POSES, len(reach)))


def resisted_pushes(robot: Robot, limits: LimitsConfig) -> Array:
    """Return the push [N] that the peak torques resist from any side, in each of many poses."""
    model, forces = robot.copy(), []
    for q in sample_poses(limits.position_center, limits.position):
        model.update_kinematics(q, 0 * q)
        levers = np.linalg.norm(model.jacobian[:3], axis=0).clip(1e-9)
        forces.append(((limits.torque_peak - np.abs(model.gravity_torque(q))) / levers).min())
    return np.maximum(forces, 0.0)


def force_scale(robot: Robot, limits: LimitsConfig) -> float:
    """Return the share of the default forces that suits this arm.

    It is 1 for an arm that is strong enough in most poses. A weaker one gets what it bears in
    nine poses of ten.
    """
    nearly_always, mostly = np.percentile(resisted_pushes(robot, limits), [10, 50])
    return 1.0 if mostly >= _ENOUGH else float(f"{max(nearly_always / _ENOUGH, _LEAST_SCALE):.2g}")
