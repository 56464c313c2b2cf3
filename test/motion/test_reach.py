"""Targets that the arm cannot reach, or is kept from."""

import numpy as np
import pytest
from closed_loop import aim, assert_inside_limits, force, started

from safe_impedance_control import load_config
from safe_impedance_control.benchmarks.motion import overreach, run_until_over
from safe_impedance_control.config import update_config
from safe_impedance_control.motion.reach import singular_slope
from safe_impedance_control.robot import Robot
from safe_impedance_control.sim.loop import World


@pytest.mark.parametrize("offset", [[1.0, 0, 0], [0, 0, 1.0]])
@pytest.mark.parametrize("interface", ["effort", "servo", "position"])
def test_it_stops_short_of_straight_says_so_and_comes_back_at_once(offset, interface):
    loop = started({"control.command_interface": interface}, start=None)
    home = loop.supervisor.robot.pose.copy()
    aim(loop, offset)
    out = loop.run(6.0)
    assert loop.supervisor.progress().state == "out of reach"
    assert -0.5 < out.q[-1, 3] < -0.15
    loop.supervisor.motion.set_pose(home)
    back, progress = run_until_over(loop)
    left, speed = np.linalg.norm(back.position - home[:3, 3], axis=1), loop.config.target.speed[0]
    assert progress.state == "arrived" and left[-1] < 0.006
    grace = 2 if interface == "position" else 1  # The elbow unfolds at position.max_speed.
    assert left[500] < left[0] - 0.02 / grace
    assert np.argmax(left < 0.01) / 1000 < left[0] / speed + 1.2 * grace
    assert back.tool_speed.max() < 1.15 * speed
    assert max(out.q[:, 3].max(), back.q[:, 3].max()) < -0.15
    assert_inside_limits(loop, out)


def test_a_straight_arm_may_stay_straight_and_can_be_drawn_in():
    loop = started(start=np.array([0, 0.02, 0, 0.05, 0, 0.02, 0]))
    aim(loop, [0, 0, 0])
    assert np.ptp(loop.run(2.0).q, axis=0).max() < 0.02
    goal = aim(loop, [0.2, 0, -0.3])
    trace, progress = run_until_over(loop)
    assert progress.state == "arrived"
    np.testing.assert_allclose(trace.position[-1], goal[:3, 3], atol=0.006)


# Ahead, which only one side of the elbow reaches; then two ways that no joint moves the tool.
@pytest.mark.parametrize(
    ("position", "seed"), [([0.35, 0, 0.7], 3), ([0, 0.35, 0.7], 0), ([0, 0, 0.8], 0)]
)
def test_an_arm_that_stands_straight_up_unfolds_and_arrives(position, seed):
    loop = started(seed=seed, start=np.zeros(7))
    aim(loop, position - loop.supervisor.robot.pose[:3, 3])
    trace, progress = run_until_over(loop)
    assert progress.state == "arrived"
    np.testing.assert_allclose(trace.position[-1], position, atol=0.006)
    assert trace.tool_speed.max() < 1.15 * loop.config.target.speed[0]
    assert_inside_limits(loop, trace)


def test_above_an_arm_that_stands_straight_up_is_out_of_reach():
    loop = started(seed=1, start=np.zeros(7))
    aim(loop, [0, 0, 0.4])
    assert run_until_over(loop)[1].state == "out of reach"


@pytest.mark.parametrize("speed", [0.25, 0.05])
def test_a_target_waits_for_a_barrier_and_resumes_at_target_speed(speed):
    loop = started({"workspace.max": [9, 0.05, 9], "target.speed": [speed, 0.8]})
    aim(loop, [0, 0.4, 0])
    _, progress = run_until_over(loop)
    assert progress.state == "blocked" and "workspace" in progress.reason
    loop.supervisor.reconfigure(update_config(loop.config, {"workspace.max": np.inf}))
    travel = loop.run(2.0).position[::100, 1]
    assert 0.8 * speed < np.diff(travel).max() / 0.1 < 1.15 * speed


@pytest.mark.parametrize("seed", range(5))
def test_the_slope_of_a_singular_value_matches_finite_differences(seed):
    robot, q = Robot(load_config().robot), np.random.default_rng(seed).uniform(-2, 2, 7)

    def svd(q):
        robot.update_kinematics(q, 0 * q)
        return np.linalg.svd(robot.jacobian, full_matrices=False)

    numeric = np.array([svd(q + step)[1] - svd(q - step)[1] for step in 1e-6 * np.eye(7)]) / 2e-6
    (left, _, right), slope = svd(q), np.empty(7)
    for index in range(6):
        singular_slope(robot.jacobian, left[:, index], right[index], slope)
        np.testing.assert_allclose(slope, numeric[:, index], atol=1e-6)


# Back past the shoulder's singular pose; creeping along a limit; two singular poses at once.
@pytest.mark.parametrize("seed", [1001, 1032, 1097])
def test_an_awkward_target_of_the_benchmark_gets_the_right_verdict(seed):
    assert overreach(load_config(), World(), seed).failure == ""


@pytest.mark.parametrize("step", [0.005, 0.008])
def test_a_small_step_after_a_long_rest_is_neither_blocked_nor_over_at_once(step):
    loop = started()
    goal = aim(loop, [0, 0, 0])
    loop.run(2.0)
    goal[1, 3] += step
    loop.supervisor.motion.set_pose(goal)
    assert loop.supervisor.progress().state == "moving"
    assert run_until_over(loop)[1].state == "arrived"


def test_a_trembling_hand_that_holds_the_tool_back_is_a_block():
    loop = started()
    aim(loop, [0, 0.05, 0])
    loop.run(5.0, lambda time: force(y=-8.0, z=3 * np.sin(8 * time)))
    assert loop.supervisor.progress().state == "blocked"
