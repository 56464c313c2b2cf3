"""The mass, damper and spring that the user chose, in base axes."""

import numpy as np
import pinocchio as pin

from ..config.schema import ImpedanceConfig
from ..numerics.arrays import Array

_GUIDED_MASS = np.repeat([1.5, 0.3], 3)  # kg, kg·m², at most
_GUIDED_DAMPING = np.repeat([35.0, 2.5], 3)  # N·s/m, N·m·s/rad, at most


class Gains:
    """M_d⁻¹, B_d and K_d as 6×6 matrices.

    Attributes:
        free: Projects onto the axes that have no stiffness.
        guiding: Whether to go over to no stiffness and a light damper.
        lightness: From 1 for that damper and its mass, to 0 for the user's own.
    """

    def __init__(self, config: ImpedanceConfig) -> None:
        """Take the first gains."""
        self._turned = float(config.axes == "tool")  # 0 in base axes, 1 in tool axes
        self._rotation, self._axes = np.eye(3), np.eye(6)
        self.guiding, self._guided, self.lightness = False, 0.0, 1.0
        self.configure(config)

    def configure(self, config: ImpedanceConfig) -> None:
        """Take new gains."""
        self._config, self._wanted = config, float(config.axes == "tool")
        self._frame = pin.rpy.rpyToMatrix(*config.rotation)
        self._turn()

    def orient(self, target_pose: Array, step: float) -> None:
        """Turn tool-axis gains with the target. A change of axes advances by `step` out of 1."""
        if self._turned or self._wanted or self._guided or self.guiding:
            self._turned += min(max(self._wanted - self._turned, -step), step)
            self._guided += min(max(self.guiding - self._guided, -step), step)
            self._rotation = target_pose[:3, :3].copy()
            if self._turned < 1:
                self._rotation = pin.exp3(self._turned * pin.log3(self._rotation))
            self._turn()

    def _turn(self) -> None:
        config, axes, guided = self._config, self._axes, self._guided
        axes[:3, :3] = axes[3:, 3:] = self._rotation.dot(self._frame)
        mass, damping, stiffness = config.mass, config.effective_damping, config.stiffness
        if guided:
            light = guided * self.lightness
            mass = mass + light * np.minimum(_GUIDED_MASS - mass, 0.0)
            damping = damping + light * np.minimum(_GUIDED_DAMPING - damping, 0.0)
            stiffness = (1 - guided) * stiffness
        self.inverse_mass: Array = (axes / mass).dot(axes.T)
        self.damping: Array = (axes * damping).dot(axes.T)
        self.stiffness: Array = (axes * stiffness).dot(axes.T)
        self.free: Array = (axes * (stiffness == 0)).dot(axes.T)
        self.has_free_axis, self.is_free = not stiffness.all(), not stiffness[:3].any()
