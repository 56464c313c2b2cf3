"""Adaptive impedance control that holds joint limits with control barrier functions."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .config import Config, load_config
from .errors import ConfigError, InputError, MotionError, SafeImpedanceError

if TYPE_CHECKING:
    from .barriers.qp import SolverStatus
    from .control.approximator import LearningSample
    from .control.plugins import ArmState, Constraint
    from .library.controller import Controller
    from .library.result import StepResult
    from .library.safety_filter import SafetyFilter
    from .motion.progress import Progress
    from .outputs.plan import Plan
    from .sensing.stream import JointSample, WrenchSample
    from .supervisor.supervisor import Supervisor

__all__ = [
    "ArmState",
    "Config",
    "ConfigError",
    "Constraint",
    "Controller",
    "InputError",
    "JointSample",
    "LearningSample",
    "MotionError",
    "Plan",
    "Progress",
    "SafeImpedanceError",
    "SafetyFilter",
    "SolverStatus",
    "StepResult",
    "Supervisor",
    "WrenchSample",
    "load_config",
]

_LAZY = {
    "ArmState": "control.plugins",
    "Constraint": "control.plugins",
    "Controller": "library.controller",
    "JointSample": "sensing.stream",
    "LearningSample": "control.approximator",
    "Plan": "outputs.plan",
    "Progress": "motion.progress",
    "SafetyFilter": "library.safety_filter",
    "SolverStatus": "barriers.qp",
    "StepResult": "library.result",
    "Supervisor": "supervisor.supervisor",
    "WrenchSample": "sensing.stream",
}


def __getattr__(name: str) -> Any:
    # Launch files import this package too, on a Python that has no Numba and no solvers.
    if name in _LAZY:
        return getattr(import_module(f".{_LAZY[name]}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
