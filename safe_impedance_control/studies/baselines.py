"""The paper's two baselines: the proposed controller, each with one stage changed."""

from ..barriers.filter import Filtered
from ..control.controller import Controller
from ..numerics.arrays import Array


class Nic(Controller):
    """The nominal impedance controller: the wrong model, with no learning and no safety filter."""

    def _adapt(self, q: Array, dq: Array, dt: float) -> None:
        """Leave every estimate at zero."""

    def _filter(self, nominal: Array, wrench: Array, dt: float) -> Filtered:
        """Evaluate the barriers, for the plots, and ignore them."""
        filtered = super()._filter(nominal, wrench, dt)
        filtered.command = nominal
        return filtered


class Aworm(Controller):
    """Adaptation without the reference model: it learns from the impedance error."""

    def _learning_error(self, q: Array, dq: Array, dt: float) -> Array:
        """Return r_imp = ė_imp + Λ·e_imp, with e_imp = q_imp - q."""
        motion, k_lambda = self.motion, self.config.tracking.k_lambda
        self.reference.error = motion.dq - dq + k_lambda * (motion.q - q)  # the result reports it
        return self.reference.error


CONTROLLERS: dict[str, type[Controller]] = {"Proposed": Controller, "AWORM": Aworm, "NIC": Nic}
