"""The position path, against a driver with the habits of Kinova's stock one."""

import numpy as np
import pytest
from closed_loop import REACHING, SOFT, assert_held, assert_inside_limits, drift, force, spoil
from closed_loop import started as started_loop
from scipy.interpolate import CubicHermiteSpline

from safe_impedance_control.supervisor.supervisor import State


def started(overrides=None, **world):
    stock = {"control.command_interface": "position", "robot.effort_sign": -1}
    loop = started_loop(stock | (overrides or {}), **world)
    loop.targets, tick = [], loop.supervisor.tick

    def control(*inputs):
        plan = tick(*inputs)
        times, points = plan.times - 0.01, (plan.positions, plan.velocities)  # 10 ms of lead
        loop.targets.append(CubicHermiteSpline(times, *points)(0.0))
        return plan

    loop.control = control
    return loop


def test_a_push_meets_the_chosen_spring():
    assert drift(started().run(4.0, force(y=16.0))) == pytest.approx(0.08, abs=0.003)


def test_targets_stay_continuous_and_near_the_arm_across_a_half_turn():
    loop = started(SOFT, start=REACHING + 3.0 * np.eye(7)[0])
    trace = loop.run(3.0, force(y=30.0))
    targets = np.array(loop.targets)
    assert targets[0, 0] < np.pi < targets[-1, 0]
    assert np.abs(np.diff(targets, axis=0)).max() <= 0.01 * loop.config.position.max_speed + 1e-6
    assert np.abs(targets - trace.q[::10]).max() < 0.03
    assert loop.supervisor.state is State.ACTIVE


def test_the_barriers_hold_in_position_mode():
    loop = started(SOFT | {"workspace.min": [0.2, -1, -1]}, start=None)
    trace = loop.run(6.0, force(x=-30.0))
    use = trace.limit_use(loop.config)
    assert use["position"] > 0.95 and use["workspace"] > 0.8
    assert_inside_limits(loop, trace)


def test_a_growing_gap_latches_a_stop_and_the_target_returns_to_the_arm():
    loop = started()
    loop.driver.faulted = True
    trace = loop.run(2.0, force(y=25.0))
    assert_held(loop, trace, "position.max_gap")
    assert np.abs(np.array(loop.targets) - trace.q[::10]).max() < 0.052
    loop.driver.faulted = False
    assert drift(loop.run(1.0, force(y=25.0))) < 0.003
    loop.supervisor.start()


def test_lost_joint_states_brake_the_target():
    loop = started(SOFT)
    loop.run(0.5, force(y=20.0))
    spoil(loop, lambda now, joints, wrench: (now, None, wrench))
    assert_held(loop, loop.run(1.0, force(y=20.0)), "joint states stopped", within=0.08)
