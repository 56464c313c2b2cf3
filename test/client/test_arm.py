"""The client against the real nodes."""

import signal
import threading
import time

import numpy as np
import pytest
from ros_harness import STARTUP, LockedRig, WrenchStamped, rclpy
from scipy.spatial.transform import Rotation

from safe_impedance_control import ConfigError, InputError, MotionError, topics
from safe_impedance_control.client import Arm
from safe_impedance_control.client.requests import chunk_message, pose_message
from safe_impedance_control.numerics.rotation import displace, pose_error
from safe_impedance_control.robot import Robot
from safe_impedance_control.ros.messages import set_seconds


@pytest.fixture(scope="module")
def connected(tmp_path_factory):
    with LockedRig(tmp_path_factory.mktemp("logs"), leads=False) as rig:  # It runs rclpy too.
        rig.launch("sim_node", mismatch=0.3)
        rig.controller = rig.launch("controller_node")
        with Arm(rig.namespace, STARTUP) as arm:
            arm.rig = rig
            yield arm
        assert rclpy.ok()
        with pytest.raises(MotionError, match="closed"):
            arm.start()


@pytest.fixture
def arm(connected):
    connected.rig.push([0, 0, 0])
    connected.hold()
    connected.start()
    return connected


def shifted(arm, *offset):
    pose = arm.pose
    pose[:3, 3] += offset
    return pose


def later(arm, delay, action):
    threading.Thread(target=lambda: (arm.wait(delay), action())).start()


def is_still(arm):
    arm.wait(0.5)
    before = arm.pose
    arm.wait(0.4)
    return np.abs(arm.pose - before).max() < 0.005


def test_it_moves_by_pose_by_position_in_the_tools_frame_and_by_joints(arm):
    home, goal = arm.q, shifted(arm, 0, 0.1, 0)
    arm.move_to(goal)
    np.testing.assert_allclose(arm.pose[:3, 3], goal[:3, 3], atol=0.006)
    assert arm.progress.state == "arrived"
    step = np.eye(4)
    step[2, 3] = 0.05  # The tool's z is the base's x.
    arm.move_to(step, frame="end_effector_link")
    np.testing.assert_allclose(arm.pose[:3, 3], goal[:3, 3] + [0.05, 0, 0], atol=0.01)
    arm.move_to(goal[:3, 3], tolerance=0.02)
    arm.move_joints(home)
    np.testing.assert_allclose(np.sin(arm.q - home), 0, atol=0.02)


def test_a_plan_of_ten_thousand_points_is_followed(arm):
    start = arm.q
    arm.follow(np.linspace(0, 1, 10000), np.linspace(start, start + 0.2 * np.eye(7)[0], 10000))
    assert arm.q[0] - start[0] == pytest.approx(0.2, abs=0.02)


def test_a_twist_moves_the_tool_and_is_read_back(arm):
    for _ in range(20):
        arm.set_twist([0, 0, 0.1], "tool")
        arm.wait(0.05)
    np.testing.assert_allclose(arm.twist[:3], [0.1, 0, 0], atol=0.04)
    assert is_still(arm)


def test_a_press_lasts_until_it_is_released_and_never_outlives_a_hold(arm):
    arm.set_stiffness([400, 400, 400, 20, 20, 20])
    assert arm.config.impedance.stiffness[0] == 400
    for end in (arm.release, lambda: (arm.hold(), arm.start())):
        start = arm.pose[1, 3]
        arm.press([0, 5.0, 0])
        arm.wait(1.0)
        assert arm.pose[1, 3] - start > 0.02
        end()
        pressed = arm.pose[1, 3]
        arm.wait(1.0)
        assert arm.pose[1, 3] < pressed + 0.005
    arm.rig.push([0, 0, 4.0])
    arm.wait(0.3)
    assert arm.wrench[2] == pytest.approx(4.0, abs=0.7)


def test_a_stream_of_positions_keeps_the_targets_orientation_under_a_moment(arm):
    start, push = arm.pose, WrenchStamped()
    push.wrench.torque.z = 2.0
    arm.rig.publish(topics.PUSH, push)
    for _ in range(100):
        arm.set_target(start[:3, 3])
        arm.wait(0.02)
    assert np.linalg.norm(pose_error(arm.pose, start)[3:]) < 0.13  # the spring gives 0.1
    arm.rig.push([0, 0, 0])
    turned = start.copy()
    displace(turned, np.array([0, 0, 0, 0, 0, -0.2]))
    arm.set_target(turned)
    arm.move_to(start[:3, 3])
    assert np.linalg.norm(pose_error(arm.pose, turned)[3:]) < 0.04


