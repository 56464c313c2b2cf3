"""The safety filter: the nearest acceleration with hard barriers and soft torque limits."""

from dataclasses import dataclass

import numpy as np
import qpsolvers

from ..arrays import Array, all_finite, clip
from ..config.schema import QpConfig
from .kernel import kernel
from .result import SolverStatus

_TOLERANCE = 1e-9  # on a row, for the shortcut
_WORST_RESIDUAL = 1e-3  # on a row, before a solver's answer is distrusted
_TASK_PRIORITY = 100.0  # a task barrier's slack costs this many times a torque's
_OPTIONS: dict[str, dict[str, float]] = {
    "daqp": {"primal_tol": 1e-9},
    "proxqp": {"eps_abs": 1e-7, "max_iter": 60, "max_iter_in": 60},  # bounds a tick's length
}
_SOLVED, _UNDECIDED, _INFEASIBLE = range(3)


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
    box = (constraints.lower, constraints.upper)
    return _solve(
        qpsolvers.Problem(np.eye(len(nominal)), -nominal, rows, bounds, None, None, *box), config
    )


def solve_soft(nominal: Array, constraints: Constraints, config: QpConfig) -> Array | None:
    """Solve with slack, or return None."""
    hard_rows, bounds = constraints.inequalities()
    hessian, cost, rows, lower, upper = _soften(
        nominal,
        hard_rows,
        constraints.lower,
        constraints.upper,
        config.penalty,
        config.regularization,
    )
    problem = qpsolvers.Problem(hessian, cost, rows, bounds, None, None, lower, upper)
    solution = _solve(problem, config)
    return None if solution is None else solution[: len(nominal)]


def _solve(problem: qpsolvers.Problem, config: QpConfig) -> Array | None:
    try:
        solution = qpsolvers.solve_problem(problem, config.solver, **_OPTIONS[config.solver])
    except (qpsolvers.QPError, ValueError, RuntimeError):
        return None
    if not solution.found or not all_finite(solution.x):
        return None
    x = clip(solution.x, problem.lb, problem.ub)
    return x if (problem.G.dot(x) - problem.h).max() < _WORST_RESIDUAL else None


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
    clipped = np.minimum(np.maximum(nominal, lower), upper)
    rows, bounds = _stack(mass, tau_base, torque, task_rows, task_bounds)
    verdict = _SOLVED
    for row in range(len(bounds)):
        value = least = 0.0
        for i in range(len(nominal)):
            value += rows[row, i] * clipped[i]
            least += min(rows[row, i] * lower[i], rows[row, i] * upper[i])
        if not value <= bounds[row] + _TOLERANCE:
            verdict = max(verdict, _INFEASIBLE if least > bounds[row] else _UNDECIDED)
    return clipped, verdict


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
    hessian, cost, rows = np.eye(count), np.empty(count), np.zeros((count, count))
    low, high = np.zeros(count), np.full(count, np.inf)
    for row in range(count):  # there are as many variables as rows
        for i in range(n):
            rows[row, i] = hard_rows[row, i]
        rows[row, row + n if row < n else row] = -1.0
        if row < n:
            cost[row], low[row], high[row] = -nominal[row], lower[row], upper[row]
        else:
            priority = 1.0 if row < 2 * n else _TASK_PRIORITY
            cost[row], hessian[row, row] = priority * penalty, priority * weight
    return hessian, cost, rows, low, high
