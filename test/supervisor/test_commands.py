"""What each command makes the simulated arm do."""

import numpy as np
import pytest
from closed_loop import REACHING, SOFT, aim, assert_inside_limits, drift, force, spoil, started
from scipy.spatial.transform import Rotation

from safe_impedance_control import ConfigError, InputError
from safe_impedance_control.config import update_config
from safe_impedance_control.sim.plant import Surface
from safe_impedance_control.supervisor.supervisor import State

UP = np.array([0.0, 0.0, 1.0])


def tune(loop, changes):
    loop.supervisor.reconfigure(update_config(loop.supervisor.config, changes))


def keep_pressing(loop, wrench):
    def press(*inputs):
        loop.supervisor.motion.set_wrench(wrench)
        return inputs

    spoil(loop, press)


def largest_step(trace):
    return np.abs(np.diff(trace.torque, axis=0)).max()


@pytest.mark.parametrize("rate", [5, 50, 500])
def test_a_streamed_circle_is_followed_smoothly(rate):
    loop = started()
    home, start = loop.supervisor.robot.pose.copy(), 1.0 + loop.time

    def on_circle(time):
        return 0.08 * np.stack([np.cos(time) - 1, np.sin(time), 0 * time], axis=-1)

    def stream(now, *inputs):
        pose = home.copy()
        pose[:3, 3] += on_circle(np.floor((now - start) * rate) / rate)
        loop.supervisor.motion.set_pose(pose)
        return now, *inputs

    spoil(loop, stream)
    trace = loop.run(5.0)
    lag = 2 / loop.config.target.bandwidth + 0.5 / rate  # the filter's, and the stream's
    wanted = home[:3, 3] + on_circle(np.maximum(trace.time - trace.time[0] - lag, 0))
    assert np.linalg.norm(trace.position - wanted, axis=1)[1000:].max() < 0.005
    assert trace.tool_speed[1000:] == pytest.approx(0.08, abs=0.04)


@pytest.mark.parametrize("offset", [[0, 0.5, 0], [3.0, 0, 0], [0, 0, 50.0]])
def test_a_far_or_unreachable_target_gives_a_bounded_speed(offset):
    loop = started()
    aim(loop, offset)
    trace = loop.run(7.0)
    assert loop.supervisor.state is State.ACTIVE
    assert_inside_limits(loop, trace)
    assert 0.2 < trace.tool_speed.max() < 1.4 * loop.config.target.speed[0]
    assert trace.tool_speed[-200:].max() < 0.05


def test_a_half_turn_is_made_at_a_bounded_speed():
    loop = started()
    pose = loop.supervisor.robot.pose.copy()
    pose[:3, :3] = pose[:3, :3] @ np.diag([-1.0, -1.0, 1.0])
    loop.supervisor.motion.set_pose(pose)
    trace = loop.run(6.0)
    assert Rotation.from_matrix(loop.plant.rotation @ pose[:3, :3].T).magnitude() < 0.02
    assert np.abs(trace.dq).max() < 1.2 * loop.config.target.speed[1]
    assert drift(trace) < 0.01


def test_a_blocked_target_pulls_no_harder_than_max_wrench():
    loop = started()
    loop.plant.surface = Surface(loop.plant.position.copy(), UP, 5000.0)
    aim(loop, [0, 0, -1.0])
    pressing = loop.run(5.0).wrench[:, 2]
    assert pressing[-1] == pytest.approx(loop.config.target.max_wrench[0], abs=2)
    assert pressing.max() < 1.5 * loop.config.target.max_wrench[0]


@pytest.mark.parametrize("gap", [0.0, 0.03])
def test_target_wrench_presses_with_its_force_wherever_the_surface_is(gap):
    loop = started()
    loop.plant.surface = Surface(loop.plant.position - gap * UP, UP, 10000.0)
    keep_pressing(loop, force(z=-10.0))
    assert loop.run(4.0).wrench[-1000:, 2] == pytest.approx(10.0, abs=1.0)


@pytest.mark.parametrize("gone", ["surface", "publisher"])
def test_a_press_does_not_run_away(gone):
    loop = started()
    loop.plant.surface = Surface(loop.plant.position.copy(), UP, 10000.0)
    keep_pressing(loop, force(z=-10.0))
    loop.run(2.0)
    if gone == "surface":
        loop.plant.surface = None
    else:
        spoil(loop, None)
    trace = loop.run(5.0)
    assert drift(trace) < 1.6 * loop.config.target.press_travel[0]
    assert trace.tool_speed.max() < 0.12 and trace.wrench[-1, 2] < 1.0


def test_a_posture_moves_the_elbow_and_not_the_tool():
    loop = started()
    goal = REACHING + np.array([-0.5, 0, 0.8, 0, -0.4, 0, 0])
    loop.supervisor.motion.set_posture(goal)
    trace = loop.run(6.0)
    assert np.linalg.norm(trace.q[-1] - goal) < 0.5 * np.linalg.norm(REACHING - goal)
    assert drift(trace) < 0.003


