"""The one integrator of the models that run beside the arm."""

from .arrays import Array
from .kernel import kernel


@kernel
def integrate(q: Array, dq: Array, ddq: Array, dt: float) -> None:
    """Advance (q, q̇) in place, exactly, under an acceleration held for `dt` seconds."""
    for i in range(len(q)):
        q[i] += dt * (dq[i] + dt / 2 * ddq[i])
        dq[i] += dt * ddq[i]
