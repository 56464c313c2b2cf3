"""MoveIt's gripper action on the simulator, alone and under the real manager."""

import pytest
from ros_harness import STARTUP
from sensor_msgs.msg import JointState
from stack_harness import PHYSICS, Stack, require

pytest.importorskip("control_msgs.action", reason="control_msgs is not installed")

from action_msgs.msg import GoalStatus
from control_msgs.action import ParallelGripperCommand
from geometry_msgs.msg import Inertia
from rclpy.action import ActionClient
from std_msgs.msg import Float64

from safe_impedance_control import topics
from safe_impedance_control.config.grippers import GRIPPERS
from safe_impedance_control.ros import messages

NAME = "robotiq_2f_140"
GRIPPER = GRIPPERS[NAME]


@pytest.fixture(scope="module", params=["false", "true"], ids=["alone", "ros2_control"])
def rig(request, tmp_path_factory):
    require(*PHYSICS)
    with Stack(tmp_path_factory.mktemp("gripper")) as rig:
        ready = "The controller is active." if request.param == "true" else f"ready: {NAME}"
        rig.bring_up("sim", ready, gripper=NAME, ros2_control=request.param)
        rig.until_state("active")  # until its first command the simulated arm stands still
        rig.action = ActionClient(rig.node, ParallelGripperCommand, topics.GRIPPER_ACTION)
        rig.each_spin.append(lambda: rig.executor.spin_once(0))
        rig.openings = rig.listen(Float64, topics.CURRENT_GRIPPER, keep=1)
        rig.until(lambda: rig.openings and rig.action.server_is_ready(), STARTUP)
        rig.spin(1.0)
        yield rig


def send(rig, angle, joint=GRIPPER.joint):
    goal = ParallelGripperCommand.Goal(command=JointState(name=[joint], position=[angle]))
    rig.until((sent := rig.action.send_goal_async(goal)).done)
    return sent.result()


def outcome(rig, handle):
    rig.until((ended := handle.get_result_async()).done)
    return ended.result().status, ended.result().result


def test_a_goal_moves_the_joint_that_moveit_watches(rig):
    states = rig.listen(JointState, topics.JOINT_STATES, keep=1)
    status, result = outcome(rig, send(rig, 0.35))
    assert (status, result.reached_goal) == (GoalStatus.STATUS_SUCCEEDED, True)
    rig.spin(0.5)
    assert rig.openings[-1].data == pytest.approx(0.5)
    angles = dict(zip(states[-1].name, states[-1].position, strict=True))
    assert len(angles) == 8 and angles[GRIPPER.joint] == pytest.approx(0.35)


def test_a_bad_goal_is_rejected_and_a_new_one_replaces_the_last(rig):
    assert not any(send(rig, *bad).accepted for bad in ([float("nan")], [85.0], [0.1, "joint_1"]))
    outcome(rig, send(rig, 0.0))
    first, second = send(rig, 0.7), send(rig, 0.0)
    assert outcome(rig, first)[0] == GoalStatus.STATUS_ABORTED
    assert outcome(rig, second)[0] == GoalStatus.STATUS_SUCCEEDED


def test_closing_on_a_part_is_a_success(rig):
    outcome(rig, send(rig, 0.0))
    part = Inertia(m=0.3)
    messages.set_xyz(part.com, (rig.tool_pose() @ [0, 0, GRIPPER.grasp, 1])[:3])
    rig.publish(topics.PART, part)
    status, result = outcome(rig, send(rig, GRIPPER.closed))
    assert (status, result.stalled) == (GoalStatus.STATUS_SUCCEEDED, True)
    assert result.state.position[0] == pytest.approx(0.7 * (1 - 0.05 / 0.14))
