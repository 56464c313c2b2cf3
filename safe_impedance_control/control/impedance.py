"""The impedance model, M_d·ë + B_d·ė + K_d·e = F_h with e = z_imp - z_d, in base axes."""

import numpy as np
import pinocchio as pin

from ..arrays import Array
from ..config.schema import ImpedanceConfig
from .kernel import kernel
from .linear import row_dot
from .rotation import pose_error


class Impedance:
    """The model's 6×6 matrices in base axes.

    Attributes:
        free: Projects onto the axes that have no stiffness.
    """

    def __init__(self, config: ImpedanceConfig) -> None:
        """Take the first gains."""
        self._matrices = np.zeros((4, 6, 6))
        self.inverse_mass, self.damping, self.stiffness, self.free = self._matrices
        self._turned = float(config.axes == "tool")  # 0 in base axes, 1 in tool axes
        self.configure(config)

    def configure(self, config: ImpedanceConfig) -> None:
        """Take new gains."""
        self._wanted = float(config.axes == "tool")
        stiffness = config.stiffness
        diagonals = (1 / config.mass, config.effective_damping, stiffness, stiffness == 0)
        self._local = np.array([np.diag(diagonal) for diagonal in diagonals], dtype=float)
        if not self._turned:
            self._matrices[:] = self._local
        self.has_free_axis = not stiffness.all()

    def orient(self, target_pose: Array, step: float) -> None:
        """Turn tool-axis gains with the target. A change of axes advances by `step` out of 1."""
        if self._turned or self._wanted:
            self._turned += min(max(self._wanted - self._turned, -step), step)
            rotation = target_pose[:3, :3]
            if self._turned < 1:
                rotation = pin.exp3(self._turned * pin.log3(rotation))
            axes = np.zeros((6, 6))
            axes[:3, :3] = axes[3:, 3:] = rotation
            self._matrices[:] = axes @ self._local @ axes.T

    def acceleration(
        self, pose: Array, twist: Array, target: "Equilibrium", wrench: Array
    ) -> Array:
        """Return z̈_imp = z̈_d + M_d⁻¹(F_h - B_d·ė - K_d·e)."""
        return _acceleration(self._matrices, pose, twist, target.pose, target.rates, wrench)


class Equilibrium:
    """z_d as a 4×4 transform, with ż_d and z̈_d as the two rows of `rates`."""

    def __init__(self) -> None:
        """Start at rest, at the origin."""
        self.pose, self.rates = np.eye(4), np.zeros((2, 6))


@kernel
def _acceleration(
    matrices: Array, pose: Array, twist: Array, target_pose: Array, rates: Array, wrench: Array
) -> Array:
    inverse_mass, damping, stiffness = matrices[0], matrices[1], matrices[2]
    error, error_rate = pose_error(pose, target_pose), np.empty(6)
    force, result = np.empty(6), np.empty(6)
    for i in range(6):
        error_rate[i] = twist[i] - rates[0, i]
    for i in range(6):
        force[i] = wrench[i] - row_dot(damping, i, error_rate) - row_dot(stiffness, i, error)
    for i in range(6):
        result[i] = rates[1, i] + row_dot(inverse_mass, i, force)
    return result
