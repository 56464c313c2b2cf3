"""Users' own barriers and approximators, kept from harming the arm."""

from collections.abc import Callable, Iterable, Sequence
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..barriers.protocol import FilterInput, Priority, Rows
from ..config import Config
from ..errors import ConfigError
from ..numerics.arrays import Array, finite_vector
from ..sensing.stream import Fault
from .approximator import Approximator, LearningSample

_METHODS = {"barriers": ["__call__"], "approximator": ["reset", "update"]}


class PluginFault(Fault):
    """A plug-in raised, or gave something that is no use. The arm is held without it."""


class ArmState(NamedTuple):
    """The arm when this tick's command will act, in base axes. The arrays are the barrier's own."""

    q: Array
    dq: Array
    pose: Array  # the tool's, 4×4
    jacobian: Array  # 6×n, linear rows first
    drift: Array  # J̇q̇
    mass: Array  # M̂


class Constraint(NamedTuple):
    """row·q̈ ≤ bound. It ranks with the workspace: only the joints' limits and contact beat it."""

    name: str  # as the diagnostics show it
    row: ArrayLike
    bound: float


UserBarrier = Callable[[ArmState], Iterable[Constraint]]


class PluginBarrier:
    """Turns a user's constraints into rows, less the disturbance that the observers know of.

    Attributes:
        failed: Whether it is left out, until the arm is started again.
    """

    def __init__(self, barrier: UserBarrier) -> None:
        self._barrier, self.failed = barrier, False

    def configure(self, config: Config) -> None:
        """It has no parameters of ours."""

    def update(self, arm: FilterInput) -> Rows | None:
        """Return the rows, or raise a PluginFault."""
        if self.failed:
            return None
        robot = arm.kinematics()
        parts = arm.q, arm.dq, robot.pose, robot.jacobian, robot.drift, robot.mass
        try:
            found = list(self._barrier(ArmState(*(part.copy() for part in parts))))
            names = [str(each.name) for each in found]
            rows = [
                finite_vector(f"the row of {each.name}", each.row, robot.size) for each in found
            ]
            bounds = finite_vector("its bounds", [each.bound for each in found], len(found))
        except Exception as error:
            self.failed = True
            raise _fault("barrier", self._barrier, error) from error
        if not found:
            return None
        matrix = np.array(rows)
        upper = bounds - matrix.dot(arm.known)
        return Rows(names, matrix, upper - np.inf, upper, Priority.TASK)


class PluginApproximator:
    """Checks what a user's approximator returns, and bounds it as the fuzzy weights are."""

    def __init__(self, approximator: Approximator) -> None:
        self._approximator, self._due = approximator, False

    def reset(self) -> None:
        """Have it reset before its next update, so that nothing of it runs in a hold."""
        self._due = True

    def update(self, sample: LearningSample) -> Array:
        """Return f̂, or raise a PluginFault."""
        own = LearningSample._make(x.copy() if isinstance(x, np.ndarray) else x for x in sample)
        try:
            if self._due:
                self._due = False
                self._approximator.reset()
            estimate = finite_vector("f̂", self._approximator.update(own), len(sample.q))
        except Exception as error:
            raise _fault("approximator", self._approximator, error) from error
        return estimate.clip(-sample.config.fuzzy.bound, sample.config.fuzzy.bound)


def barriers_of(config: Config, given: Sequence[UserBarrier]) -> list[PluginBarrier]:
    """Return those that `plugins.barriers` names, and those that are given."""
    names = config.plugins.barriers.replace(",", " ").split()
    return [*map(PluginBarrier, [*(_make("barriers", name, config) for name in names), *given])]


def approximator_of(config: Config, given: Approximator | None) -> PluginApproximator | None:
    """Return the one that is given, or else the one that `plugins.approximator` names."""
    if given is None and (name := config.plugins.approximator.strip()):
        given = _make("approximator", name, config)
    return None if given is None else PluginApproximator(given)


def _make(key: str, name: str, config: Config) -> Any:
    module, _, factory = name.partition(":")
    try:
        plugin = getattr(import_module(module), factory)(config)
        for method in _METHODS[key]:
            getattr(plugin, method)
    except Exception as error:
        raise ConfigError(
            f"plugins.{key}: cannot make '{name}' ({error!r}). Write package.module:name, for a "
            "class or function on Python's path that takes the Config"
        ) from error
    return plugin


def _fault(kind: str, plugin: object, error: Exception) -> PluginFault:
    name = getattr(plugin, "__qualname__", type(plugin).__qualname__)
    return PluginFault(f"the {kind} plug-in {name} failed with {error!r}: mend it, or take it out")
