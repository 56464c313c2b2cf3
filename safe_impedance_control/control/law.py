"""What the torque law and the position law share: the motion, the barriers and live changes."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array
from ..config import Config
from ..config.blend import ConfigBlend
from ..errors import InputError
from ..robot import Robot
from .barriers import JointBarriers
from .motion import ImpedanceMotion
from .redirect import redirect
from .workspace import WorkspaceBarriers

_NUMBER = (float, int, np.floating, np.integer)


class Law:
    """The blocks that do not depend on what the driver accepts."""

    def __init__(self, config: Config, robot: Robot | None = None) -> None:
        """Build the blocks, on `robot` or else on the model that `config` names."""
        self.config = config
        self.robot = robot.copy() if robot else Robot(config.robot)
        self.motion = ImpedanceMotion(config, self.robot)
        self.barriers = JointBarriers(config)
        self.workspace = WorkspaceBarriers(config, self.barriers.margin)
        self.longest_tick = max(0.035, 2.5 / config.control.rate)  # s
        self._blend = ConfigBlend(config)
        self._configure(config)

    def set_target(self, pose: ArrayLike) -> None:
        """Move the equilibrium smoothly to a tool pose: a 4×4 transform in the base frame."""
        self.motion.set_pose(pose)

    def reconfigure(self, config: Config) -> None:
        """Move to `config` over `control.blend_time`. Start-only parameters must not differ."""
        self._blend.move_to(config)

    def _configure(self, config: Config) -> None:
        self.config = config
        self.motion.configure(config)
        self.barriers.configure(config)
        self.workspace.configure(config, self.barriers.margin)

    def _redirect(self, nominal: Array, lower: Array, upper: Array) -> Array:
        if not self.config.remedies.redirect:
            return nominal
        motion = self.motion
        inverse, inverse_mass = motion.joint_map.inverse, motion.impedance.inverse_mass
        return redirect(nominal, lower, upper, inverse, inverse_mass)

    def _restart(self, q: Array, dq: Array) -> None:
        self._blend.finish()
        self._configure(self._blend.current)
        self.motion.reset(q, dq)
        self.barriers.ease_in()
        self.workspace.ease_in()

    def _begin_tick(self, dt: float) -> float:
        """Advance a live change. Return `dt`, or 0 if it is no use for integration."""
        if not isinstance(dt, _NUMBER) or math.isnan(dt):
            raise InputError(f"dt must be the time since the last step in seconds, not {dt!r}")
        dt = float(dt) if 0 < dt <= self.longest_tick else 0.0
        if keys := self._blend.keys:
            if any(key.startswith("limits.position") for key in keys):
                self.barriers.ease_in()
            if "workspace.min" in keys or "workspace.max" in keys:
                self.workspace.ease_in()
            self._configure(self._blend.advance(dt))
        return dt
