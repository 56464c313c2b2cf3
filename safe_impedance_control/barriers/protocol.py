"""What every barrier is told, and what it gives back."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Protocol

from ..config import Config
from ..numerics.arrays import Array
from ..robot import Robot

ACTIVE = 1e-6  # a row this near its bound counts as active
RECOVERY_RAMP = 0.5  # s for a return from beyond a limit to reach its speed
STOPPING = 40.0  # 1/s at which a return that meets something may stop


class Priority:
    """What a unit of slack costs, in units of `qp.penalty`. The joints' box has no slack."""

    MET_BY_SLIPPING = 0.0  # only the nominal is brought to such rows: they stay out of the QP
    TORQUE = 1.0
    LOAD = 10.0
    TASK = 100.0
    CONTACT = 300.0
    PEAK = 3000.0


@dataclass(slots=True)
class FilterInput:
    """The arm at the moment when the command will act.

    Attributes:
        robot: The model, with `mass`, `bias` and `jacobian` at that state.
        known: q̈_s + d̂_o: the arm will accelerate by this much beyond the command [rad/s²].
        nominal: q̈_nom. A barrier may turn it to slide along its rows, since the QP would correct
            in joint space, and so drag and tilt the tool.
        inverse: J†, shape (n, 6).
        inverse_mass: M_d⁻¹, shape (6, 6).
        tau_base: A command q̈ takes the torque M̂·q̈ - tau_base [N·m].
        changing: The keys of the parameters that are on their way to a new value. A barrier that
            then finds the arm beyond its limit starts the return from rest.
        starting: Whether this is the first tick of the law or of a hold, which counts as a change.
        holding: A hold keeps the arm from going further, and never brings it back.
        commanded: Whether a target is in force.
        wrench: The external wrench that is in `tau_base`, if any.
        learned: The torque that has been found to act on the arm, unknown to the model [N·m].
        external: All the torque that the surroundings put on the arm [N·m].
        swing: The speed that elastic joints may add to the tool's, beyond J·q̇ [m/s].
        overload: Set by the load barrier: how far an overloaded joint may pass its rated torque,
            signed as its weight is [N·m].
        warnings: What the user should hear of. A barrier adds to it.
    """

    robot: Robot
    q: Array
    dq: Array
    known: Array
    nominal: Array
    inverse: Array
    inverse_mass: Array
    tau_base: Array
    dt: float
    changing: Collection[str] = ()
    starting: bool = False
    holding: bool = False
    commanded: bool = False
    wrench: Array | None = None
    learned: Array | None = None
    external: Array | None = None
    swing: float = 0.0
    overload: Array | None = None
    warnings: tuple[str, ...] = ()
    _has_kinematics: bool = False

    def changes(self, *keys: str) -> bool:
        """Tell whether a limit with one of these keys may just have been put behind the arm."""
        return self.starting or bool(self.changing and any(key in self.changing for key in keys))

    def kinematics(self) -> Robot:
        """Return the model with its `pose` and `drift` up to date too."""
        if not self._has_kinematics:
            self.robot.update_kinematics(self.q, self.dq)
            self._has_kinematics = True
        return self.robot


@dataclass(slots=True)
class Rows:
    """lower ≤ matrix·q̈_cmd ≤ upper, with one name a row. A side with no bound is infinite.

    A step's result keeps its rows, so a barrier never changes the arrays that it has handed out.
    `aimed` are the upper bounds onto which it slid the nominal, if those can be stricter.
    `outer` gives the wider rows that must still hold when these give way.
    """

    names: Sequence[str]
    matrix: Array
    lower: Array
    upper: Array
    priority: float
    aimed: Array | None = None
    outer: Callable[[], "Rows"] | None = None

    def active(self, command: Array) -> list[str]:
        """Name the rows that `command` is on or beyond."""
        value, upper = self.matrix.dot(command), self.upper if self.aimed is None else self.aimed
        touched = (upper - value < ACTIVE) | (value - self.lower < ACTIVE)
        return [self.names[row] for row in touched.nonzero()[0].tolist()]


class Barrier(Protocol):
    """One kind of limit, as rows of the safety filter's QP."""

    def configure(self, config: Config) -> None:
        """Take new parameters."""

    def update(self, arm: FilterInput) -> Rows | None:
        """Return this tick's rows, or None if there are none."""


BarrierKind = Callable[[Config, Robot], Barrier]
