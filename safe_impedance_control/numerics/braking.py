"""How fast a limit may be approached, for kernels."""

import math

from .arrays import Array
from .kernel import subroutine

_LEAST_SPARE = 0.05  # of the peak: an arm with less is lost anyway, and must not be frozen for it


@subroutine
def stopping_speed(gap: float, rate: float, deceleration: float) -> tuple[float, float]:
    """Return the top speed at `gap` from a limit, and its derivative by the gap.

    Near the limit that is rate·gap. Where following this line would take more than `deceleration`,
    it is the parabola of that deceleration which joins the line smoothly.
    """
    knee = deceleration / rate
    if not rate * gap > knee:
        return rate * gap, rate
    speed = math.sqrt(2 * deceleration * gap - knee * knee)
    return speed, deceleration / speed


@subroutine
def affordable(change: float, torque: float, peak: float) -> float:
    """Return how many times `change` can be added to a motor's `torque` within its peak."""
    spare = peak - (torque if change > 0 else -torque)
    return max(spare, _LEAST_SPARE * peak) / max(abs(change), 1e-12)


@subroutine
def deceleration_along(direction: Array, mass: Array, tau_base: Array, peak: Array) -> float:
    """Return the largest a for which q̈ = -a·direction keeps M·q̈ - τ_base within `peak`."""
    most = math.inf
    for i in range(len(peak)):
        change = 0.0
        for j in range(len(peak)):
            change -= mass[i, j] * direction[j]
        most = min(most, affordable(change, -tau_base[i], peak[i]))
    return most
