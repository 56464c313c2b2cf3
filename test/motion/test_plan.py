"""Joint plans on the MuJoCo arm."""

import numpy as np
import pytest
from closed_loop import REACHING, aim, assert_inside_limits, force, spoil, started

from safe_impedance_control import InputError, load_config
from safe_impedance_control.benchmarks.motion import distance_to_path, follow_plan, run_until_over
from safe_impedance_control.config import update_config
from safe_impedance_control.sim.loop import World
from safe_impedance_control.sim.plant import Surface

HOME, ZERO = load_config().robot.home, np.zeros(7)
TURN = np.eye(7)[0]  # at REACHING, a turn of joint 1 moves the tool along -y


def follow(loop, times, positions, velocities=None):
    loop.supervisor.motion.set_trajectory(times, positions, velocities)
    return run_until_over(loop)


def line(start, end):
    return np.linspace(start, end, 2000)


@pytest.mark.parametrize("interface", ["effort", "servo", "position"])
@pytest.mark.parametrize(("start", "end"), [(ZERO, HOME), (HOME, ZERO)])
def test_a_line_between_the_straight_arm_and_home_is_kept(start, end, interface):
    loop = started({"control.command_interface": interface}, start=start)
    trace, progress = follow(loop, np.linspace(0, 5, 50), np.linspace(start, end, 50))
    assert progress.state == "arrived"
    assert distance_to_path(trace.q, line(start, end)) < 0.05
    np.testing.assert_allclose(trace.q[-1], end, atol=0.02)
    assert_inside_limits(loop, trace)


@pytest.mark.parametrize("seed", range(3))
def test_a_random_plan_of_each_form_passes_the_benchmark(seed):
    assert follow_plan(load_config(), World(), seed).failure == ""


@pytest.mark.parametrize(
    ("joint", "turn", "count", "wrapped", "interface"),
    [
        *((2, 0.6, 20, True, interface) for interface in ("effort", "servo", "position")),
        (6, 2 * np.pi, 20, True, "position"),
        (6, 2 * np.pi, 2, False, "effort"),
    ],
)
def test_an_endless_joint_turns_as_far_as_is_meant(joint, turn, count, wrapped, interface):
    start = HOME.copy()
    start[joint] = 2.9
    points = np.linspace(start, start + turn * np.eye(7)[joint], count)
    points = (points + np.pi) % (2 * np.pi) - np.pi if wrapped else points
    loop = started({"control.command_interface": interface}, start=start)
    trace, progress = follow(loop, np.linspace(0, 3, count), points)
    assert progress.state == "arrived"
    assert np.ptp(trace.q[:, joint]) == pytest.approx(turn, abs=0.03)
    assert trace.q[-1, joint] - 2.9 == pytest.approx(turn, abs=0.02)


def test_a_plan_within_the_limits_keeps_its_own_time():
    loop = started()
    share = (1 - np.cos(np.linspace(0, np.pi, 40))) / 2
    trace, _ = follow(loop, np.linspace(0, 3, 40), REACHING + 0.5 * np.outer(share, TURN))
    wanted = 0.25 * (1 - np.cos(np.pi * np.minimum(trace.time - trace.time[0], 3) / 3))
    np.testing.assert_allclose(trace.q[:, 0], wanted, atol=0.015)


@pytest.mark.parametrize("times", [[0, 1e-9, 2e-9, 3e-9], [0, 1, 1.001, 1.002]])
def test_a_plan_that_jumps_is_slowed_and_keeps_its_corners(times):
    loop = started()
    points = REACHING + np.array([ZERO, ZERO, 0.6 * TURN, 0.6 * TURN - 0.5 * np.eye(7)[3]])
    trace, progress = follow(loop, times, points)
    assert progress.state == "arrived"
    assert distance_to_path(trace.q, np.vstack([line(*points[1:3]), line(*points[2:])])) < 0.03
    assert trace.tool_speed.max() < 1.15 * loop.config.target.speed[0]


def test_a_push_displaces_the_tool_by_the_spring_and_the_plan_goes_on():
    loop, end = started(), REACHING + 0.5 * TURN
    loop.supervisor.motion.set_trajectory([4.0], [end])
    pushed = loop.run(4.5, force(z=10.0))
    planned = loop.supervisor.robot.frame_pose(end, "end_effector_link")[:3, 3]
    np.testing.assert_allclose(pushed.position[-1] - planned, [0, 0, 0.05], atol=0.005)
    np.testing.assert_allclose(loop.run(4.0).q[-1], end, atol=0.02)


