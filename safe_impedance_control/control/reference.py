"""The command-driven reference model, and the joint tracking law that shares its gains."""

import numpy as np

from ..config.schema import TrackingConfig
from ..numerics.arrays import Array, Table, table
from ..numerics.kernel import kernel


class ReferenceModel:
    """q̈_ref = q̈_cmd + K_v(q̇ - q̇_ref) + K_p(q - q_ref).

    It is driven by the filtered command, so its error is the model's fault, never a barrier's.

    Attributes:
        error: The filtered error r = ė + Λe, with e = q_ref - q [rad/s].
    """

    def __init__(self, size: int) -> None:
        """Start at rest."""
        self._state, self.error = table(size, "q dq feedback"), np.zeros(size)
        self.q, self.dq = self._state["q"], self._state["dq"]

    def reset(self, q: Array, dq: Array) -> None:
        """Start on the arm's state."""
        self.q[:], self.dq[:], self._state["feedback"], self.error = q, dq, 0, np.zeros(len(q))

    def update(self, gains: TrackingConfig, q: Array, dq: Array, acting: Array, dt: float) -> Array:
        """Advance by `dt` seconds, over which q̈_cmd was `acting`, and return r as a new array."""
        self.error = np.empty(len(q))
        _update(self._state, q, dq, acting, gains.k_r, gains.k_lambda, dt, self.error)
        return self.error


@kernel
def _update(
    state: Table,
    q: Array,
    dq: Array,
    acting: Array,
    k_r: float,
    k_lambda: float,
    dt: float,
    r: Array,
) -> None:
    for i in range(len(q)):
        model = state[i]
        ddq_ref = acting[i] + model["feedback"]
        model["q"] += dt * (model["dq"] + dt / 2 * ddq_ref)
        model["dq"] += dt * ddq_ref
        e, de = model["q"] - q[i], model["dq"] - dq[i]
        model["feedback"] = -(k_r + k_lambda) * de - k_r * k_lambda * e
        r[i] = de + k_lambda * e


@kernel
def nominal_acceleration(
    q_imp: Array, dq_imp: Array, ddq_imp: Array, q: Array, dq: Array, k_r: float, k_lambda: float
) -> Array:
    """Return q̈_nom = q̈_imp + K_v(q̇_imp - q̇) + K_p(q_imp - q)."""
    nominal, k_v, k_p = np.empty(len(q)), k_r + k_lambda, k_r * k_lambda
    for i in range(len(q)):
        nominal[i] = ddq_imp[i] + k_v * (dq_imp[i] - dq[i]) + k_p * (q_imp[i] - q[i])
    return nominal
