"""The velocity barrier and the composed position-velocity barrier, as acceleration bounds."""

import numpy as np

from ..arrays import Array
from ..config import Config
from ..config.conditions import robust_margin
from .kernel import kernel, subroutine

RECOVERY_RAMP = 0.5  # s for a return from beyond a limit to reach its speed


class JointBarriers:
    """Bounds on q̈_cmd that keep h ≥ 0, where h = 1 - R(±x)ˡ - R(±q̇/q̇_max) and x = q/q_max.

    An endless joint has the velocity barrier h = 1 ∓ q̇/q̇_max. Both bounds can share a sign:
    near a limit, at speed, zero acceleration is not safe.

    Attributes:
        lower: α_A + q̈_rob,A [rad/s²].
        upper: α_B + q̈_rob,B [rad/s²].
        value: The smaller h of each joint: 1 at rest in mid-range, negative outside the safe set.
        margin: q̈_marg [rad/s²].
    """

    def __init__(self, config: Config) -> None:
        """Take the first limits."""
        size = len(config.robot.joints)
        self._results, self._ramp = np.zeros((3, size)), np.ones(size)
        self.lower, self.upper, self.value = self._results
        self._ease = False
        self.configure(config)

    def configure(self, config: Config) -> None:
        """Take new limits and gains."""
        barrier, limits = config.barrier, config.limits
        self.margin = robust_margin(config)
        gamma = np.where(np.isfinite(limits.position), barrier.gamma_p, barrier.gamma_v)
        # Any slower, and the bound on the return would eat into the margin at the limit.
        reserve = self.margin / gamma
        recovery = np.maximum(
            np.minimum(barrier.recovery_speed, limits.velocity - reserve), reserve
        )
        self._table = np.array(
            [
                limits.position_center,
                limits.position,
                limits.velocity,
                gamma,
                self.margin,
                recovery * (barrier.recovery_speed > 0),
            ]
        )
        self._exponent = float(barrier.exponent)

    def ease_in(self) -> None:
        """Have joints that the next update finds beyond a limit start their return from rest."""
        self._ease = True

    def update(self, q: Array, dq: Array, known: Array, dt: float) -> bool:
        """Refresh the bounds. `known` is q̈_s + d̂_o. Return whether some box was empty."""
        ease, self._ease = self._ease, False
        return _update(
            self._table, self._exponent, q, dq, known, self._ramp, ease, dt, self._results
        )


@subroutine
def _outward_bound(
    x: float, dq: float, reach: float, speed: float, gamma: float, power: float
) -> tuple[float, float]:
    """Return α_B and h for the upper side; the lower side is its mirror image."""
    if reach == np.inf:
        return gamma * (speed - dq), 1 - dq / speed
    slope = x ** (power - 1) if x > 0 else 0.0
    h = 1 - slope * x - max(dq, 0.0) / speed
    return speed * (gamma * h - power * slope * dq / reach), h


@kernel
def _update(
    table: Array,
    power: float,
    q: Array,
    dq: Array,
    known: Array,
    ramp: Array,
    ease: bool,
    dt: float,
    results: Array,
) -> bool:
    empty = False
    for i in range(len(q)):
        centre, reach, speed = table[0, i], table[1, i], table[2, i]
        gamma, margin, recovery = table[3, i], table[4, i], table[5, i]
        x = (q[i] - centre) / reach
        upper, h_upper = _outward_bound(x, dq[i], reach, speed, gamma, power)
        lower, h_lower = _outward_bound(-x, -dq[i], reach, speed, gamma, power)
        lower, upper = margin - lower, upper - margin
        if recovery > 0:  # Beyond a limit, ask for no more than a return at the recovery speed.
            beyond = ease and gamma * speed * (1 - abs(x) ** power) < margin
            ramp[i] = 0.0 if beyond else min(ramp[i] + dt / RECOVERY_RAMP, 1.0)
            upper = max(upper, -gamma * (dq[i] + ramp[i] * recovery))
            lower = min(lower, -gamma * (dq[i] - ramp[i] * recovery))
        if lower > upper:  # Keep the bound that brakes.
            empty, strongest = True, gamma * (speed + abs(dq[i]))
            lower = upper = min(max(lower if dq[i] < 0 else upper, -strongest), strongest)
        results[0, i], results[1, i] = lower - known[i], upper - known[i]
        results[2, i] = min(h_lower, h_upper)
    return empty
