"""The three real nodes, together, over real ROS 2."""

import signal

import numpy as np
import pytest
import yaml
from geometry_msgs.msg import PoseStamped, TwistStamped, WrenchStamped
from rcl_interfaces.srv import DescribeParameters, GetParameters, ListParameters
from rclpy.parameter import parameter_value_to_python
from ros_harness import BEST_EFFORT, LockedRig
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64, Float64MultiArray
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint
from visualization_msgs.msg import Marker, MarkerArray

from safe_impedance_control import load_config, topics
from safe_impedance_control.robot import Robot
from safe_impedance_control.ros import messages

CONFIG = load_config()
JOINTS = list(CONFIG.robot.joints)
FIRM = [400, 400, 400, 20, 20, 20]


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    with LockedRig(tmp_path_factory.mktemp("logs")) as rig:
        rig.launch("sim_node", mismatch=0.3)
        rig.launch("guard_node")
        rig.controller = rig.launch("controller_node")
        rig.joints = rig.listen(JointState, topics.JOINT_STATES, keep=1)
        rig.until_state("active")
        yield rig


@pytest.fixture
def rig(running):
    """The running nodes, at rest and active, with the tool's pose as the target."""
    running.push([0, 0, 0])
    assert running.set_parameter("impedance.stiffness", FIRM).successful
    assert running.trigger("hold").success
    running.spin(0.3)
    assert running.trigger("start").success
    running.until_state("active")
    return running


def settles(rig, measure, expected, within, timeout=15.0):
    """Wait until `measure` has stayed near `expected` for half a second."""
    since = [rig.now()]

    def steady():
        if np.abs(np.subtract(measure(), expected)).max() > within:
            since[0] = rig.now()
        return rig.now() - since[0] > 0.5

    rig.until(steady, timeout)


def pose_message(pose, frame="base_link"):
    message = PoseStamped()
    message.header.frame_id = frame
    messages.set_pose(message.pose, pose)
    return message


def angles(rig):
    return np.array(rig.joints[-1].position)


def test_16_n_against_a_live_set_400_n_per_m_moves_the_tool_40_mm(rig):
    twists = rig.listen(TwistStamped, topics.CURRENT_TWIST)
    margins = rig.listen(Float64, topics.WRENCH_MARGIN)
    rig.until(lambda: twists and margins)
    home = rig.tool_pose()
    rig.push([0, 16, 0])
    settles(rig, rig.tool_position, home[:3, 3] + [0, 0.04, 0], 0.002)
    speeds = np.array([[t.twist.linear.x, t.twist.linear.y, t.twist.linear.z] for t in twists])
    assert twists[0].header.frame_id == "end_effector_link"
    assert (speeds @ home[:3, :3].T).max(axis=0)[1] > 0.06
    assert 20 < margins[-1].data < 200 and int(rig.status()["tick_median_us"]) > 0


@pytest.mark.parametrize(
    ("name", "value", "reason"),
    [
        ("impedance.stiffness", [-1.0] * 6, ">= 0"),
        ("impedance.stiffness", [400.0] * 5, "6 values"),
        ("impedance.stiffness", "firm", "number"),
        ("control.rate", 50.0, "read-only"),
        ("barrier.nu", 500.0, "voids the guarantee"),
    ],
)
def test_a_bad_parameter_is_refused_with_the_reason_and_changes_nothing(
    running, name, value, reason
):
    def read():
        return running.call(GetParameters, "get_parameters", GetParameters.Request(names=[name]))

    before, result = read(), running.set_parameter(name, value)
    assert not result.successful and reason in result.reason
    assert read() == before


def test_a_list_as_ros2cli_sends_it_is_taken_and_a_dump_loads_again(running, tmp_path):
    assert running.set_parameter("impedance.stiffness", "[300, 300.5, 300, 20, 20, 20]").successful
    names = running.call(ListParameters, "list_parameters", ListParameters.Request()).result.names
    values = running.call(
        GetParameters, "get_parameters", GetParameters.Request(names=names)
    ).values
    dump = {name: parameter_value_to_python(v) for name, v in zip(names, values, strict=True)}
    file = tmp_path / "dump.yaml"
    file.write_text(yaml.safe_dump({f"/{topics.CONTROLLER_NODE}": {"ros__parameters": dump}}))
    assert load_config(file).impedance.stiffness[1] == 300.5


