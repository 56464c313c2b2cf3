"""The paper's two baselines: the proposed controller, each with one block replaced."""

from typing import Any

from ..barriers.filter import Filtered
from ..barriers.protocol import FilterInput
from ..config import Config
from ..config.schema import TrackingConfig
from ..control.reference import ReferenceModel
from ..library.controller import Controller
from ..motion.model import ImpedanceMotion
from ..numerics.arrays import Array
from ..robot import Robot


class Nic(Controller):
    """The nominal impedance controller: the wrong model, with no learning and no safety filter."""

    def __init__(self, config: Config, robot: Robot | None = None) -> None:
        super().__init__(config, robot)
        law: Any = self._output.law
        safety: Any = self.pipeline.safety
        apply = safety.apply

        def ignored(arm: FilterInput) -> Filtered:
            """Evaluate the barriers, for the plots."""
            filtered: Filtered = apply(arm)
            filtered.command = filtered.nominal
            return filtered

        law.adapt, safety.apply = lambda dt: None, ignored


class Aworm(Controller):
    """Adaptation without the reference model: it learns from the impedance error."""

    def __init__(self, config: Config, robot: Robot | None = None) -> None:
        super().__init__(config, robot)
        self._output.law.reference = _ImpedanceError(self.motion)


class _ImpedanceError(ReferenceModel):
    def __init__(self, motion: ImpedanceMotion) -> None:
        super().__init__(len(motion.q))
        self._motion = motion

    def update(self, gains: TrackingConfig, q: Array, dq: Array, acting: Array, dt: float) -> Array:
        """Return r_imp = ė_imp + Λ·e_imp, with e_imp = q_imp - q."""
        self.error = self._motion.dq - dq + gains.k_lambda * (self._motion.q - q)
        return self.error


CONTROLLERS: dict[str, type[Controller]] = {"Proposed": Controller, "AWORM": Aworm, "NIC": Nic}
