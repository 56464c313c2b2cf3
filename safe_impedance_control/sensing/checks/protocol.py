"""What every check is told, and how it answers."""

from enum import Enum
from typing import ClassVar, NamedTuple

from ...numerics.arrays import Array
from ..frame import Frame
from ..residual import ResidualObserver


class Subject(Enum):
    """What a check may find wrong, which decides what is done about it."""

    EFFORTS = "the arm works without them, and says so"
    WRENCH = "it is withdrawn, which is a fault"
    START = "autostart waits"
    LOOP = "a fault, after which nothing that was learned is trusted"


class Tick(NamedTuple):
    """A new joint state, and what led to it."""

    frame: Frame
    residual: ResidualObserver
    effort: Array | None  # as measured, sound or not
    sent: Array | None  # the torque that the motors were given, if they take one
    asked: Array  # the speed that was asked for
    active: bool  # whether the law runs, and not the hold
    constrained: bool  # whether the QP was at work
    excused: bool  # whether the wrench may change with no cause, as in a tare


class Check:
    """Looks for one kind of fault.

    Attributes:
        problem: What it has found and the remedy, or nothing.
    """

    subject: ClassVar[Subject]
    problem = ""

    def update(self, tick: Tick) -> None:
        """Set or clear `problem`."""
        raise NotImplementedError

    def pardon(self) -> None:
        """Give the subject another chance where that is safe, as the user starts the arm."""
