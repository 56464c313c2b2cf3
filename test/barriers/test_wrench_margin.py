import math
from dataclasses import replace

import numpy as np
import pytest
from fixed_tuning import BENT, fixed_config

from safe_impedance_control import Controller, InputError, SolverStatus
from safe_impedance_control.barriers.joints import Box
from safe_impedance_control.barriers.protocol import Rows
from safe_impedance_control.barriers.qp import solve_hard
from safe_impedance_control.barriers.wrench_margin import DIRECTIONS, WrenchMargin

REST = np.zeros(7)


def stepped(q, dq, wrench, overrides=None):
    controller = Controller(fixed_config({"remedies.hard_first": True} | (overrides or {})))
    controller.reset(q, dq)
    return controller, controller.step(q, dq, wrench, 0.0)


def bisect(controller, direction):
    """Return the largest push along `direction`, in place of the step's, with a hard solution."""
    box, (torque,), low, high = (
        controller.pipeline.filtered.box,
        controller.pipeline.filtered.rows,
        0.0,
        1e4,
    )
    while high - low > 1e-4:
        middle = (low + high) / 2
        change = np.append(middle * direction, np.zeros(3)) - controller.pipeline.wrench
        load = change @ controller.robot.jacobian
        pushed = replace(torque, lower=torque.lower + load, upper=torque.upper + load)
        if solve_hard(REST, box, [pushed], controller.config.qp) is None:
            high = middle
        else:
            low = middle
    return low


@pytest.mark.parametrize("seed", range(8))
def test_each_programme_agrees_with_bisection_on_the_qp(seed):
    rng = np.random.default_rng(seed)
    controller, _ = stepped(rng.uniform(-1.7, 1.7, 7), rng.normal(0, 0.3, 7), rng.normal(0, 5, 6))
    margin = controller.pipeline.wrench_margin()
    expected = [bisect(controller, direction) for direction in DIRECTIONS]
    assert list(map(margin.along, DIRECTIONS)) == pytest.approx(expected, abs=0.01)
    assert controller.wrench_margin() == pytest.approx(min(expected), abs=0.01)


def test_slack_starts_at_the_margin():
    margin = stepped(BENT, REST, np.zeros(6))[0].wrench_margin()
    for scale, slack in ((0.99, False), (1.01, True)):
        pushes = np.hstack([scale * margin * DIRECTIONS, np.zeros((6, 3))])
        statuses = [stepped(BENT, REST, push)[1].status for push in pushes]
        assert (SolverStatus.SOFT in statuses) == slack


def test_a_force_that_loads_no_joint_is_unbounded():
    one, jacobian = np.ones(1), np.array([[0.5], [0], [0], [0], [0], [1]])
    constraints = Box(-one, one, one, False), Rows([""], 2 * np.eye(1), -9 * one, 11 * one, 1.0)
    margin = WrenchMargin(*constraints, jacobian, np.zeros(6))
    expected = [22, math.inf, math.inf, 26, math.inf, math.inf]  # (10 + 2 ∓ 1) / 0.5
    assert list(map(margin.along, DIRECTIONS)) == pytest.approx(expected, abs=1e-3)
    assert WrenchMargin(*constraints, 0 * jacobian, np.zeros(6)).value() == math.inf


def test_an_arm_that_needs_slack_unloaded_has_no_margin():
    controller, result = stepped(
        BENT, REST, np.zeros(6), {"limits.torque": 0.1, "limits.velocity": 1.1}
    )
    assert result.status is SolverStatus.SOFT
    assert controller.wrench_margin() == 0


def test_there_is_no_margin_before_a_step():
    with pytest.raises(InputError, match="call step first"):
        Controller(fixed_config()).wrench_margin()
