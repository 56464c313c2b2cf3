"""The safety filter's QP: the nearest acceleration inside a hard box, with soft rows."""

from collections.abc import Sequence
from enum import Enum
from functools import cache
from typing import Any, NamedTuple

import daqp
import numpy as np
import qpsolvers

from ..config.schema import QpConfig
from ..numerics.arrays import Array, clip
from ..numerics.kernel import kernel
from ..numerics.linear import row_dot
from .joints import Box
from .protocol import Priority, Rows

_TOLERANCE = 1e-9  # on a row, for the shortcut
_WORST_RESIDUAL = 1e-3  # on a row, before a solver's answer is distrusted
_PROXQP_OPTIONS: dict[str, Any] = {
    "eps_abs": 1e-7,
    "max_iter": 100,  # bounds a tick's length
    "check_duality_gap": True,  # or it may stop short of the optimum
    "eps_duality_gap_abs": 1e-5,
    "eps_duality_gap_rel": 1e-7,
}
_MET, _UNMET, _INFEASIBLE = range(3)  # flags
_identity = cache(np.eye)


class SolverStatus(Enum):
    """How the safety filter found its command."""

    SHORTCUT = "shortcut"  # clipping to the barriers was the exact solution
    HARD = "hard"  # the QP without slack
    SOFT = "soft"  # the QP with slack
    FAILED = "failed"  # the joint barriers hold, but the rated torque and task barriers may not


class Programme(NamedTuple):
    """Minimise ½xᵀ·hessian·x + costᵀx. The bounds are those of x, then those of matrix·x."""

    hessian: Array
    cost: Array
    matrix: Array
    upper: Array
    lower: Array

    def standard(self) -> qpsolvers.Problem:
        """Return it as qpsolvers takes it."""
        size = len(self.cost)
        rows, bounds, _ = _one_sided(self.matrix, self.lower[size:], self.upper[size:])
        box = {"lb": self.lower[:size], "ub": self.upper[:size]}
        return qpsolvers.Problem(self.hessian, self.cost, rows, bounds, **box)


def filter_acceleration(
    nominal: Array, box: Box, rows: Sequence[Rows], config: QpConfig, hard_first: bool
) -> tuple[Array, SolverStatus]:
    """Minimise ½‖q̈ - q̈_nom‖² + ρ·Σs + ½ε_s‖s‖², where s is the rows' slack, by priority.

    The box is never relaxed, not even when the solver fails. If `nominal`, clipped to the box,
    meets every row, that is the exact solution and no solver runs.
    """
    clipped, verdict = clip(nominal, box.lower, box.upper), _MET
    for each in rows:
        verdict |= _judge(each.matrix, each.lower, each.upper, clipped, box.lower, box.upper)
    if verdict == _MET:
        return clipped, SolverStatus.SHORTCUT
    # No finite ρ is exact on every problem, so slack is offered only once it is needed.
    hopeful = hard_first and verdict == _UNMET
    if hopeful and (ddq := solve_hard(nominal, box, rows, config)) is not None:
        return ddq, SolverStatus.HARD
    if (ddq := solve_soft(nominal, box, rows, config)) is None:
        return clipped, SolverStatus.FAILED
    outer = [each.outer() for each in rows if each.outer]
    if any(_judge(o.matrix, o.lower, o.upper, ddq, box.lower, box.upper) for o in outer):
        within = solve_soft(nominal, box, [*rows, *outer], config)
        ddq = ddq if within is None else within
    return ddq, SolverStatus.SOFT


def restore(
    slipped: Array, mass: Array, box: Box, rows: Sequence[Rows], config: QpConfig, safe: Array
) -> Array:
    """Return the command that meets the box and the rows with the least torque added to `slipped`.

    `safe` is the answer if the solver has none.
    """
    inside = clip(slipped, box.lower, box.upper).tobytes() == slipped.tobytes()
    if inside and not any(
        _judge(r.matrix, r.lower, r.upper, slipped, box.lower, box.upper) for r in rows
    ):
        return slipped
    size, cost = len(slipped), -mass.dot(slipped)
    solution = _solve(Programme(mass, cost, *_stacked(box, rows)), config.solver)
    if solution is None and any(each.priority == Priority.CONTACT for each in rows):
        problem = soft_problem(slipped, box, rows, config)
        problem.hessian[:size, :size], problem.cost[:size] = mass, cost
        solution = _solve(problem, "daqp")
    return safe if solution is None else solution[:size]


def solve_hard(nominal: Array, box: Box, rows: Sequence[Rows], config: QpConfig) -> Array | None:
    """Solve with no slack, or return None."""
    programme = Programme(_identity(len(nominal)), -nominal, *_stacked(box, rows))
    return _solve(programme, config.solver)


def solve_soft(nominal: Array, box: Box, rows: Sequence[Rows], config: QpConfig) -> Array | None:
    """Solve with slack, or return None."""
    problem = soft_problem(nominal, box, rows, config)
    solution = _solve(problem, config.solver)
    if solution is None and config.solver != "daqp":
        solution = _solve(problem, "daqp")  # it always has a solution, which ProxQP may deny
    return None if solution is None else solution[: len(nominal)]


