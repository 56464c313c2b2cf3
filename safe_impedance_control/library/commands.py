"""What the topics ask of the node, for a program that steps a law itself."""

from collections.abc import Sequence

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

    def set_target(self, pose: ArrayLike, until_force: float | None = None) -> None:
        """Move the equilibrium to a 4×4 tool pose, or until a force [N] rises against that."""
        self.motion.set_pose(pose, until_force)

    def set_target_joints(self, q: ArrayLike) -> None:
        """Head for joint angles with the whole arm: one sample of a stream."""
        self.motion.set_joints(q)

    def set_pose_chunk(self, times: ArrayLike, poses: Sequence[ArrayLike]) -> None:
        """Pass through 4×4 poses at `times` [s] from now, in place of the last chunk."""
        self.motion.set_poses(times, poses)

    def set_joint_chunk(self, times: ArrayLike, positions: Sequence[ArrayLike]) -> None:
        """Do the same with joint angles."""
        self.motion.set_joint_chunk(times, positions)

    def guide(self, guiding: bool = True) -> None:
        """Let a hand lead the arm lightly, by the tool or by a link; or stay where it was left."""
        self.motion.set_guiding(guiding)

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
