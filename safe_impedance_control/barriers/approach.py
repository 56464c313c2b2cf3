"""How the arm may approach any limit that is no joint's own: a wall, an obstacle, a load."""

import math
from collections.abc import Sequence

import numpy as np

from ..config import Config
from ..config.conditions import robust_margin
from ..numerics.arrays import Array, Table, table
from ..numerics.braking import deceleration_along, stopping_speed
from ..numerics.kernel import kernel, subroutine
from ..numerics.linear import row_dot
from .protocol import STOPPING, FilterInput, Rows

_RESISTING = 0.4  # of target.max_wrench: the force at which a return has stopped
_LEAST_DECELERATION = 0.25  # of a gap, per s²: near a singular pose the estimate means little


def gap_table(count: int) -> Table:
    """Return room for `count` limits. Each has a row r, and its gap closes at v = r·q̇.

    Columns:
        gap: The distance to the limit; infinite for a row that is off.
        rate: The speed that each unit of gap allows [1/s]. At 0, `gap` is itself a speed limit.
        drift: v̇ when no joint accelerates.
        reserve: The most speed that the robust margin may take.
        retreat: The least speed of the return from beyond the limit.
        ramp: The share of that return which is asked for now.
        yields: 1 if a change put the arm there, and no push. Whatever resists then stops the
            return. The gap must be a length. It is cleared once the arm is back.
    """
    gaps = table(count, "gap rate drift reserve retreat ramp yields")
    gaps["ramp"] = 1.0
    return gaps


class Approach:
    """Bounds v̇ so that h = v_top(gap) - v obeys ḣ ≥ -γ_v·h, and slides the nominal to suit.

    v_top is the speed from which `barrier.braking` of the torque that is left can stop the arm.
    The joints' robust margin and d̂_o are mapped through each row.

    Attributes:
        resisted: A row whose return was last stopped by a force, or else -1.
    """

    def __init__(self, priority: float, may_oppose: bool) -> None:
        """Rows that `may_oppose` each other only steer the return from beyond their limit.

        Demanded of the QP, a return from between two of them would squeeze the arm out sideways
        at any speed. "No deeper" is always met by standing still.
        """
        self._priority, self._may_oppose = priority, may_oppose
        self._gains = table(1, "gamma braking firm sweeps pull")
        self.resisted = -1

    def configure(self, config: Config) -> None:
        """Take new gains."""
        barrier, sweeps = config.barrier, 6 if self._may_oppose else 1
        pull = _RESISTING * config.target.max_wrench[0]
        self._gains[0] = barrier.gamma_v, barrier.braking, not self._may_oppose, sweeps, pull
        self._margin, self._peak = robust_margin(config), config.limits.torque_peak

    def rows(
        self, arm: FilterInput, names: Sequence[str], gaps: Table, matrix: Array, along: Array
    ) -> Rows:
        """Return the rows, and turn `arm.nominal` to meet them.

        Row k of `along` is the q̈ by which to give way to row k, scaled so that r·along ≤ 1.
        """
        count, arm.nominal = len(names), arm.nominal.copy()
        lower, upper, aimed = np.empty(count), np.empty(count), np.empty(count)
        self.resisted = _bound(
            gaps,
            matrix,
            along,
            arm.robot.mass,
            arm.tau_base,
            arm.dq,
            arm.known,
            0 * arm.dq if arm.external is None else arm.external,
            self._margin,
            self._peak,
            self._gains,
            arm.nominal,
            lower,
            upper,
            aimed,
        )
        return Rows(names, matrix, lower, upper, self._priority, aimed)


@subroutine
def _slide(matrix: Array, along: Array, bounds: Array, sweeps: int, nominal: Array) -> None:
    """Move `nominal` onto the rows by projected Gauss-Seidel."""
    reaction = np.zeros(len(bounds))
    for _ in range(sweeps):
        for row in range(len(bounds)):
            change = max(row_dot(matrix, row, nominal) - bounds[row], -reaction[row])
            reaction[row] += change
            for i in range(len(nominal)):
                nominal[i] -= change * along[row, i]


@kernel
def _bound(
    gaps: Table,
    matrix: Array,
    along: Array,
    mass: Array,
    tau_base: Array,
    dq: Array,
    known: Array,
    external: Array,
    margin: Array,
    peak: Array,
    gains: Table,
    nominal: Array,
    lower: Array,
    upper: Array,
    aimed: Array,
) -> int:
    gamma, braking = gains[0]["gamma"], gains[0]["braking"]
    resisted, room = -1, 1.0  # One row's return may wedge the arm in against another's.
    for row in range(len(upper)):
        each = gaps[row]
        if each["rate"] * each["gap"] > each["reserve"]:
            each["yields"] = 0.0
        if each["yields"]:
            left = 2 - 2 * row_dot(along, row, external) / gains[0]["pull"]
            resisted = row if left < min(room, 0.5) and each["ramp"] > 0 else resisted
            room = min(room, max(left, 0.0))
    for row in range(len(upper)):
        each, lower[row], upper[row], aimed[row] = gaps[row], -np.inf, np.inf, np.inf
        if each["gap"] == np.inf:
            continue
        speed, square = row_dot(matrix, row, dq), 0.0
        for i in range(len(margin)):
            square += (matrix[row, i] * margin[i]) ** 2
        reserve = min(math.sqrt(square) / gamma, each["reserve"])
        given = each["drift"] + row_dot(matrix, row, known)
        if each["rate"] == 0:
            upper[row] = aimed[row] = gamma * (each["gap"] - reserve - speed) - given
            continue
        most = deceleration_along(along[row], mass, tau_base, peak)
        most = braking * max(most * row_dot(matrix, row, along[row]), _LEAST_DECELERATION)
        top, slope = stopping_speed(each["gap"], each["rate"], most)
        barrier = gamma * (top - reserve - speed) - slope * speed
        retreat = each["ramp"] * max(each["retreat"], reserve)
        stop = -gamma * speed
        if each["yields"]:
            retreat, stop = room * retreat, stop + (1 - room) * STOPPING * max(-speed, 0.0)
            each["yields"] = top < 0.9 * reserve
        aimed[row] = max(barrier, stop - gamma * retreat) - given
        upper[row] = max(barrier, stop - gamma * gains[0]["firm"] * retreat) - given
    _slide(matrix, along, aimed, int(gains[0]["sweeps"]), nominal)
    return resisted
