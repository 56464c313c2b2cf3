"""Keeps the links off each other, the floor and the obstacles."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..collision.monitor import MOST_ENCOUNTERS, ProximityMonitor, pair_name
from ..collision.proximity import differentiate
from ..config import Config
from ..numerics.arrays import Array, Table
from ..numerics.kernel import kernel
from ..numerics.linear import column_dot, dot, row_dot
from ..robot import Robot
from .approach import Approach, gap_table
from .protocol import RECOVERY_RAMP, FilterInput, Priority, Rows

_HORIZON = 6.0  # m/s²: a point whose barrier would allow more than this needs no row yet
_FARTHEST_STOP = 0.012  # m outside the margin at which a link may come to rest
_RECOVERY_SPEED, _RECOVERY_TURN = 0.05, 0.15  # m/s, and rad/s for a point with a short lever
_INSIDE = 0.005  # m into the margin from which the user is told
_NULL_MOBILITY = 2.0  # 1/(kg·m²): how readily the arm gives way without moving the tool
_JOINT_MOBILITY = 0.02  # and any joint on its own, so that some motion always serves
_CHASED = 0.04  # m of retreat that gain no room, after which it ends


class BodyBarriers:
    """A row for each point of the arm that is about to come within `collision.margin`."""

    def __init__(self, config: Config, robot: Robot) -> None:
        """Take the first parameters."""
        self._monitor = ProximityMonitor(config.collision, robot)
        self._gaps, self._drifts = gap_table(MOST_ENCOUNTERS), np.zeros(MOST_ENCOUNTERS)
        self._along = np.zeros((MOST_ENCOUNTERS, robot.size))
        self._approach = Approach(Priority.TASK, may_oppose=True)
        self._ramp, self._inside, self._version = 1.0, False, 0
        self._yields, self._chased, self._gap = False, 0.0, math.inf
        self.configure(config)

    def configure(self, config: Config) -> None:
        """Take new parameters."""
        rate = config.workspace.approach_rate
        self._gaps["rate"], self._gaps["reserve"] = rate, rate * _FARTHEST_STOP
        self._horizon = _HORIZON / min(rate, config.barrier.gamma_v) ** 2
        self._approach.configure(config)
        self._monitor.configure(config.collision)

    def update(self, arm: FilterInput) -> Rows | None:
        """Return the rows, and turn `arm.nominal` to slide along them."""
        monitor, gaps, along = self._monitor, self._gaps, self._along
        if not monitor.on_duty():
            return None
        if not self._version and (warning := arm.robot.scene.shapes.warning):
            arm.warnings += (warning,)
        changed, self._version = monitor.version != self._version, monitor.version
        if not (count := monitor.look(arm.q, arm.dq, self._horizon)):
            self._inside, self._yields, self._chased, self._gap = False, False, 0.0, math.inf
            return None
        matrix, pairs = np.empty((count, len(arm.q))), np.empty((count, 2), int)
        differentiate(monitor.frames, monitor.found, matrix, self._drifts)
        _give_way(matrix, arm.robot.jacobian, arm.inverse, arm.inverse_mass, along)
        deepest = _describe(monitor.found, matrix, self._drifts, gaps, pairs)
        names = _PairNames(monitor.labels, pairs)
        changed |= arm.starting
        if arm.holding or arm.changes("collision.margin"):
            self._ramp = -arm.dt / RECOVERY_RAMP
        if deepest >= 0 and changed and not self._inside:  # Start from rest.
            self._ramp = min(self._ramp, 0.0)
        self._inside, self._ramp = deepest >= 0, min(self._ramp + arm.dt / RECOVERY_RAMP, 1.0)
        if self._inside:
            arm.warnings += (f"{names[deepest]}: inside collision.margin",)
        self._yields |= changed
        chased = self._yields and self._is_chased(arm, matrix, names)
        gaps["ramp"], gaps["yields"] = 0.0 if chased else self._ramp, self._yields
        rows = self._approach.rows(arm, names, gaps, matrix, along)
        if self._yields and not gaps["yields"][:count].any():
            self._yields, self._chased, self._gap = False, 0.0, math.inf
        if self._approach.resisted >= 0:
            pair = names[self._approach.resisted]
            arm.warnings += (f"{pair}: the arm cannot get clear, as something is in its way",)
        return rows

    def _is_chased(self, arm: FilterInput, matrix: Array, names: Sequence[str]) -> bool:
        """Tell whether the nearest obstacle keeps up with the arm's retreat."""
        gaps = self._gaps["gap"][: len(matrix)]
        row = int(gaps.argmin())
        self._gap = min(self._gap, gaps[row])
        self._chased += max(-arm.dt * matrix[row].dot(arm.dq), 0.0)
        if chased := bool(self._chased - (gaps[row] - self._gap) > _CHASED):
            arm.warnings += (
                f"{names[row]}: the obstacle follows the arm, which has stopped backing away. "
                "If a camera sees the arm itself, filter it out",
            )
        return chased


class _PairNames(Sequence[str]):
    """Spells a row's name only when it is asked for."""

    def __init__(self, labels: list[str], pairs: Any) -> None:
        self._labels, self._pairs = labels, pairs

    def __len__(self) -> int:
        return len(self._pairs)

    def __getitem__(self, row: Any) -> Any:
        return pair_name(self._labels, *self._pairs[row])


@kernel
def _describe(found: Table, matrix: Array, drifts: Array, gaps: Table, pairs: Table) -> int:
    """Write each row's gap and pair. Return the row deepest inside the margin, or else -1."""
    deepest, least = -1, -_INSIDE
    for row in range(len(matrix)):
        each, lever = found[row], math.sqrt(row_dot(matrix, row, matrix[row]))
        gaps[row]["gap"], gaps[row]["drift"] = each["gap"], drifts[row]
        gaps[row]["retreat"] = min(_RECOVERY_SPEED, _RECOVERY_TURN * lever)
        pairs[row, 0], pairs[row, 1] = each["capsule"], each["other"]
        if each["gap"] < least:
            deepest, least = row, each["gap"]
    return deepest


@kernel
def _give_way(
    matrix: Array, jacobian: Array, inverse: Array, inverse_mass: Array, along: Array
) -> None:
    """Write how a frictionless stop on each row would move the impedance's mass.

    That is W·rᵀ, with W = J†·M_d⁻¹·J†ᵀ + c·(I - J†J)ᵀ: an elbow swings aside, and the tool stays.
    """
    wrench, task = np.empty(6), np.empty(6)
    for row in range(len(matrix)):
        gradient, way = matrix[row], along[row]
        for axis in range(6):
            wrench[axis] = column_dot(inverse, axis, gradient)
        for axis in range(6):
            task[axis] = row_dot(inverse_mass, axis, wrench)
        for i in range(len(gradient)):
            null = gradient[i] - column_dot(jacobian, i, wrench)
            way[i] = row_dot(inverse, i, task) + _NULL_MOBILITY * null
            way[i] += _JOINT_MOBILITY * gradient[i]
        response = max(dot(gradient, way), _JOINT_MOBILITY * dot(gradient, gradient))
        for i in range(len(gradient)):
            way[i] /= response
