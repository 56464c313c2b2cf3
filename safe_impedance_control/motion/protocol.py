"""What the impedance model knows of a kind of target, and what each kind may see and change."""

from dataclasses import dataclass, field
from typing import Any, ClassVar, Protocol

import numpy as np

from ..config import Config
from ..numerics.arrays import Array
from ..robot import Robot
from .equilibrium import Target
from .gains import Gains

FARTHEST = 1e3  # m or rad: anything beyond is a unit or memory error, not a target


class JointMapping(Protocol):
    """The map from a task acceleration to the joints. It is linear in its last three arguments."""

    inverse: Array

    def acceleration(self, jacobian: Array, drift: Array, dq: Array, task: Array) -> Array:
        """Return q̈_imp."""


@dataclass(slots=True)
class Model:
    """The impedance model on this tick, in base axes.

    A kind of target acts in three ways: it aims `target`, adds to `wrench`, or adds to `ddq`.
    """

    config: Config
    robot: Robot  # at q_imp
    gains: Gains
    target: Target
    joint_map: JointMapping
    q: Array
    dq: Array
    twist: Array = field(default_factory=lambda: np.zeros(6))
    wrench: Array = field(default_factory=lambda: np.zeros(6))  # never changed in place
    ddq: Array | float = 0.0


class Kind:
    """One kind of target. It costs a tick nothing unless it is `active`.

    Attributes:
        leads: Whether it says where the tool goes. Asking for one such kind resets the others.
    """

    leads: ClassVar[bool] = False
    active = False

    def __init__(self, model: Model) -> None:
        self._model = model
        self.reset()

    def ask(self, *command: Any, **options: Any) -> None:
        """Take a command, or raise an InputError and change nothing."""
        raise NotImplementedError

    def update(self, dt: float) -> None:
        """Act on the model for one tick of `dt` seconds."""

    def reset(self) -> None:
        """Forget the command."""
        self.active = False
