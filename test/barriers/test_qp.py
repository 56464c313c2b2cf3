from collections import Counter
from dataclasses import dataclass, replace

import daqp
import numpy as np
import pytest
from fixed_tuning import fixed_config
from numpy.testing import assert_allclose
from scipy.optimize import linprog

from safe_impedance_control import SolverStatus
from safe_impedance_control.barriers.joints import Box
from safe_impedance_control.barriers.protocol import Priority, Rows
from safe_impedance_control.barriers.qp import filter_acceleration, solve_hard

DAQP = fixed_config().qp
PROXQP = replace(DAQP, solver="proxqp")


@dataclass
class Constraints:
    """lower ≤ q̈ ≤ upper, |mass·q̈ - tau_base| ≤ torque, and task_rows·q̈ ≤ task_bounds."""

    lower: np.ndarray
    upper: np.ndarray
    mass: np.ndarray
    tau_base: np.ndarray
    torque: np.ndarray
    task_rows: np.ndarray
    task_bounds: np.ndarray

    def __iter__(self):
        """Yield the box, then the rows."""
        yield Box(self.lower, self.upper, None, False)
        low, high, bounds = (
            self.tau_base - self.torque,
            self.tau_base + self.torque,
            self.task_bounds,
        )
        yield [
            Rows([""] * len(low), self.mass, low, high, Priority.TORQUE),
            Rows([""] * len(bounds), self.task_rows, bounds - np.inf, bounds, Priority.TASK),
        ]


def problems(count, task_rows=0):
    rng = np.random.default_rng(0)
    for _ in range(count):
        root, middle, half = rng.normal(0, 0.3, (7, 7)), rng.normal(0, 2, 7), rng.uniform(0, 9, 7)
        constraints = Constraints(
            lower=middle - half,
            upper=middle + half,
            mass=root @ root.T + 0.2 * np.eye(7),
            tau_base=rng.normal(0, 7, 7),
            torque=rng.uniform(5, 20, 7),
            task_rows=rng.normal(0, 0.3, (task_rows, 7)),
            task_bounds=rng.uniform(-1, 6, task_rows),
        )
        yield rng.normal(0, 8, 7), constraints


def violation(c, ddq):
    torque = np.abs(c.mass @ ddq - c.tau_base) - c.torque
    return np.maximum(np.concatenate([torque, c.task_rows @ ddq - c.task_bounds]), 0)


def is_feasible(c):
    rows = np.vstack([c.mass, -c.mass, c.task_rows])
    bounds = np.concatenate([c.torque + c.tau_base, c.torque - c.tau_base, c.task_bounds])
    return linprog(np.zeros(7), rows, bounds, bounds=np.column_stack([c.lower, c.upper])).success


def one_joint(tau_base=0.0, task_bounds=()):
    """Return |q̈| ≤ 5 and |2q̈ - tau_base| ≤ 4, with a task row q̈ ≤ bound for each bound."""
    one, rows = np.ones(1), np.ones((len(task_bounds), 1))
    bounds = np.array(task_bounds, dtype=float)
    return Constraints(-5 * one, 5 * one, 2 * np.eye(1), tau_base * one, 4 * one, rows, bounds)


@pytest.mark.parametrize("task_rows", [0, 3])
def test_the_shortcut_is_the_solvers_answer(task_rows):
    taken = 0
    for nominal, constraints in problems(1000, task_rows):
        ddq, status = filter_acceleration(nominal, *constraints, DAQP, True)
        if status is SolverStatus.SHORTCUT:
            taken += 1
            assert_allclose(ddq, solve_hard(nominal, *constraints, DAQP), atol=1e-8)
    assert taken > 50


@pytest.mark.parametrize("task_rows", [0, 3])
def test_slack_is_used_just_when_highs_finds_no_other_way(task_rows):
    seen = Counter()
    for nominal, c in problems(150, task_rows):
        ddq, status = filter_acceleration(nominal, *c, DAQP, True)
        seen[status] += 1
        assert ((c.lower <= ddq) & (ddq <= c.upper)).all()
        assert (violation(c, ddq).max() < 1e-7) == is_feasible(c) == (status != SolverStatus.SOFT)
    assert set(seen) == {SolverStatus.SHORTCUT, SolverStatus.HARD, SolverStatus.SOFT}


@pytest.mark.parametrize("hard_first", [True, False])
@pytest.mark.parametrize("task_rows", [0, 3])
def test_proxqp_agrees_with_daqp(task_rows, hard_first):
    for nominal, constraints in problems(200, task_rows):
        expected, expected_status = filter_acceleration(nominal, *constraints, DAQP, hard_first)
        ddq, status = filter_acceleration(nominal, *constraints, PROXQP, hard_first)
        assert status is expected_status
        assert_allclose(ddq, expected, atol=1e-4)


def test_the_hard_qp_needs_no_large_penalty():
    weak, nominal = replace(DAQP, penalty=0.5), np.array([4.0])
    assert filter_acceleration(nominal, *one_joint(), weak, True)[0] == pytest.approx(2)
    assert filter_acceleration(nominal, *one_joint(), weak, False)[0] == pytest.approx(3, abs=1e-4)


def test_a_joint_barrier_outranks_a_task_barrier_which_outranks_the_rated_torque():
    for bound, expected in ((-3.0, -3.0), (-8.0, -5.0)):
        ddq, status = filter_acceleration(np.zeros(1), *one_joint(task_bounds=[bound]), DAQP, True)
        assert status is SolverStatus.SOFT
        assert ddq == pytest.approx(expected)


@pytest.mark.parametrize("fault", ["raises", "gives up", "nan", "wrong"])
def test_a_failed_solver_leaves_the_joint_barriers_in_force(monkeypatch, fault):
    def broken(hessian, *_, **__):
        if fault == "raises":
            raise RuntimeError("broken")
        x = np.full(len(hessian), np.nan if fault == "nan" else -5.0)
        return x, 0.0, -1 if fault == "gives up" else 1, {}

    monkeypatch.setattr(daqp, "solve", broken)
    ddq, status = filter_acceleration(np.array([9.0]), *one_joint(), DAQP, True)
    assert status is SolverStatus.FAILED
    assert ddq == pytest.approx(5)
