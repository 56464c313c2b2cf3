"""The law for a driver that takes positions only: the same motion and barriers, as targets."""

import numpy as np

from ..arrays import Array, clip
from ..config import Config
from .law import Law
from .qp import Constraints, filter_acceleration
from .result import SolverStatus


class PositionLaw(Law):
    """Filters q̈_imp through the barriers, and streams q_imp to the arm's own position servo.

    No torque is commanded, so there is nothing to learn and no torque limit to hold.
    """

    status = SolverStatus.SHORTCUT  # of the last step

    def reset(self, q: Array, dq: Array | None = None) -> None:
        """Start on `q`, at rest unless `dq` is given."""
        self._restart(q, np.zeros(len(q)) if dq is None else dq)

    def step(self, wrench: Array, dt: float) -> Array:
        """Return the next position target. It grows from the last, never from the measurement."""
        dt = self._begin_tick(dt)
        motion, barriers, workspace, config = (
            self.motion,
            self.barriers,
            self.workspace,
            self.config,
        )
        nominal = motion.update(wrench, dt)
        none = np.zeros(len(nominal))
        barriers.update(motion.q, motion.dq, none, dt)
        if workspace.enabled:
            nominal = workspace.update(
                motion.robot, motion.dq, none, nominal, motion.joint_map.inverse, dt
            )
        lower, upper = (
            clip(config.barrier.gamma_v * (speed - motion.dq), barriers.lower, barriers.upper)
            for speed in (-config.position.max_speed, config.position.max_speed)
        )
        constraints = Constraints(
            lower,
            upper,
            self._no_mass,
            none,
            config.limits.torque,
            workspace.rows,
            workspace.bounds,
        )
        nominal = self._redirect(nominal, lower, upper)
        motion.ddq, self.status = filter_acceleration(nominal, constraints, config.qp, True)
        return motion.q.copy()

    def _configure(self, config: Config) -> None:
        super()._configure(config)
        self._no_mass = np.zeros_like(self.robot.mass)  # leaves the torque rows slack