def test_descriptors_give_meaning_unit_and_range(running):
    request = DescribeParameters.Request(names=["impedance.stiffness"])
    (descriptor,) = running.call(DescribeParameters, "describe_parameters", request).descriptors
    assert "Stiffness" in descriptor.description and "N/m" in descriptor.description
    assert ">= 0" in descriptor.additional_constraints


def test_target_pose_moves_the_tool_and_a_bad_one_leaves_the_old(rig):
    goal = rig.tool_pose()
    goal[:3, 3] += [0.05, -0.03, 0.04]
    rig.publish(topics.TARGET_POSE, pose_message(goal), BEST_EFFORT)
    settles(rig, rig.tool_position, goal[:3, 3], 0.002)
    far, nan, zero = (pose_message(np.eye(4), frame) for frame in ("camera", "", ""))
    nan.pose.position.x, zero.pose.orientation.w = float("nan"), 0.0
    for message, reason in ((far, "frame 'camera'"), (nan, "finite"), (zero, "quaternion")):
        rig.publish(topics.TARGET_POSE, message)
        rig.until(lambda reason=reason: reason in rig.status()["warning"])
        assert reason in rig.controller.output()
    settles(rig, rig.tool_position, goal[:3, 3], 0.002)


def test_target_wrench_presses_until_its_publisher_stops(rig):
    home, message = rig.tool_position(), WrenchStamped()
    message.wrench.force.y = 8.0
    rig.publish(topics.TARGET_WRENCH, message)
    rig.push([0, -8, 0])  # a surface's answer: the two cancel
    rig.each_spin.append(lambda: rig.publish(topics.TARGET_WRENCH, message))
    rig.spin(1.0)
    pressed = rig.tool_position()
    settles(rig, rig.tool_position, pressed, 0.002)
    assert abs(pressed[1] - home[1]) < 0.012
    rig.each_spin.pop()
    settles(rig, rig.tool_position, np.add(home, [0, -0.02, 0]), 0.002)


def test_target_joint_turns_the_elbow_about_a_still_tool(rig):
    home, start = rig.tool_position(), angles(rig)
    robot = Robot(CONFIG.robot)
    robot.update_kinematics(start, 0 * start)
    goal = start + 0.4 * np.linalg.svd(robot.jacobian)[2][-1]
    rig.publish(topics.TARGET_JOINT, JointState(name=JOINTS[::-1], position=goal[::-1].tolist()))
    rig.until(lambda: np.linalg.norm(angles(rig) - goal) < 0.15)
    assert np.linalg.norm(rig.tool_position() - home) < 0.004


def test_target_stiffness_of_zero_lets_the_tool_be_guided(rig):
    rig.publish(topics.TARGET_STIFFNESS, Float64MultiArray(data=[0.0, 0, 0, 20, 20, 20]))
    rig.spin(0.8)
    home = rig.tool_position()
    rig.push([0, 0, 8])
    rig.until(lambda: rig.tool_position()[2] > home[2] + 0.05)
    rig.push([0, 0, 0])
    rig.spin(0.5)
    left = rig.tool_position()
    rig.publish(topics.TARGET_STIFFNESS, Float64MultiArray(data=[900.0] * 3 + [60.0] * 3))
    rig.spin(1.0)
    assert np.linalg.norm(rig.tool_position() - left) < 0.004


def test_a_trajectory_is_followed(rig):
    goal = angles(rig) + np.array([0.2, 0.1, 0, 0.15, 0, -0.1, 0.3])
    point = JointTrajectoryPoint(positions=goal.tolist())
    point.time_from_start.sec = 1
    rig.publish(topics.TARGET_TRAJECTORY, JointTrajectory(joint_names=JOINTS, points=[point]))
    settles(rig, lambda: angles(rig), goal, 0.03)