def test_a_trajectory_is_followed_and_still_gives_way():
    loop = started()
    points = REACHING + np.array(
        [[0.3, 0.1, 0.2, -0.2, 0, 0.1, 0], [0.6, 0, 0.3, -0.1, 0.2, 0, 0.5]]
    )
    loop.supervisor.motion.set_trajectory(np.array([2.0, 4.0]), points, None)
    trace = loop.run(6.0)
    assert np.abs(trace.q - points[0]).max(axis=1).min() < 0.04
    np.testing.assert_allclose(trace.q[-1], points[1], atol=0.02)
    assert drift(loop.run(3.0, force(z=10.0))) == pytest.approx(0.05, abs=0.005)


def test_a_trajectory_past_a_limit_is_refused():
    with pytest.raises(InputError, match="joint_4"):
        started().supervisor.motion.set_trajectory(np.ones(1), 2 * REACHING[None], None)


def test_zero_stiffness_guides_by_hand_and_stiffening_does_not_snap_back():
    loop = started()
    tune(loop, {"impedance.stiffness": 0})
    loop.run(1.0)
    assert drift(loop.run(3.0, force(y=10.0))) == pytest.approx(3 * 10 / 150, rel=0.05)
    loop.run(1.0)
    tune(loop, {"impedance.stiffness": [900, 900, 900, 60, 60, 60]})
    assert drift(loop.run(2.0)) < 0.003


def test_tool_axes_turn_the_soft_direction_with_the_tool():
    stiffness = [1500, 1500, 100, 20, 20, 20]
    loop = started({"impedance.axes": "tool", "impedance.stiffness": stiffness}, start=None)
    soft = loop.plant.rotation[:, 2].copy()
    assert abs(soft[0]) > 0.99  # along the base's x
    assert drift(loop.run(6.0, force(*(8 * soft)))) == pytest.approx(0.08, abs=0.005)


def test_a_damping_ratio_sets_the_overshoot():
    ratio = 0.5
    loop = started({"impedance.stiffness": [400] * 3 + [20] * 3, "impedance.damping_ratio": ratio})
    overshoot = np.exp(-np.pi * ratio / np.sqrt(1 - ratio**2))
    assert drift(loop.run(2.0, force(y=16.0))) == pytest.approx(0.04 * (1 + overshoot), abs=0.004)


@pytest.mark.parametrize(
    "changes",
    [
        {"impedance.stiffness": [900, 900, 900, 60, 60, 60]},
        {"impedance.damping_ratio": 1.0},
        {"impedance.axes": "tool", "impedance.mass": [8, 3, 5, 1, 1, 1]},
        {"observer.alpha_c": 10, "tracking.k_r": 12, "fuzzy.gain": 0},
        {"limits.velocity": 0.4, "limits.torque": 20, "limits.torque_peak": 25},
        {"wrench.tool_mass": 0.5, "wrench.deadband": [4, 1]},
    ],
)
def test_a_live_change_makes_no_jump_in_torque(changes):
    loop = started(noise=0.0)
    loop.run(2.0, force(y=16.0))
    tune(loop, changes)
    assert largest_step(loop.run(1.5, force(y=16.0))) < 1.5


def test_start_and_hold_are_bumpless():
    loop = started(noise=0.0)
    loop.run(5.0, force(y=10.0))
    for change in (loop.supervisor.hold, loop.supervisor.start):
        before = loop.plant.torque.copy()
        change()
        trace = loop.run(1.0, force(y=10.0))
        assert np.abs(trace.torque[:10] - before).max() < 2.0 and largest_step(trace) < 2.0


def test_targets_are_refused_while_holding():
    loop = started(SOFT)
    loop.supervisor.hold()
    with pytest.raises(InputError, match="~/start"):
        aim(loop, [0, 0.1, 0])


@pytest.mark.parametrize("rate", [10, 100])
def test_a_stream_of_short_trajectories_keeps_the_arm_moving(rate):
    loop, ahead, sent = started(), np.array([0.1, 0.2]), [0.0]

    def stream(now, *inputs):
        if now - sent[0] > 0.99 / rate:
            points = REACHING + np.outer(0.2 * (now - 2.0 + ahead), np.eye(7)[0])
            loop.supervisor.motion.set_trajectory(ahead, points, None)
            sent[0] = now
        return now, *inputs

    spoil(loop, stream)
    assert loop.run(3.0).q[-1, 0] == pytest.approx(0.6, abs=0.05)


def test_a_torque_limit_that_would_drop_the_arm_is_refused():
    loop = started()
    with pytest.raises(ConfigError, match="joint_2 needs"):
        tune(loop, {"limits.torque": 8})
    assert loop.supervisor.config.limits.torque[1] == 32 and drift(loop.run(1.0)) < 0.001
