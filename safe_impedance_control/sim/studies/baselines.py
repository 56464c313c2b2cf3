"""The paper's two baselines: the proposed controller, each with one stage changed."""

from ...arrays import Array
from ...control.controller import Controller
from ...control.qp import Constraints
from ...control.result import SolverStatus


class Nic(Controller):
    """The nominal impedance controller: the wrong model, with no learning and no safety filter."""

    def _adapt(self, q: Array, dq: Array, dt: float) -> None:
        """Leave every estimate at zero."""

    def _filter(
        self, nominal: Array, wrench: Array, dt: float
    ) -> tuple[Array, Constraints, SolverStatus, bool]:
        """Evaluate the barriers, for the plots, and ignore them."""
        _, constraints, status, empty_box = super()._filter(nominal, wrench, dt)
        return nominal, constraints, status, empty_box


class Aworm(Controller):
    """Adaptation without the reference model: it learns from the impedance error."""

    def _learning_error(self, q: Array, dq: Array, dt: float) -> Array:
        """Return r_imp = ė_imp + Λ·e_imp, with e_imp = q_imp - q."""
        motion, error = self.motion, self.reference.error  # the result reports this array
        error[:] = motion.dq - dq + self.config.tracking.k_lambda * (motion.q - q)
        return error


CONTROLLERS: dict[str, type[Controller]] = {"Proposed": Controller, "AWORM": Aworm, "NIC": Nic}
