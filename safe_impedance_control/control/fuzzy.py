"""The interval type-2 TSK fuzzy system, with Nie-Tan reduction and the Γ-projection law."""

import math

import numpy as np

from ..arrays import Array
from ..config.schema import FuzzyConfig
from .kernel import kernel

# For the inputs sin q, cos q, q̇ [rad/s] and ξ̄ [rad/s²]: sets at -spacing, 0 and +spacing.
SPACING = (1.0, 1.0, 2.0, 20.0)
WIDTH = (0.6, 0.6, 1.2, 12.0)
UPPER, LOWER = 1.2, 0.8  # the widths of the two membership functions, relative to WIDTH
RULES = 3**4
_REACH = 5.0  # spacings; further out, every membership would underflow to zero


class FuzzySystem:
    """f̂ᵢ = Σ φ_rule·θ_rule·(1, ξᵢ) for each joint, with θ̇ = Proj_Γ(θ, -ζr, f).

    Attributes:
        weights: θ, shape (n, 5, 81): joint, consequent term, rule.
        estimate: f̂ [rad/s²].
    """

    def __init__(self, size: int) -> None:
        """Start with no knowledge."""
        self.weights, self.estimate = np.zeros((size, 5, RULES)), np.zeros(size)

    def reset(self) -> None:
        """Forget the weights."""
        self.weights[:] = self.estimate[:] = 0

    def update(
        self, gains: FuzzyConfig, q: Array, dq: Array, compensators: Array, r: Array, dt: float
    ) -> None:
        """Evaluate f̂, then adapt over `dt` seconds. `compensators` is ξ̄ = q̈_s - d̂_c."""
        step = gains.gain * dt
        _update(
            self.weights, self.estimate, q, dq, compensators, r, step, gains.bound, gains.tolerance
        )


@kernel
def firing_strengths(inputs: Array) -> Array:
    """Return the 81 normalised Nie-Tan strengths: the Kronecker product of four 3-vectors."""
    total = np.zeros(RULES)
    for scale in (UPPER, LOWER):
        strengths = np.ones(1)
        for k in range(4):
            centres = SPACING[k] * np.array([-1.0, 0.0, 1.0])
            memberships = np.exp(-0.5 * ((inputs[k] - centres) / (scale * WIDTH[k])) ** 2)
            strengths = np.outer(strengths, memberships).ravel()
        total += strengths
    return total / total.sum()


@kernel
def _update(
    theta: Array,
    estimate: Array,
    q: Array,
    dq: Array,
    compensators: Array,
    r: Array,
    step: float,
    bound: float,
    tolerance: float,
) -> None:
    descent = np.empty_like(theta)  # y = -ζr
    for i in range(len(q)):
        terms = np.array([1.0, math.sin(q[i]), math.cos(q[i]), dq[i], compensators[i]])
        for k in range(4):
            terms[k + 1] = min(max(terms[k + 1], -_REACH * SPACING[k]), _REACH * SPACING[k])
        zeta = np.outer(terms, firing_strengths(terms[1:]))
        estimate[i] = (zeta * theta[i]).sum()
        descent[i] = -r[i] * zeta
    square, outward = (theta * theta).sum(), (theta * descent).sum()
    convex = (square - bound**2) / (2 * tolerance * bound + tolerance**2)
    if convex > 0 and outward > 0:
        descent -= theta * (outward / square * convex)
    theta += step * descent
    # A finite step can leave the ball that the continuous law never leaves.
    theta *= min(1.0, (bound + tolerance) / max(math.sqrt((theta * theta).sum()), 1e-300))
