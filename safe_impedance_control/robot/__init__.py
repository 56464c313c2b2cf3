"""From a URDF to kinematics and dynamics."""

from typing import TYPE_CHECKING, Any

from .description import Description

if TYPE_CHECKING:
    from .model import Robot

__all__ = ["Description", "Robot"]


def __getattr__(name: str) -> Any:
    # Launch files read descriptions on the system's Python, which has no Pinocchio.
    if name == "Robot":
        from .model import Robot

        return Robot
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
