"""The safety filter: the nearest acceleration with hard barriers and soft torque limits."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import qpsolvers

from ..arrays import Array
from ..config.schema import QpConfig
from .kernel import kernel, subroutine
from .linear import row_dot
from .result import SolverStatus

_TOLERANCE = 1e-9  # on a row, for the shortcut
_WORST_RESIDUAL = 1e-3  # on a row, before a solver's answer is distrusted
_TASK_PRIORITY = 100.0  # a task barrier's slack costs this many times a torque's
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
_SOLVED, _UNDECIDED, _INFEASIBLE = range(3)
_identity = cache(np.eye)


@dataclass(slots=True)
class Constraints:
    """lower ≤ q̈ ≤ upper, |mass·q̈ - tau_base| ≤ torque, and task_rows·q̈ ≤ task_bounds."""

    lower: Array
    upper: Array
    mass: Array
    tau_base: Array
    torque: Array
    task_rows: Array
    task_bounds: Array

    def inequalities(self) -> tuple[Array, Array]:
        """Return the torque and task rows as G·q̈ ≤ h."""
        return _stack(self.mass, self.tau_base, self.torque, self.task_rows, self.task_bounds)


def filter_acceleration(
    nominal: Array, constraints: Constraints, config: QpConfig, hard_first: bool
) -> tuple[Array, SolverStatus]:
    """Minimise ½‖q̈ - q̈_nom‖² + ρ·Σs + ½ε_s‖s‖², where s is slack on the torque and task rows.

    The joint barriers are never relaxed, not even when the solver fails.
    """
    c = constraints
    clipped, verdict = _shortcut(
        nominal, c.lower, c.upper, c.mass, c.tau_base, c.torque, c.task_rows, c.task_bounds
    )
    if verdict == _SOLVED:
        return clipped, SolverStatus.SHORTCUT
    # No finite ρ is exact on every problem, so slack is offered only once it is needed.
    if hard_first and verdict == _UNDECIDED and (ddq := solve_hard(nominal, c, config)) is not None:
        return ddq, SolverStatus.HARD
    if (ddq := solve_soft(nominal, c, config)) is not None:
        return ddq, SolverStatus.SOFT
    return clipped, SolverStatus.FAILED


def solve_hard(nominal: Array, constraints: Constraints, config: QpConfig) -> Array | None:
    """Solve with no slack, or return None."""
    rows, bounds = constraints.inequalities()
    hessian, lower, upper = _identity(len(nominal)), constraints.lower, constraints.upper
    return _solve(config.solver, hessian, -nominal, rows, bounds, lower, upper)


def solve_soft(nominal: Array, constraints: Constraints, config: QpConfig) -> Array | None:
    """Solve with slack, or return None."""
    problem = soft_problem(nominal, constraints, config)
    solution = _solve(config.solver, *problem)
    if solution is None and config.solver != "daqp":
        solution = _solve("daqp", *problem)  # it always has a solution, which ProxQP may deny
    return None if solution is None else solution[: len(nominal)]


def soft_problem(nominal: Array, constraints: Constraints, config: QpConfig) -> tuple[Array, ...]:
    """Return the QP over (q̈, s) as qpsolvers' P, q, G, h, lb and ub."""
    hard_rows, bounds = constraints.inequalities()
    hessian, cost, rows, lower, upper = _soften(
        nominal,
        hard_rows,
        constraints.lower,
        constraints.upper,
        config.penalty,
        config.regularization,
    )
    return hessian, cost, rows, bounds, lower, upper


def _solve(
    solver: str, hessian: Array, cost: Array, rows: Array, bounds: Array, lower: Array, upper: Array
) -> Array | None:
    problem = qpsolvers.Problem(hessian, cost, rows, bounds, None, None, lower, upper)
    try:
        solution = qpsolvers.solve_problem(problem, solver, **_OPTIONS[solver])
    except (qpsolvers.QPError, ValueError, RuntimeError):
        return None
    if not solution.found:
        return None
    x = np.array(solution.x)
    return x if _accept(x, lower, upper, rows, bounds) else None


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
def _shortcut(
    nominal: Array,
    lower: Array,
    upper: Array,
    mass: Array,
    tau_base: Array,
    torque: Array,
    task_rows: Array,
    task_bounds: Array,
) -> tuple[Array, int]:
    """Clip to the box: if that meets every row, it is the QP's exact solution.

    If some row fails even at the box's best corner, the hard QP has no solution.
    """
    clipped, verdict = np.empty(len(nominal)), _SOLVED
    for i in range(len(nominal)):
        clipped[i] = min(max(nominal[i], lower[i]), upper[i])
    for row in range(len(torque)):
        value, least, most = _span(mass, row, clipped, lower, upper)
        if not abs(value - tau_base[row]) <= torque[row] + _TOLERANCE:
            hopeless = max(least - tau_base[row], tau_base[row] - most) > torque[row]
            verdict = max(verdict, _INFEASIBLE if hopeless else _UNDECIDED)
    for row in range(len(task_bounds)):
        value, least, _ = _span(task_rows, row, clipped, lower, upper)
        if not value <= task_bounds[row] + _TOLERANCE:
            verdict = max(verdict, _INFEASIBLE if least > task_bounds[row] else _UNDECIDED)
    return clipped, verdict


@subroutine
def _span(
    rows: Array, row: int, point: Array, lower: Array, upper: Array
) -> tuple[float, float, float]:
    """Return a row's value at `point`, then its least and its most over the box."""
    value = least = most = 0.0
    for i in range(len(point)):
        value += rows[row, i] * point[i]
        least += min(rows[row, i] * lower[i], rows[row, i] * upper[i])
        most += max(rows[row, i] * lower[i], rows[row, i] * upper[i])
    return value, least, most


@kernel
def _stack(
    mass: Array, tau_base: Array, torque: Array, task_rows: Array, task_bounds: Array
) -> tuple[Array, Array]:
    n, count = len(torque), 2 * len(torque) + len(task_bounds)
    rows, bounds = np.empty((count, n)), np.empty(count)
    for row in range(n):
        bounds[row], bounds[n + row] = torque[row] + tau_base[row], torque[row] - tau_base[row]
        for i in range(n):
            rows[row, i], rows[n + row, i] = mass[row, i], -mass[row, i]
    for row in range(len(task_bounds)):
        bounds[2 * n + row] = task_bounds[row]
        for i in range(n):
            rows[2 * n + row, i] = task_rows[row, i]
    return rows, bounds


@kernel
def _soften(
    nominal: Array, hard_rows: Array, lower: Array, upper: Array, penalty: float, weight: float
) -> tuple[Array, Array, Array, Array, Array]:
    """Add one slack variable for each joint's pair of torque rows, and one for each task row."""
    count, n = hard_rows.shape
    hessian, rows = np.empty((count, count)), np.empty((count, count))
    cost, low, high = np.empty(count), np.empty(count), np.empty(count)
    for row in range(count):  # there are as many variables as rows
        for i in range(count):
            hessian[row, i] = 1.0 if i == row else 0.0
            rows[row, i] = hard_rows[row, i] if i < n else 0.0
        rows[row, row + n if row < n else row] = -1.0
        if row < n:
            cost[row], low[row], high[row] = -nominal[row], lower[row], upper[row]
        else:
            priority = 1.0 if row < 2 * n else _TASK_PRIORITY
            cost[row], hessian[row, row] = priority * penalty, priority * weight
            low[row], high[row] = 0.0, np.inf
    return hessian, cost, rows, low, high
