"""How far a command has got."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from ..numerics.arrays import Array

PATIENCE = 1.5  # s without progress, after which the arm counts as blocked
_STILL = 0.002  # rad
_SETTLED = 0.3  # s of standing still, after which an arm this near will get no nearer
NEAR_ENOUGH = 2.0  # tolerances
_FELT = (1.0, 0.2)  # N, N·m


@dataclass(frozen=True)
class Progress:
    """How the last pose, twist or plan is getting on.

    Attributes:
        state: `idle` if there is none. A command that is `blocked` or `out of reach` still stands.
            A move that was to stop on touch, and has, is `touched`.
        reason: For those two, what keeps the arm from arriving. For `arrived`, any force left.
        distance: From the tool to its goal [m], across any press. Infinite while a plan plays.
        angle: The same for its orientation [rad].
    """

    state: Literal["idle", "moving", "arrived", "blocked", "out of reach", "touched"]
    reason: str = ""
    distance: float = math.inf
    angle: float = math.inf


OUT_OF_REACH = Progress(
    "out of reach",
    "the target is out of reach, so the arm stops short of a straight or singular pose: "
    "send a nearer one, or a joint plan",
)


class Stillness:
    """Times how long the joints have stood still."""

    def __init__(self, q: Array) -> None:
        self._q, self.time = q.tolist(), 0.0

    def update(self, q: Array, dt: float) -> None:
        """Take this tick's joint angles."""
        self.time += dt
        if math.dist(angles := q.tolist(), self._q) > _STILL:
            self._q, self.time = angles, 0.0

    def arrived(self, error: float) -> bool:
        """Tell whether an `error`, in tolerances, is as small as it will get."""
        return error <= (NEAR_ENOUGH if self.time >= _SETTLED else 1.0)


def arrived(wrench: Array, drift: Array) -> Progress:
    """Name a small wrench that keeps the tool off its target by `drift`."""
    if (gap := 1e3 * math.hypot(*drift[:3])) < 2:
        return Progress("arrived")
    left = f"{math.hypot(*wrench[:3]):.1f} N on the tool keep it {gap:.0f} mm from its target"
    return Progress("arrived", f"{left}: if nothing touches it, call ~/tare")


def blocked(barriers: Sequence[str], wrench: Array, error: Array) -> Progress:
    """Name what holds the tool back by the pose `error`."""
    force, moment = math.hypot(*wrench[:3]), math.hypot(*wrench[3:])
    if barriers:
        cause = f"the barrier on {', '.join(barriers)}"
    elif force > _FELT[0] or moment > _FELT[1]:
        cause = f"{force:.0f} N and {moment:.1f} N·m on the tool"
    else:
        cause = "something that the wrench does not show"
    gap = f"{1e3 * math.hypot(*error[:3]):.0f} mm and {math.hypot(*error[3:]):.2f} rad"
    return Progress("blocked", f"the arm is blocked by {cause}, {gap} from its target")
