"""The interval type-2 TSK fuzzy system, with Nie-Tan reduction and the Γ-projection law."""

import math

import numpy as np

from ..config.schema import FuzzyConfig
from ..numerics.arrays import Array
from ..numerics.kernel import kernel, subroutine
from ..numerics.linear import dot
from .approximator import LearningSample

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
        self._terms = np.zeros((size, 5))

    def reset(self) -> None:
        """Forget the weights."""
        self.weights[:] = self.estimate[:] = 0

    def update(
        self, gains: FuzzyConfig, q: Array, dq: Array, compensators: Array, r: Array, dt: float
    ) -> None:
        """Evaluate f̂, then adapt over `dt` seconds. `compensators` is ξ̄ = q̈_s - d̂_c."""
        _gather(q, dq, compensators, self._terms)
        step = gains.gain * dt
        _update(self.weights, self._terms, r, step, gains.bound, gains.tolerance, self.estimate)

    def update_friction(
        self, gains: FuzzyConfig, q: Array, dq_imp: Array, mass: Array, r: Array, dt: float
    ) -> None:
        """Do as `update` does, with rules that suit friction. Their weights are then torques.

        Friction turns with the motion that is asked for, even while it holds the joint still. ξ̄
        is then large, and a weight on it would only raise the observer's gain. As an acceleration,
        one joint's friction reaches the others, whose rules cannot see it, and so drift.
        """
        speed = dq_imp * (SPACING[2] / max(gains.reversal_speed, 1e-9))
        self.update(gains, q, speed, np.zeros(len(q)), mass.dot(r), dt)
        self.estimate[:] = np.linalg.solve(mass, self.estimate)


class FuzzyApproximator:
    """The fuzzy system, as the law calls it."""

    def __init__(self, size: int) -> None:
        self.system = FuzzySystem(size)

    def reset(self) -> None:
        """Forget what was learned."""
        self.system.reset()

    def update(self, sample: LearningSample) -> Array:
        """Return f̂, and learn."""
        gains, system = sample.config.fuzzy, self.system
        if gains.reversal_speed:
            system.update_friction(
                gains, sample.q, sample.dq_desired, sample.mass, sample.error, sample.dt
            )
        else:
            system.update(gains, sample.q, sample.dq, sample.compensation, sample.error, sample.dt)
        return system.estimate


@subroutine
def _fire(terms: Array, grades: Array, strengths: Array) -> None:
    """Write the 81 normalised Nie-Tan strengths for `terms` = (1, ξ). `grades` is scratch.

    The upper strengths, like the lower ones, are a Kronecker product of four 3-vectors, and so
    their sum is the product of four sums.
    """
    total = 0.0
    for side in range(2):
        product = 1.0
        for k in range(4):
            width = (LOWER if side else UPPER) * WIDTH[k]
            for centre in range(3):
                distance = (terms[k + 1] - (centre - 1) * SPACING[k]) / width
                grades[side, k, centre] = math.exp(-0.5 * distance * distance)
            product *= grades[side, k, 0] + grades[side, k, 1] + grades[side, k, 2]
        total += product
    share = 1 / total
    for a in range(3):
        for b in range(3):
            for c in range(3):
                upper = share * grades[0, 0, a] * grades[0, 1, b] * grades[0, 2, c]
                lower = share * grades[1, 0, a] * grades[1, 1, b] * grades[1, 2, c]
                for d in range(3):
                    rule = 27 * a + 9 * b + 3 * c + d
                    strengths[rule] = upper * grades[0, 3, d] + lower * grades[1, 3, d]


@kernel
def _gather(q: Array, dq: Array, compensators: Array, terms: Array) -> None:
    """Write (1, ξᵢ) for each joint."""
    for i in range(len(q)):
        terms[i, 0] = 1.0
        for k, value in enumerate((math.sin(q[i]), math.cos(q[i]), dq[i], compensators[i])):
            terms[i, k + 1] = min(max(value, -_REACH * SPACING[k]), _REACH * SPACING[k])


@kernel
def _update(
    theta: Array,
    terms: Array,
    r: Array,
    step: float,
    bound: float,
    tolerance: float,
    estimate: Array,
) -> None:
    size = len(r)
    # The regressor ζᵢ is the outer product of terms[i] and strengths[i]; it is never formed.
    strengths, grades = np.empty((size, RULES)), np.empty((2, 4, 3))
    square = descent = 0.0  # ‖θ‖² and ‖y‖², with y = -ζr
    for i in range(size):
        _fire(terms[i], grades, strengths[i])
        total = 0.0
        for k in range(5):
            for rule in range(RULES):
                total += terms[i, k] * strengths[i, rule] * theta[i, k, rule]
                square += theta[i, k, rule] * theta[i, k, rule]
        estimate[i] = total
        descent += r[i] * r[i] * dot(terms[i], terms[i]) * dot(strengths[i], strengths[i])
    outward = -dot(r, estimate)  # θᵀy
    convex = (square - bound * bound) / (2 * tolerance * bound + tolerance * tolerance)
    keep = 1 - step * convex * outward / square if convex > 0 and outward > 0 else 1.0
    # θ becomes keep·θ + step·y. A finite step can leave the ball that the continuous law keeps.
    reached = keep * keep * square + 2 * keep * step * outward + step * step * descent
    shrink = min(1.0, (bound + tolerance) / math.sqrt(max(reached, 1e-300)))
    for i in range(size):
        for k in range(5):
            gain = -step * r[i] * terms[i, k]
            for rule in range(RULES):
                theta[i, k, rule] = shrink * (keep * theta[i, k, rule] + gain * strengths[i, rule])
