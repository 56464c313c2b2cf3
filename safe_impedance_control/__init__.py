"""Adaptive impedance control that holds joint limits with control barrier functions."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .config import Config, load_config
from .errors import ConfigError, InputError, MotionError, SafeImpedanceError

if TYPE_CHECKING:
    from .barriers.qp import SolverStatus
    from .control.controller import Controller
    from .control.result import StepResult
    from .motion.progress import Progress

__all__ = [
    "Config",
    "ConfigError",
    "Controller",
    "InputError",
    "MotionError",
    "Progress",
    "SafeImpedanceError",
    "SolverStatus",
    "StepResult",
    "load_config",
]

_LAZY = {
    "Controller": "control.controller",
    "Progress": "motion.progress",
    "SolverStatus": "barriers.qp",
    "StepResult": "control.result",
}


def __getattr__(name: str) -> Any:
    # Launch files import this package too, on a Python that has no Numba and no solvers.
    if name in _LAZY:
        return getattr(import_module(f".{_LAZY[name]}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
