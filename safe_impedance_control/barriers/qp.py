"""The safety filter's QP: the nearest acceleration inside a hard box, with soft rows."""

from collections.abc import Sequence
from enum import Enum
from functools import cache
from typing import Any

import numpy as np
import qpsolvers

from ..config.schema import QpConfig
from ..numerics.arrays import Array, clip
from ..numerics.kernel import kernel
from ..numerics.linear import row_dot
from .joints import Box
from .protocol import Rows

_TOLERANCE = 1e-9  # on a row, for the shortcut
_WORST_RESIDUAL = 1e-3  # on a row, before a solver's answer is distrusted
_OPTIONS: dict[str, dict[str, Any]] = {
    "daqp": {"primal_tol": 1e-9},
    "proxqp": {
        "eps_abs": 1e-7,
        "max_iter": 100,  # bounds a tick's length
        "check_duality_gap": True,  # or it may stop short of the optimum
        "eps_duality_gap_abs": 1e-5,
        "eps_duality_gap_rel": 1e-7,
    },
}
_MET, _UNMET, _INFEASIBLE = range(3)  # flags
_identity = cache(np.eye)


class SolverStatus(Enum):
    """How the safety filter found its command."""

    SHORTCUT = "shortcut"  # clipping to the barriers was the exact solution
    HARD = "hard"  # the QP without slack
    SOFT = "soft"  # the QP with slack
    FAILED = "failed"  # the joint barriers hold, but the rated torque and task barriers may not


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
    if (ddq := solve_soft(nominal, box, rows, config)) is not None:
        return ddq, SolverStatus.SOFT
    return clipped, SolverStatus.FAILED


def solve_hard(nominal: Array, box: Box, rows: Sequence[Rows], config: QpConfig) -> Array | None:
    """Solve with no slack, or return None."""
    matrix, bounds, _ = _one_sided(*_stacked(rows))
    hessian = _identity(len(nominal))
    problem = qpsolvers.Problem(hessian, -nominal, matrix, bounds, lb=box.lower, ub=box.upper)
    return _solve(problem, config.solver)


def solve_soft(nominal: Array, box: Box, rows: Sequence[Rows], config: QpConfig) -> Array | None:
    """Solve with slack, or return None."""
    problem = soft_problem(nominal, box, rows, config)
    solution = _solve(problem, config.solver)
    if solution is None and config.solver != "daqp":
        solution = _solve(problem, "daqp")  # it always has a solution, which ProxQP may deny
    return None if solution is None else solution[: len(nominal)]


def soft_problem(
    nominal: Array, box: Box, rows: Sequence[Rows], config: QpConfig
) -> qpsolvers.Problem:
    """Return the QP over (q̈, s), with one slack for the two sides of each row."""
    hard, bounds, origins = _one_sided(*_stacked(rows))
    priority = np.array([each.priority for each in rows for _ in each.names])
    hessian, cost = _soft_cost(nominal, priority, config.penalty, config.regularization)
    matrix, lower, upper = _soft_rows(hard, origins, box.lower, box.upper, len(cost))
    return qpsolvers.Problem(hessian, cost, matrix, bounds, lb=lower, ub=upper)


def _stacked(rows: Sequence[Rows]) -> tuple[Array, Array, Array]:
    if len(rows) == 1:
        return rows[0].matrix, rows[0].lower, rows[0].upper
    return (
        np.concatenate([each.matrix for each in rows]),
        np.concatenate([each.lower for each in rows]),
        np.concatenate([each.upper for each in rows]),
    )


def _solve(problem: Any, solver: str) -> Array | None:
    try:
        solution = qpsolvers.solve_problem(problem, solver, **_OPTIONS[solver])
    except (qpsolvers.QPError, ValueError, RuntimeError):
        return None
    if not solution.found:
        return None
    x = np.array(solution.x)
    return x if _accept(x, problem.lb, problem.ub, problem.G, problem.h) else None


@kernel
def _accept(x: Array, lower: Array, upper: Array, rows: Array, bounds: Array) -> bool:
    """Clip a solver's answer to the box, and tell whether it is finite and meets the rows."""
    sound = True
    for i in range(len(x)):
        sound &= abs(x[i]) < np.inf
        x[i] = min(max(x[i], lower[i]), upper[i])
    for row in range(len(bounds)):
        sound &= row_dot(rows, row, x) - bounds[row] < _WORST_RESIDUAL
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
def _soft_rows(
    hard: Array, origins: Array, lower: Array, upper: Array, count: int
) -> tuple[Array, Array, Array]:
    size = len(lower)
    rows, low, high = np.zeros((len(hard), count)), np.empty(count), np.empty(count)
    for row in range(len(hard)):
        rows[row, size + int(origins[row])] = -1.0
        for i in range(size):
            rows[row, i] = hard[row, i]
    for i in range(count):
        low[i], high[i] = (lower[i], upper[i]) if i < size else (0.0, np.inf)
    return rows, low, high
