"""The impedance model, M_d·ë + B_d·ė + K_d·e = F_h with e = z_imp - z_d, in base axes."""

import numpy as np

from ..numerics.arrays import Array
from ..numerics.kernel import kernel
from ..numerics.linear import row_dot
from ..numerics.rotation import pose_error
from .equilibrium import Equilibrium
from .gains import Gains


def task_acceleration(
    gains: Gains, pose: Array, twist: Array, target: Equilibrium, wrench: Array
) -> Array:
    """Return z̈_imp = z̈_d + M_d⁻¹(F_h - B_d·ė - K_d·e)."""
    error_rate = twist - target.twist
    task = target.acceleration.copy()
    _add(
        gains.inverse_mass,
        gains.damping,
        gains.stiffness,
        pose,
        target.pose,
        error_rate,
        wrench,
        task,
    )
    return task


@kernel
def _add(
    inverse_mass: Array,
    damping: Array,
    stiffness: Array,
    pose: Array,
    goal: Array,
    error_rate: Array,
    wrench: Array,
    task: Array,
) -> None:
    error, force = pose_error(pose, goal), np.empty(6)
    for i in range(6):
        force[i] = wrench[i] - row_dot(damping, i, error_rate) - row_dot(stiffness, i, error)
    for i in range(6):
        task[i] += row_dot(inverse_mass, i, force)
