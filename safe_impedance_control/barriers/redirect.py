"""Lets the other joints make up for one that a barrier holds back.

Clipping one joint alone turns the tool's acceleration, even against the force that asked for it.
On a stiff surface that feeds on itself: the harder the contact, the harder the arm presses.
"""

import numpy as np

from ..numerics.arrays import Array
from ..numerics.kernel import kernel
from ..numerics.linear import dot, row_dot

_NULL_MOBILITY = 0.2  # 1/(kg·m²): how readily a joint gives way without moving the tool
_SWEEPS = 8


@kernel
def redirect(
    nominal: Array, lower: Array, upper: Array, inverse: Array, inverse_mass: Array
) -> Array:
    """Bring `nominal` toward the box, as stops on the joints would move the impedance's mass.

    A stop's reaction λ adds W·λ, with W = J†·M_d⁻¹·J†ᵀ + cI. Projected Gauss-Seidel finds λ
    roughly; the QP then enforces the box exactly. `inverse` is J†.
    """
    size = len(nominal)
    result, reaction, task = np.empty(size), np.zeros(size), np.empty(6)
    for i in range(size):
        result[i] = nominal[i]
    for _ in range(_SWEEPS):
        for i in range(size):
            if reaction[i] == 0 and lower[i] <= result[i] <= upper[i]:
                continue
            for axis in range(6):
                task[axis] = row_dot(inverse_mass, axis, inverse[i])
            mobility = dot(task, inverse[i]) + _NULL_MOBILITY
            free = result[i] - mobility * reaction[i]
            change = (min(max(free, lower[i]), upper[i]) - free) / mobility - reaction[i]
            reaction[i] += change
            result[i] += _NULL_MOBILITY * change
            for j in range(size):
                result[j] += row_dot(inverse, j, task) * change
    return result
