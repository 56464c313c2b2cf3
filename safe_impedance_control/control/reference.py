"""The command-driven reference model, and the joint tracking law that shares its gains."""

import numpy as np

from ..arrays import Array
from ..config.schema import TrackingConfig
from .kernel import kernel


class ReferenceModel:
    """q̈_ref = q̈_cmd + K_v(q̇ - q̇_ref) + K_p(q - q_ref).

    It is driven by the filtered command, so its error is the model's fault, never a barrier's.

    Attributes:
        error: The filtered error r = ė + Λe, with e = q_ref - q [rad/s].
    """

    def __init__(self, size: int) -> None:
        """Start at rest."""
        self._state = np.zeros((3, size))  # the third row is the feedback of the last tick
        self.q, self.dq, _ = self._state
        self.error = np.zeros(size)

    def reset(self, q: Array, dq: Array) -> None:
        """Start on the arm's state."""
        self._state[:] = self.error[:] = 0
        self.q[:], self.dq[:] = q, dq

    def update(self, gains: TrackingConfig, q: Array, dq: Array, acting: Array, dt: float) -> Array:
        """Advance by `dt` seconds under the first row of `acting`, q̈_cmd, and return r."""
        _update(self._state, q, dq, acting, gains.k_r, gains.k_lambda, dt, self.error)
        return self.error


@kernel
def _update(
    state: Array,
    q: Array,
    dq: Array,
    acting: Array,
    k_r: float,
    k_lambda: float,
    dt: float,
    r: Array,
) -> None:
    q_ref, dq_ref, feedback = state[0], state[1], state[2]
    for i in range(len(q)):
        ddq_ref = acting[0, i] + feedback[i]
        q_ref[i] += dt * (dq_ref[i] + dt / 2 * ddq_ref)
        dq_ref[i] += dt * ddq_ref
        e, de = q_ref[i] - q[i], dq_ref[i] - dq[i]
        feedback[i] = -(k_r + k_lambda) * de - k_r * k_lambda * e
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
