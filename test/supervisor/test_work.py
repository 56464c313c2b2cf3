"""Everyday work on the simulated Gen3, each case against where the plant really ends."""

import numpy as np
import pytest

from safe_impedance_control.benchmarks import force
from safe_impedance_control.benchmarks.support.arms import configured, launch, true_robot
from safe_impedance_control.benchmarks.support.measures import sending, tool_pose
from safe_impedance_control.config import update_config
from safe_impedance_control.numerics.rotation import pose_error

HOME = configured("position").robot.home
RETRACT = np.radians([0, -20, 180, -146, 0, -50, 90])


def started(arm, settings=None, start=HOME):
    return launch(arm, 0, configured(arm, settings), start)


@pytest.mark.parametrize("arm", ["position", "current"])
def test_a_stream_of_one_point_plans_moves_as_a_trajectory_controller_would(arm):
    loop = started(arm)
    step = np.eye(7)[0] * 0.2 / 50

    def send(_):
        loop.supervisor.motion.set_trajectory([0.02], [loop.supervisor.joints.q + step])

    trace = sending(loop, 2.0, 50, send)
    assert trace.dq[-1000:, 0].mean() > 0.13


@pytest.mark.parametrize("arm", ["position", "current"])
def test_a_jog_stops_on_its_line_at_a_joints_limit_and_names_the_joint(arm):
    loop = started(arm)
    start = loop.plant.position.copy()
    trace = sending(
        loop, 9.0, 20, lambda _: loop.supervisor.motion.set_twist([-0.08, 0, 0, 0, 0, 0])
    )
    progress = loop.supervisor.progress()
    assert np.abs(trace.position - start)[:, 1:].max() < 0.02
    assert progress.state == "blocked"
    assert "joint_" in progress.reason


@pytest.mark.parametrize("arm", ["position", "current"])
def test_a_folded_arm_waits_unmoved_and_follows_a_plan_home(arm):
    loop = started(arm, start=RETRACT)
    if arm == "current":  # Retract is outside the range that `cautious` allows.
        assert np.abs(loop.plant.q - RETRACT).max() < 0.01
    loop.supervisor.motion.set_trajectory([6.0], [HOME])
    loop.run(9.0)
    assert loop.supervisor.progress().state == "arrived"
    assert np.abs(np.angle(np.exp(1j * (loop.plant.q - HOME)))).max() < 0.05


@pytest.mark.parametrize("arm", ["position", "effort"])
def test_a_new_tool_point_moves_nothing_and_is_what_a_target_turns_about(arm):
    loop = started(arm)
    before, flange = loop.plant.q.copy(), tool_pose(loop)
    offset = np.eye(4)
    offset[2, 3] = 0.15
    config = update_config(loop.config, {"robot.tool_offset": [0, 0, 0.15, 0, 0, 0]})
    loop.supervisor.reconfigure(config)
    assert np.abs(loop.run(1.0).q - before).max() < 0.005
    turn = np.eye(4)
    turn[1:3, 1:3] = [[np.cos(0.3), -np.sin(0.3)], [np.sin(0.3), np.cos(0.3)]]
    loop.supervisor.motion.set_pose(flange @ offset @ turn)
    loop.run(4.0)
    true_robot().update_kinematics(loop.plant.q, 0 * before)
    error = pose_error(true_robot().pose @ offset, flange @ offset @ turn)
    assert np.abs(error[:3]).max() < 0.003
    assert np.abs(error[3:]).max() < 0.02


def test_a_shove_that_has_ended_leaves_no_contact_behind():
    assert not force.CASES["shove"].trial("position", 0).failures


def test_stiffness_lies_along_the_axes_of_a_turned_frame():
    settings = {
        "impedance.stiffness": [200, 800, 800, 20, 20, 20],
        "impedance.rotation": [0, 0, np.pi / 4],
    }
    loop = started("effort", settings)
    start, soft, stiff = loop.plant.position.copy(), np.array([1, 1, 0]), np.array([-1, 1, 0])
    loop.run(3.0, np.array([0, 10.0, 0, 0, 0, 0]))
    assert loop.plant.position - start == pytest.approx(5 * (soft / 200 + stiff / 800), abs=0.002)


@pytest.mark.parametrize("arm", ["effort", "servo", "current"])
def test_a_hold_with_no_wrench_keeps_the_limits_under_a_new_push(arm):
    start = HOME.copy()
    limits = configured(arm).limits
    start[3] = -0.97 * limits.position[3]
    loop = started(arm, start=start)
    loop.control = lambda now, joints, _: loop.supervisor.tick(now, joints, None)
    loop.run(0.5)
    assert loop.supervisor.faulted
    true_robot().update_kinematics(start, 0 * start)
    way = -true_robot().jacobian[:3, 3]
    trace = loop.run(2.0, np.append(30 * way / np.linalg.norm(way), np.zeros(3)))
    assert (np.abs(trace.q - limits.position_center) <= limits.position).all()
    assert (np.abs(trace.dq) <= limits.velocity).all()
