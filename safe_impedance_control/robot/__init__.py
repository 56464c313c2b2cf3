"""From a URDF to kinematics and dynamics."""

from .description import Description
from .model import Robot

__all__ = ["Description", "Robot"]
