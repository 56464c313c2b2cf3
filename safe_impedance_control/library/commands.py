"""What the topics ask of the node, for a program that steps a law itself."""

import numpy as np
from numpy.typing import ArrayLike

from ..config import Config, update_config
from ..control.pipeline import Pipeline
from ..motion.model import ImpedanceMotion
from ..motion.progress import Progress
from ..numerics.arrays import Array


class Commands:
    """Each returns at once, and acts over the steps that follow. A reset drops them all.

    A command that cannot be used raises an InputError, and the old one stands.
    """

    motion: ImpedanceMotion
    pipeline: Pipeline
    _seen_q: Array  # the arm's joint angles at the last step

    def reconfigure(self, config: Config) -> None:
        """Move to `config` over `control.blend_time`. Start-only parameters must not differ."""
        self.pipeline.blend.move_to(config)

    def set_target(self, pose: ArrayLike) -> None:
        """Move the equilibrium smoothly to a tool pose: a 4×4 transform in the base frame."""
        self.motion.set_pose(pose)

    def set_twist(self, twist: ArrayLike, axes: str = "base") -> None:
        """Move the tool [m/s, rad/s] in "base" or "tool" axes, for `target.twist_timeout`."""
        self.motion.set_twist(twist, axes)

    def follow(
        self, times: ArrayLike, positions: ArrayLike, velocities: ArrayLike | None = None
    ) -> None:
        """Follow a joint plan: k times [s] from now, and positions of shape (k, n)."""
        self.motion.set_trajectory(times, positions, velocities)

    def press(self, wrench: ArrayLike) -> None:
        """Exert a force and a moment, in base axes, for `target.wrench_timeout`."""
        self.motion.set_wrench(wrench)

    def set_posture(self, q: ArrayLike) -> None:
        """Move toward these joint angles, as far as that leaves the tool where it is."""
        self.motion.set_posture(q)

    def set_stiffness(self, stiffness: ArrayLike) -> None:
        """Blend to a new `impedance.stiffness`, or raise a ConfigError."""
        change = {"impedance.stiffness": np.asarray(stiffness, dtype=object).tolist()}
        self.reconfigure(update_config(self.pipeline.blend.goal, change))

    def stop(self) -> None:
        """End the pose, twist or plan, and brake to rest."""
        self.motion.stop()

    @property
    def progress(self) -> Progress:
        """How the last pose, twist or plan was getting on at the last step."""
        if (filtered := self.pipeline.filtered) is None:
            return self.motion.progress(self.motion.q)
        return self.motion.progress(self._seen_q, filtered.active)