def test_an_observation_is_of_one_tick_and_names_each_barrier_once(arm):
    robot, start = Robot(arm.config.robot), arm.pose[:3, 3]
    arm.set_parameters({"workspace.max": [np.inf, start[1] + 0.08, np.inf]})
    arm.set_target(start + np.array([0, 0.2, 0]))
    seen = [arm.wait(0.15) or arm.observe() for _ in range(10)]
    arm.set_parameters({"workspace.max": np.inf})
    arm.move_to(start)
    for each in seen:
        robot.update_kinematics(each.q, each.dq)
        np.testing.assert_allclose(each.pose, robot.pose, atol=1e-9)
        np.testing.assert_allclose(each.twist, robot.jacobian @ each.dq, atol=1e-9)
    assert abs(arm.rig.now() - arm.observe().stamp) < 0.2 < seen[-1].stamp - seen[0].stamp
    assert [*seen[-1].barriers] == ["workspace.max y"] and not arm.observe().barriers
    assert arm.gripper is None
    with pytest.raises(InputError, match=r"robot\.gripper"):
        arm.set_gripper(1)


def test_a_policys_calls_return_at_once_and_the_halves_of_the_stiffness_are_apart(arm):
    start, took = arm.pose[1, 3], []
    for _ in range(20):
        began = time.monotonic()
        arm.set_stiffness(translation=300, wait=False)
        arm.set_stiffness(rotation=[10, 11, 12], wait=False)
        arm.press([0, 5.0, 0], wait=False)
        arm.observe()
        took.append(time.monotonic() - began)
        arm.wait(0.05)
    assert np.median(took) < 0.02 and arm.pose[1, 3] - start > 0.01
    assert arm.config.impedance.stiffness.tolist() == [300, 300, 300, 10, 11, 12]
    arm.set_stiffness(rotation=20)
    assert arm.config.impedance.stiffness.tolist() == [300, 300, 300, 20, 20, 20]
    with pytest.raises(ConfigError, match="stiffness"):
        arm.set_stiffness(translation=-1, wait=False)


def test_a_pose_that_is_resent_through_a_hold_is_not_gone_to(arm):
    rig, start, message = arm.rig, arm.pose, pose_message(shifted(arm, 0, 0.1, 0), "base_link")

    def resend(seconds):
        for _ in range(round(50 * seconds)):
            message.header.stamp = rig.node.get_clock().now().to_msg()
            rig.publish(topics.TARGET_POSE, message)
            arm.wait(0.02)
        return arm.observe().target[1, 3] - start[1, 3]

    arm.hold()
    resend(0.2)
    arm.start()
    assert abs(resend(0.5)) < 0.01 and "waits for a new one" in arm.status[topics.TARGET_POSE]
    message.pose.position.y += 1e-4
    assert resend(0.1) == pytest.approx(0.1001)
    arm.hold()
    arm.start()
    assert resend(0.3) < 0.09
    arm.move_to(start)


def test_a_target_in_the_wrong_unit_is_refused_with_the_likely_one(arm, capfd):
    with pytest.raises(InputError, match="millimetres"):
        arm.move_to(1e3 * arm.pose[:3, 3])
    with pytest.raises(InputError, match=r"joint_2.*degrees"):
        arm.set_posture(np.degrees(arm.config.robot.home))
    arm.set_target(100 * arm.pose[:3, 3])
    arm.rig.until(lambda: "centimetres" in capfd.readouterr().err)


def test_the_environment_keeps_the_nodes_time_and_never_clears_a_hold(arm):
    env = pytest.importorskip("safe_impedance_control.env").ArmEnv(10, arm=arm, speed=(0.1, 0.4))
    start, info = env.reset(options={"q": arm.config.robot.home})
    for share in [1] * 10 + [0] * 10:
        seen, *_, last = env.step([0, share, 0, 0, 0, 0])
    assert last["stamp"] - info["stamp"] == pytest.approx(2.0, abs=0.1)
    np.testing.assert_allclose(seen["position"] - start["position"], [0, 0.1, 0], atol=0.01)
    arm.move_to(start["position"])  # in a pause of the policy's
    env.step(np.zeros(6))
    np.testing.assert_allclose(arm.observe().target[:3, 3], start["position"], atol=0.002)
    arm.hold()
    assert env.step(np.ones(6))[2]
    with pytest.raises(MotionError, match=r"holding.*Arm\.start"):
        env.reset()
    arm.start()
    assert env.step(np.ones(6))[2] and arm.progress.state == "idle"


