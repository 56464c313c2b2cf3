"""What learns the model's error: the paper's fuzzy system, or a user's own."""

from typing import NamedTuple, Protocol

from numpy.typing import ArrayLike

from ..config import Config
from ..numerics.arrays import Array


class LearningSample(NamedTuple):
    """What an approximator sees on one tick. Vectors have one entry a joint."""

    config: Config
    q: Array  # rad
    dq: Array  # rad/s
    dq_desired: Array  # q̇_imp
    compensation: Array  # ξ̄ = q̈_s - d̂_c [rad/s²]
    error: Array  # r [rad/s]. For f̂ = ζᵀθ, the paper's law is θ̇ = -Γζr.
    mass: Array  # M̂
    dt: float  # s; 0 after a gap, over which nothing should be learned


class Approximator(Protocol):
    """Estimates f̂, the acceleration that the arm has beyond its model's. It rests in a hold."""

    def reset(self) -> None:
        """Go back to f̂ = 0. The observer takes over what it had learned."""

    def update(self, sample: LearningSample) -> ArrayLike:
        """Return f̂ [rad/s²], and learn."""