def test_a_long_plan_is_followed_and_an_oversized_target_is_refused_unread(rig):
    start, points = angles(rig), [JointTrajectoryPoint() for _ in range(10_000)]
    for share, point in zip(np.linspace(0, 1, len(points)), points, strict=True):
        point.positions = messages.floats(start + 0.1 * share)
        messages.set_seconds(point.time_from_start, share)
    rig.publish(topics.TARGET_TRAJECTORY, JointTrajectory(joint_names=JOINTS, points=points))
    settles(rig, lambda: angles(rig), start + 0.1, 0.03)
    rig.publish(topics.TARGET_JOINT, JointState(name=["finger"] * 3000))
    rig.until(lambda: "bytes: keep it under" in rig.status().get(topics.TARGET_JOINT, ""))


def test_a_wall_shows_in_the_diagnostics_and_the_markers(rig):
    scenes, floor = rig.listen(MarkerArray, topics.MARKERS, keep=1), rig.tool_position()[2] - 0.03
    assert rig.set_parameter("workspace.min", [-2.0, -2.0, float(floor)]).successful
    rig.spin(1.0)  # the wall fades in
    for newtons in range(1, 21):
        rig.push([0, 0, -newtons])
        rig.spin(0.02)
    rig.until(lambda: "workspace.min z" in rig.status()["active_constraints"])
    rig.spin(1.0)
    assert floor < rig.tool_position()[2] < floor + 0.025
    shown = {m.ns: m for m in rig.until(lambda: scenes)[-1].markers if m.action == Marker.ADD}
    assert {"target", "wrench", "workspace"} <= set(shown)
    box = shown["workspace"]
    assert box.pose.position.z - box.scale.z / 2 == pytest.approx(floor)
    assert rig.set_parameter("workspace.min", float("-inf")).successful


def stop_and_watch(rig, how):
    """Stop the controller while the tool moves. Return the longest silence and the drift."""
    robot, arrivals, tools = Robot(CONFIG.robot), [], []
    commands = rig.listen(Float64MultiArray, topics.EFFORT_COMMANDS)
    rig.until(lambda: commands)
    goal = rig.tool_pose()
    goal[1, 3] += -np.copysign(0.3, goal[1, 3])
    rig.publish(topics.TARGET_POSE, pose_message(goal))
    rig.spin(0.5)
    rig.signal(rig.controller, how)
    end = rig.now() + 1.0
    while rig.now() < end:
        commands.clear()
        rig.until(lambda: commands)
        arrivals.append(rig.now())
        tools.append(robot.frame_pose(angles(rig), robot.tool_frame)[:3, 3])
    assert rig.status(topics.GUARD_NODE)["guard"] == "holding"
    return np.diff(arrivals).max(), np.linalg.norm(tools - tools[0], axis=1).max(), commands


def assert_taken_back_smoothly(rig, commands, state):
    rig.until(lambda: rig.status(topics.GUARD_NODE)["guard"] == "watching", 60)
    rig.spin(0.5)
    rig.until_state(state)
    assert np.abs(np.diff([command.data for command in commands], axis=0)).max() < 4.0
    settles(rig, rig.tool_position, rig.tool_position(), 0.003)


def test_the_guard_holds_for_a_frozen_controller_which_comes_back_holding(rig):
    silence, drift, commands = stop_and_watch(rig, signal.SIGSTOP)
    assert silence < 0.051 and drift < 0.05
    rig.signal(rig.controller, signal.SIGCONT)
    assert_taken_back_smoothly(rig, commands, "holding")
    assert "frozen" in rig.status()["reason"]


def test_the_guard_holds_for_a_killed_controller_until_a_new_one_takes_over(rig):
    silence, drift, commands = stop_and_watch(rig, signal.SIGKILL)
    assert silence < 0.051 and drift < 0.05
    rig.controller = rig.launch("controller_node")
    assert_taken_back_smoothly(rig, commands, "active")


def test_ctrl_c_ends_every_node_cleanly(running):
    for process in reversed(running.processes):
        if process.poll() is None:
            assert process.stop() == 0 and "Traceback" not in process.output()
