"""F_max: the largest force along any base axis that the QP carries without slack."""

import math
from collections.abc import Iterator

import numpy as np
import qpsolvers

from ..numerics.arrays import Array
from .joints import Box
from .protocol import Rows

DIRECTIONS = np.vstack([np.eye(3), -np.eye(3)])
_NO_LEVER = 1e-9  # m: a force with a shorter lever on every joint loads none


class WrenchMargin:
    """The paper's six linear programmes, on a copy of one step's constraints.

    It is a margin, not a test: a diagonal push may need slack sooner, and others later.
    """

    def __init__(self, box: Box, torque: Rows, jacobian: Array, wrench: Array) -> None:
        """Take the box and the torque rows of a step that had `wrench` acting, and remove it."""
        rows = np.vstack([torque.matrix, -torque.matrix])
        levers = np.vstack([-jacobian.T, jacobian.T])  # the rows' change with the wrench
        self._bounds = np.concatenate([torque.upper, -torque.lower]) + levers @ wrench
        self._rows, self._levers = np.column_stack([rows, np.zeros(len(rows))]), levers[:, :3]
        self._lower, self._upper = np.append(box.lower, 0.0), np.append(box.upper, np.inf)

    def value(self) -> float:
        """Return F_max [N]: 0 if no force at all needs slack already, inf if none ever would."""
        return min(self.bounds())

    def bounds(self) -> Iterator[float]:
        """Solve one programme for each item. F_max is the least of them."""
        feasible = self.feasible_unloaded()
        yield math.inf if feasible else 0.0
        if feasible:
            yield from map(self.along, DIRECTIONS)

    def feasible_unloaded(self) -> bool:
        """Tell whether the arm needs no slack when nothing pushes it."""
        unloaded = np.append(self._upper[:-1], 0.0)
        return self._solve(np.eye(len(unloaded)), np.zeros(len(unloaded)), unloaded) is not None

    def along(self, direction: Array) -> float:
        """Return F_d [N] for a unit `direction`, given that the unloaded arm is feasible."""
        self._rows[:, -1] = self._levers @ direction
        lever = np.abs(self._rows[:, -1]).max()
        if lever < _NO_LEVER:
            return math.inf
        self._rows[:, -1] /= lever  # solve for a torque, which keeps the programme well scaled
        cost = np.zeros(len(self._lower))
        cost[-1] = -1.0
        # A slight curvature makes the LP a QP; it moves the optimum by less than 1e-3 N·m.
        solution = self._solve(1e-7 * np.eye(len(cost)), cost, self._upper)
        return 0.0 if solution is None else float(solution[-1] / lever)

    def _solve(self, hessian: Array, cost: Array, upper: Array) -> Array | None:
        problem = qpsolvers.Problem(
            hessian, cost, self._rows, self._bounds, lb=self._lower, ub=upper
        )
        solution = qpsolvers.solve_problem(problem, "daqp")
        return solution.x if solution.found else None