def soft_problem(nominal: Array, box: Box, rows: Sequence[Rows], config: QpConfig) -> Programme:
    """Return the QP over (q̈, s), with one slack for the two sides of each row."""
    priority = np.array([each.priority for each in rows for _ in range(len(each.names))])
    hessian, cost = _soft_cost(nominal, priority, config.penalty, config.regularization)
    return Programme(hessian, cost, *_soft_rows(*_stacked(box, rows)))


def _stacked(box: Box, rows: Sequence[Rows]) -> tuple[Array, Array, Array]:
    """Return the matrix, then the upper and the lower bounds, of a Programme."""
    return (
        np.concatenate([each.matrix for each in rows] or [np.zeros((0, len(box.lower)))]),
        np.concatenate([box.upper, *(each.upper for each in rows)]),
        np.concatenate([box.lower, *(each.lower for each in rows)]),
    )


def _solve(programme: Programme, solver: str) -> Array | None:
    try:
        if solver == "daqp":  # called directly: qpsolvers' wrapper takes longer than the solve
            x, _, found, _ = daqp.solve(*programme, primal_tol=_TOLERANCE)
        else:
            solution = qpsolvers.solve_problem(programme.standard(), solver, **_PROXQP_OPTIONS)
            x, found = solution.x, solution.found
    except (qpsolvers.QPError, ValueError, RuntimeError):
        return None
    if not found > 0:
        return None
    x = np.array(x)
    return x if _accept(x, programme.matrix, programme.lower, programme.upper) else None


@kernel
def _accept(x: Array, matrix: Array, lower: Array, upper: Array) -> bool:
    """Clip a solver's answer to the box, and tell whether it is finite and meets the rows."""
    sound, size = True, len(x)
    for i in range(size):
        sound &= abs(x[i]) < np.inf
        x[i] = min(max(x[i], lower[i]), upper[i])
    for row in range(len(matrix)):
        value = row_dot(matrix, row, x)
        sound &= lower[size + row] - _WORST_RESIDUAL < value < upper[size + row] + _WORST_RESIDUAL
    return sound


@kernel
def _judge(
    matrix: Array, lower: Array, upper: Array, point: Array, box_lower: Array, box_upper: Array
) -> int:
    """Tell whether `point` meets the rows, and if not, whether even the box's best corner fails."""
    verdict = _MET
    for row in range(len(lower)):
        if not lower[row] - _TOLERANCE <= row_dot(matrix, row, point) <= upper[row] + _TOLERANCE:
            least = most = 0.0
            for i in range(len(point)):
                least += min(matrix[row, i] * box_lower[i], matrix[row, i] * box_upper[i])
                most += max(matrix[row, i] * box_lower[i], matrix[row, i] * box_upper[i])
            hopeless = least > upper[row] or most < lower[row]
            verdict |= _INFEASIBLE if hopeless else _UNMET
    return verdict


@kernel
def _one_sided(matrix: Array, lower: Array, upper: Array) -> tuple[Array, Array, Array]:
    """Return the sides that have a bound as G·q̈ ≤ h, and the row that each came from."""
    count, size = matrix.shape
    rows, bounds, origins = np.empty((2 * count, size)), np.empty(2 * count), np.empty(2 * count)
    kept = 0
    for sign in (1.0, -1.0):
        for row in range(count):
            bound = upper[row] if sign > 0 else -lower[row]
            if bound != np.inf:
                bounds[kept], origins[kept] = bound, row
                for i in range(size):
                    rows[kept, i] = sign * matrix[row, i]
                kept += 1
    return rows[:kept], bounds[:kept], origins[:kept]


@kernel
def _soft_cost(
    nominal: Array, priority: Array, penalty: float, weight: float
) -> tuple[Array, Array]:
    size, count = len(nominal), len(nominal) + len(priority)
    hessian, cost = np.zeros((count, count)), np.empty(count)
    for i in range(count):
        if i < size:
            hessian[i, i], cost[i] = 1.0, -nominal[i]
        else:
            hessian[i, i], cost[i] = priority[i - size] * weight, priority[i - size] * penalty
    return hessian, cost


@kernel
def _soft_rows(matrix: Array, upper: Array, lower: Array) -> tuple[Array, Array, Array]:
    """Give each side of a Programme's rows a row of its own, with the slack in it."""
    slacks, size = matrix.shape
    hard, bounds, origins = _one_sided(matrix, lower[size:], upper[size:])
    count = size + slacks
    rows = np.zeros((len(hard), count))
    high, low = np.empty(count + len(hard)), np.empty(count + len(hard))
    for i in range(count):
        low[i], high[i] = (lower[i], upper[i]) if i < size else (0.0, np.inf)
    for row in range(len(hard)):
        rows[row, size + int(origins[row])] = -1.0
        low[count + row], high[count + row] = -np.inf, bounds[row]
        for i in range(size):
            rows[row, i] = hard[row, i]
    return rows, high, low