def test_streams_and_chunks_of_joints_and_poses_are_followed(arm):
    arm.move_joints(arm.config.robot.home)
    home, times, turn = arm.observe(), np.linspace(0.1, 1, 10), np.eye(7)[0]
    arm.set_joint_chunk(times, home.q + 0.15 * np.outer(times**2, turn))
    arm.wait(0.8)
    assert (seen := arm.observe()).q[0] - home.q[0] == pytest.approx(
        0.15 * (seen.stamp - home.stamp) ** 2, abs=0.03
    )
    arm.set_target_joints(home.q)
    arm.wait(1.0)
    np.testing.assert_allclose(arm.observe().q, home.q, atol=0.015)
    # A chunk's times count from its stamp: half of this one is past.
    poses = [shifted(arm, 0, 0, 0.03 * time) for time in times]
    message = chunk_message(2 * times, poses, "base_link")
    set_seconds(message.header.stamp, (sent := arm.time) - 1)
    arm.rig.publish(topics.TARGET_POSE_CHUNK, message)
    arm.wait(max(sent + 1.2 - arm.time, 0.5))
    np.testing.assert_allclose(arm.pose, poses[-1], atol=0.006)
    arm.set_pose_chunk([0.2, 0.4], [home.pose[:3, 3] + [0, 0, 0.015], home.pose[:3, 3]])
    arm.wait(0.8)
    np.testing.assert_allclose(arm.pose, home.pose, atol=0.006)


def test_a_touch_that_meets_nothing_raises_and_gives_the_speed_back(arm):
    with pytest.raises(MotionError, match="met no force of 5 N"):
        arm.touch(shifted(arm, 0, 0, 0.01))
    assert arm.config.target.speed[0] == 0.25


def test_the_stiffness_lies_along_any_frames_axes(arm):
    start, turned = arm.pose[:3, 3], Rotation.from_rotvec([np.pi / 4, 0, 0]).as_matrix()
    arm.set_stiffness(translation=[2000, 200, 2000], axes=turned)
    arm.rig.push([0, 8, 0])
    arm.wait(2.0)
    given = (arm.pose[:3, 3] - start) @ turned
    arm.rig.push([0, 0, 0])
    arm.set_stiffness(translation=200, axes="base")
    np.testing.assert_allclose(given, [0, 8, 0] @ turned / [2000, 200, 2000], atol=0.004)


def test_a_sensor_is_calibrated_from_a_wrong_load_and_a_wrong_tare(arm):
    arm.move_joints(arm.config.robot.home)
    arm.set_parameters({"wrench.tool_mass": 0.4, "wrench.tool_com": [0.02, 0, 0.1]})
    arm.wait(0.8)
    arm.tare()
    load = arm.calibrate_sensor()
    assert load.mass < 0.01 and np.linalg.norm(load.offset[:3]) == pytest.approx(
        0.4 * 9.81, abs=0.1
    )
    assert arm.config.wrench.tool_mass == load.mass and np.abs(arm.wrench).max() < 0.7


def test_a_refusal_raises_with_the_nodes_reason(arm):
    with pytest.raises(InputError, match="unknown frame 'camera'"):
        arm.move_to(np.eye(4), frame="camera")
    with pytest.raises(InputError, match=r"joint_2 past limits\.position"):
        arm.move_joints(np.full(7, 3.0))
    with pytest.raises(InputError, match=r"target\.max_wrench"):
        arm.press([0, 0, -100])
    with pytest.raises(InputError, match="transposed"):
        arm.set_target(arm.pose.T)
    with pytest.raises(ConfigError, match="would drop it"):
        arm.set_parameters({"limits.torque": 3})
    arm.set_posture(arm.q)
    arm.hold()
    with pytest.raises(MotionError, match="holding"):
        arm.move_to(arm.pose)


def test_a_timeout_and_ctrl_c_stop_the_arm_and_a_hold_or_another_sender_raises(arm):
    with pytest.raises(MotionError, match=r"no arrival within 0\.2 s"):
        arm.move_to(shifted(arm, 0, -0.6, 0), timeout=0.2)
    assert is_still(arm)
    later(arm, 0.5, lambda: signal.raise_signal(signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        arm.move_to(shifted(arm, 0, 0.6, 0))
    assert is_still(arm)
    later(arm, 0.6, lambda: arm.set_target(arm.pose))
    with pytest.raises(MotionError, match="replaced by target_pose"):
        arm.move_to(shifted(arm, 0, -0.6, 0))
    later(arm, 0.6, lambda: arm.rig.push([0, 0, 200]))
    with pytest.raises(MotionError, match=r"holding.*wrench\.max"):
        arm.move_to(shifted(arm, 0, 0.6, 0))
    arm.rig.push([0, 0, 0])
    arm.wait(0.5)


def test_out_of_reach_raises_and_is_on_the_diagnostics(arm):
    with pytest.raises(MotionError, match="out of reach"):
        arm.move_to(3 * arm.pose[:3, 3])
    assert "out of reach" in arm.rig.controller.output()


def test_with_no_node_it_says_which_is_missing(connected):
    with pytest.raises(MotionError, match="nowhere/safe_impedance_controller is not ready"):
        Arm(f"{connected.rig.namespace}/nowhere", timeout=0.2)
