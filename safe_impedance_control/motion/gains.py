"""The mass, damper and spring that the user chose, in base axes."""

import numpy as np
import pinocchio as pin

from ..config.schema import ImpedanceConfig
from ..numerics.arrays import Array


class Gains:
    """M_d⁻¹, B_d and K_d as 6×6 matrices.

    Attributes:
        free: Projects onto the axes that have no stiffness.
    """

    def __init__(self, config: ImpedanceConfig) -> None:
        """Take the first gains."""
        self._turned = float(config.axes == "tool")  # 0 in base axes, 1 in tool axes
        self._axes = np.eye(6)
        self.configure(config)

    def configure(self, config: ImpedanceConfig) -> None:
        """Take new gains."""
        self._config, self._wanted = config, float(config.axes == "tool")
        self.has_free_axis = not config.stiffness.all()
        self._turn()

    def orient(self, target_pose: Array, step: float) -> None:
        """Turn tool-axis gains with the target. A change of axes advances by `step` out of 1."""
        if self._turned or self._wanted:
            self._turned += min(max(self._wanted - self._turned, -step), step)
            rotation = target_pose[:3, :3]
            if self._turned < 1:
                rotation = pin.exp3(self._turned * pin.log3(rotation))
            self._axes[:3, :3] = self._axes[3:, 3:] = rotation
            self._turn()

    def _turn(self) -> None:
        config, axes = self._config, self._axes
        self.inverse_mass: Array = (axes / config.mass).dot(axes.T)
        self.damping: Array = (axes * config.effective_damping).dot(axes.T)
        self.stiffness: Array = (axes * config.stiffness).dot(axes.T)
        self.free: Array = (axes * (config.stiffness == 0)).dot(axes.T)
