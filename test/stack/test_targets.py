"""In real time: long plans, frames from tf2, and the standard teleop node."""

import os
import time

import numpy as np
import pytest
from real_time import require_real_time
from ros_harness import STARTUP
from stack_harness import Stack, require

pytest.importorskip("control_msgs.action", reason="control_msgs is not installed")
tf2_ros = pytest.importorskip("tf2_ros", reason="tf2_ros is not installed")

from action_client import connect, ending, goal, send  # noqa: E402
from geometry_msgs.msg import PoseStamped, TransformStamped, WrenchStamped  # noqa: E402

from safe_impedance_control import InputError, topics  # noqa: E402
from safe_impedance_control.client import Arm  # noqa: E402
from safe_impedance_control.ros import messages  # noqa: E402


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    with Stack(tmp_path_factory.mktemp("logs")) as rig:
        rig.launch("sim_node", mismatch=0.3)
        rig.launch("controller_node")
        with Arm(rig.namespace, STARTUP) as rig.arm:
            connect(rig)
            yield rig


@pytest.fixture
def rig(running):
    require_real_time()
    running.push([0, 0, 0])
    running.arm.hold()
    running.arm.start()
    running.arm.move_joints(running.arm.config.robot.home)
    return running


@pytest.mark.parametrize("by", ["action", "topic"])
def test_ten_thousand_points_do_not_stall_the_loop(rig, by):
    end, request, lateness = rig.arm.q[0] + 0.3, goal(rig, 0.3, count=10000), []
    rig.each_spin.append(lambda: lateness.append(float(rig.arm.status["lateness_ms"])))
    if by == "action":
        ending(rig, send(rig, request), "SUCCEEDED", "SUCCESSFUL")
    else:
        rig.publish(topics.TARGET_TRAJECTORY, request.trajectory)
        rig.until(lambda: rig.arm.q[0] > end - 0.02)
    rig.each_spin.pop()
    print(f"by {by}: the latest tick was {max(lateness)} ms late")
    assert max(lateness) < 1e3 * rig.arm.config.safety.guard_timeout - 10


def link(rig, parent, child, position, quaternion=(0.0, 0.0, 0.0, 1.0)):
    message = TransformStamped(child_frame_id=child)
    message.header.frame_id, message.header.stamp = parent, rig.node.get_clock().now().to_msg()
    messages.set_xyz(message.transform.translation, np.array(position, dtype=float))
    rotation = message.transform.rotation
    rotation.x, rotation.y, rotation.z, rotation.w = quaternion
    return message


def test_a_target_in_a_cameras_frame_is_reached_and_a_stale_one_is_refused(rig):
    arm, caster = rig.arm, tf2_ros.TransformBroadcaster(rig.node)
    camera = np.diag([-1.0, -1.0, 1.0, 1.0])
    camera[:3, 3] = [1.0, 0.5, 0.2]
    timer = rig.arm.node.create_timer(
        0.05,
        lambda: caster.sendTransform(
            link(rig, "base_link", "camera", camera[:3, 3], (0.0, 0.0, 1.0, 0.0))
        ),
    )
    rig.spin(1.0)
    wanted = arm.pose
    wanted[:3, 3] += [0.05, 0.08, 0]
    arm.move_to(np.linalg.inv(camera) @ wanted, frame="camera")
    np.testing.assert_allclose(arm.pose[:3, 3], wanted[:3, 3], atol=0.006)
    arm.press([0, 6.0, 0], frame="camera")
    rig.spin(1.0)
    assert arm.pose[1, 3] < wanted[1, 3] - 0.02
    arm.release()
    arm.add_sphere("seen", [0, 0, 2.0], 0.1, frame="camera")
    arm.remove_obstacle("seen")
    timer.cancel()
    rig.spin(0.7)
    for frame, reason in (("camera", "stale frame 'camera'"), ("moon", "unknown frame 'moon'")):
        with pytest.raises(InputError, match=reason):
            arm.move_to(np.eye(4), frame=frame)
        with pytest.raises(InputError, match=reason):
            arm.add_sphere("seen", [0, 0, 2.0], 0.1, frame=frame)


def test_a_sensor_that_only_tf_knows_is_shifted_to_the_tool(tmp_path):
    with Stack(tmp_path) as rig:
        rig.launch("sim_node", "-r", f"{topics.WRENCH}:=unused")
        rig.launch("controller_node", control__autostart=False)
        reading, poses = WrenchStamped(), rig.listen(PoseStamped, topics.CURRENT_POSE, keep=1)
        reading.header.frame_id, reading.wrench.force.x = "strain_gauge", 4.0
        rig.publish(topics.WRENCH, reading)
        rig.each_spin.append(lambda: rig.publish(topics.WRENCH, reading))
        rig.until(lambda: "unknown frame 'strain_gauge'" in rig.status().get("reason", ""))
        caster, quarter = tf2_ros.StaticTransformBroadcaster(rig.node), (0, 0, 0.5**0.5, 0.5**0.5)
        mount = link(rig, "end_effector_link", "strain_gauge", [0, 0, -0.1], map(float, quarter))
        caster.sendTransform(mount)
        used = rig.listen(WrenchStamped, topics.USED_WRENCH, keep=1)
        rig.until(lambda: used and messages.read_wrench(used[-1]).wrench.any())
        rotation = messages.read_pose(poses[-1].pose)[:3, :3]
        in_tool = messages.read_wrench(used[-1]).wrench.reshape(2, 3) @ rotation
        np.testing.assert_allclose(in_tool, [[0, 4, 0], [0.4, 0, 0]], atol=0.05)


def test_the_standard_keyboard_node_moves_the_tool_until_the_key_is_let_go(rig):
    require("teleop_twist_keyboard")
    teleop = rig.begin(
        *("run", "teleop_twist_keyboard", "teleop_twist_keyboard", "--ros-args"),
        *("-r", f"__ns:={rig.namespace}", "-r", "cmd_vel:=target_twist"),
        *("-p", "stamped:=true", "-p", "frame_id:=base_link"),
    )
    rig.until(lambda: rig.node.count_publishers(topics.TARGET_TWIST) > 1, STARTUP)
    rig.spin(2.0)
    start, end = rig.arm.pose[:3, 3], time.monotonic() + 0.6
    while time.monotonic() < end:
        os.write(teleop._terminal[0], b"t")  # up
        rig.spin(0.03)
    rig.spin(1.0)
    stopped = rig.arm.pose[:3, 3]
    rig.spin(0.5)
    os.write(teleop._terminal[0], b"\x03")
    np.testing.assert_allclose(stopped - start, [0, 0, 0.19], atol=0.06)
    np.testing.assert_allclose(rig.arm.pose[:3, 3], stopped, atol=0.005)
