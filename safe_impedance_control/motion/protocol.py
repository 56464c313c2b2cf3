"""What the impedance model knows of a kind of target, and what each kind may see and change."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, ClassVar, Protocol

import numpy as np

from ..config import Config
from ..numerics.arrays import Array
from ..numerics.rotation import pose_error
from ..robot import Robot
from .equilibrium import Target, unexplained
from .gains import Gains
from .progress import Progress

FARTHEST = 1e3  # m or rad: anything beyond is a unit or memory error, not a target
_DRIFT = (3.0, 0.5)  # N, N·m: a smaller wrench that stays may be a sensor's drift
_SIX = partial(np.zeros, 6)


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
    twist: Array = field(default_factory=_SIX)
    wrench: Array = field(default_factory=_SIX)  # never changed in place
    felt: Array = field(default_factory=_SIX)  # the external one, with no lag and no dead band
    settled: Array = field(default_factory=_SIX)  # the same, averaged
    warnings: list[str] = field(default_factory=list)
    ddq: Array | float = 0.0
    pressed: Array | None = None  # projects onto the directions in which a press has the spring
    press: Array | None = None  # the force that it asks for
    slope: Array | None = None  # the gradient of the surface that it has found
    added_damping: float = 0.0  # N·s/m along a contact's force
    held_back: bool = False  # whether a joint's barrier is acting
    load: Array = field(default_factory=_SIX)  # the lag that a wrench held when the motion began

    def lags(self) -> tuple[Array, Array]:
        """Return z_d - z_imp, and the part of it that the wrench does not explain."""
        lag, gains = pose_error(self.target.pose, self.robot.pose), self.gains
        return lag, unexplained(lag, self.wrench, gains.stiffness, gains.damping)[0]

    def note_load(self, at_rest: bool) -> None:
        """Update `load`. In motion, only a weight can be told from something in the way."""
        lag, behind = self.lags()
        if at_rest:
            self.load = lag - behind
        elif (held := (lag - behind)[:3].dot(self._up)) > 0 or self.load[:3].dot(self._up) > 0:
            change = max(held, 0.0) - self.load[:3].dot(self._up)
            self.load = np.append(self.load[:3] + change * self._up, (lag - behind)[3:])

    def drift(self) -> Array:
        """Return the lag that a wrench holds which is too small to be anything in the way."""
        x, y, z, *moment = self.wrench.tolist()
        if math.hypot(x, y, z) > _DRIFT[0] or math.hypot(*moment) > _DRIFT[1]:
            return np.zeros(6)
        lag, behind = self.lags()
        return lag - behind

    @property
    def _up(self) -> Array:
        return -self.robot.gravity / max(math.hypot(*self.robot.gravity), 1e-9)

    def error(self) -> Array:
        """Return the way from the tool to the goal, but for the directions that are pressed."""
        error = pose_error(self.target.goal, self.robot.pose)
        return error if self.pressed is None else error - self.pressed.dot(error)


class Kind:
    """One kind of target. It costs a tick nothing unless it is `active`.

    Attributes:
        leads: What it tells where to go, of "tool" and "elbow". It replaces the kinds that did.
    """

    leads: ClassVar[tuple[str, ...]] = ()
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

    def progress(self, q: Array, barriers: Sequence[str]) -> Progress | None:
        """Say how the tool is getting on, if this kind leads it. `q` is the real arm's."""
        return None