def test_a_barrier_stops_the_plan_near_its_path_and_it_resumes_at_its_speed():
    loop, end = started({"workspace.min": [-9, -0.1, -9]}), REACHING + TURN
    held, progress = follow(loop, [1.0], [end])
    assert progress.state == "blocked" and "workspace" in progress.reason
    loop.supervisor.reconfigure(update_config(loop.config, {"workspace.min": -9}))
    freed = loop.run(5.0)
    assert distance_to_path(np.vstack([held.q, freed.q]), line(REACHING, end)) < 0.06
    assert freed.tool_speed.max() < 1.15 * loop.config.target.speed[0]
    assert loop.supervisor.progress().state == "arrived"


def test_a_surface_is_pressed_with_max_wrench_and_a_stop_lets_go():
    loop = started()
    loop.plant.surface = Surface(loop.plant.position - [0, 0.05, 0], np.eye(3)[1], 5000.0)
    trace, progress = follow(loop, [2.0], [REACHING + 1.2 * TURN])
    assert progress.state == "blocked" and " N and " in progress.reason
    assert 20 < trace.wrench[-1, 1] < 32 and trace.wrench[:, 1].max() < 60
    loop.supervisor.motion.stop()
    assert loop.run(2.0).wrench[-1, 1] < 2
    loop.plant.surface = None
    assert np.ptp(loop.run(1.0).position, axis=0).max() < 0.01


@pytest.mark.parametrize("then", ["pose", "plan", "posture", "stop"])
def test_a_plan_is_replaced_in_mid_motion_without_a_jolt(then):
    loop = started(noise=0.0)
    motion = loop.supervisor.motion
    motion.set_trajectory([1.0], [REACHING + TURN])
    loop.run(1.0)
    {
        "pose": lambda: aim(loop, [0, 0.1, 0]),
        "plan": lambda: motion.set_trajectory([10.0], [REACHING - 0.2 * np.eye(7)[3]]),
        "posture": lambda: motion.set_posture(REACHING),
        "stop": motion.stop,
    }[then]()
    trace = loop.run(2.0)
    assert np.abs(np.diff(trace.torque, axis=0)).max() < 10
    assert trace.q[:, 0].max() - trace.q[0, 0] < 0.08


def test_no_plan_moves_the_tool_along_a_free_axis():
    loop = started({"impedance.stiffness": [200, 200, 0, 20, 20, 20]})
    trace, progress = follow(loop, [2.0], [REACHING + 0.4 * TURN - 0.25 * np.eye(7)[1]])
    assert progress.state == "arrived"
    assert np.ptp(trace.position[:, 2]) < 0.01 and np.ptp(trace.position[:, 1]) > 0.15


def test_a_stream_of_plans_presses_no_harder_than_one():
    loop = started()
    loop.plant.surface = Surface(loop.plant.position.copy(), np.eye(3)[1], 5000.0)

    def stream(*inputs):
        loop.supervisor.motion.set_trajectory([0.5], [REACHING + 0.6 * TURN])
        return inputs

    spoil(loop, stream)
    assert loop.run(4.0).wrench[:, 1].max() < 1.3 * loop.config.target.max_wrench[0]


@pytest.mark.parametrize(
    ("times", "positions", "velocities", "reason"),
    [
        ([1, 1], [ZERO, ZERO], None, "rise"),
        ([-1], [ZERO], None, "rise"),
        ([np.inf], [ZERO], None, "rise"),
        ([np.nan], [ZERO], None, "rise"),
        (1.0, [ZERO], None, "list"),
        ([1], ZERO, None, "7 positions"),
        ([1], [ZERO], [ZERO[:6]], "7 velocities"),
        ([1], [ZERO + np.nan], None, "finite"),
        ([1], [["a"] * 7], None, "numbers"),
        ([1], [ZERO + 3], None, "joint_2 past"),
        (np.arange(20001), np.zeros((20001, 7)), None, "20000"),
    ],
)
def test_a_bad_plan_is_refused_and_the_old_one_stands(
    times, positions, velocities, reason, playing
):
    end = playing.plan.end.copy()
    with pytest.raises(InputError, match=reason):
        playing.set_trajectory(times, positions, velocities)
    assert playing.plan.active and (playing.plan.end == end).all()


@pytest.fixture(scope="module")
def playing():
    motion = started().supervisor.motion
    motion.set_trajectory([1.0], [REACHING + 0.1])
    return motion
