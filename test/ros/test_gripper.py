"""The gripper's topics, and the nodes' part in MoveIt's and a sensor's quirks."""

import signal

import numpy as np
import pytest
from ros_harness import LockedRig

# isort: split
from action_msgs.srv import CancelGoal
from geometry_msgs.msg import Inertia, PoseStamped, WrenchStamped
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64

from safe_impedance_control import topics
from safe_impedance_control.config.grippers import GRIPPERS
from safe_impedance_control.ros import messages

NAME = "robotiq_2f_85"
GRIPPER = GRIPPERS[NAME]


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    with LockedRig(tmp_path_factory.mktemp("gripper")) as rig:
        rig.sim = rig.launch("sim_node", robot__gripper=NAME)
        rig.controller = rig.launch("controller_node", robot__gripper=NAME)
        rig.launch("guard_node")
        rig.openings = rig.listen(Float64, topics.CURRENT_GRIPPER, keep=1)
        rig.until_state("active")
        yield rig


def grip(rig, opening):
    rig.publish(topics.TARGET_GRIPPER, Float64(data=opening))
    rig.spin(0.8)
    return rig.openings[-1].data


def test_a_part_is_picked_up_and_stretches_the_spring_by_its_weight(rig):
    states, pose = rig.listen(JointState, topics.JOINT_STATES, keep=1), rig.tool_pose()
    part = Inertia(m=0.4)
    messages.set_xyz(part.com, (pose @ [0, 0, GRIPPER.grasp, 1])[:3])
    rig.publish(topics.PART, part)
    assert grip(rig, 0.0) == pytest.approx(0.05 / GRIPPER.stroke)
    assert states[-1].name[-1] == GRIPPER.joint
    assert states[-1].position[-1] == pytest.approx(0.8 * (1 - 0.05 / 0.085))

    pose[2, 3] += 0.1
    target = PoseStamped()
    messages.set_pose(target.pose, pose)
    rig.publish(topics.TARGET_POSE, target)
    rig.spin(5.0)
    assert pose[2, 3] - rig.tool_position()[2] == pytest.approx(0.4 * 9.81 / 200, abs=0.003)
    assert grip(rig, 1.0) == 1
    rig.spin(3.0)
    assert rig.tool_position() == pytest.approx(pose[:3, 3], abs=0.003)
    assert rig.status()["state"] == "active"


@pytest.mark.parametrize("target", [np.nan, -0.1, 85.0])
def test_a_target_that_is_no_opening_moves_nothing(rig, target):
    assert grip(rig, 0.7) == pytest.approx(0.7)
    assert grip(rig, target) == pytest.approx(0.7)
    assert "is no opening from 0, closed, to 1" in rig.sim.output()


def test_a_sensor_that_calls_its_axes_the_bases_earns_a_warning(rig):
    assert "does not turn with the tool" not in rig.controller.output()
    reading = WrenchStamped()
    reading.header.frame_id = "base_link"
    rig.until(
        lambda: (
            rig.publish(topics.WRENCH, reading)
            or "base_link, which does not turn with the tool" in rig.controller.output()
        )
    )


def test_a_planner_can_cancel_its_goal_after_the_controller_has_died(rig):
    name = f"{topics.CONTROLLER_NODE}/follow_joint_trajectory/_action/cancel_goal"
    client = rig.node.create_client(CancelGoal, name)
    served = rig.node.get_service_names_and_types_by_node
    rig.spin(4.0)
    assert not [each for each, _ in served(topics.GUARD_NODE, rig.namespace) if name in each]
    rig.signal(rig.controller, signal.SIGKILL)
    rig.spin(5.0)
    rig.until(client.service_is_ready)
    answer = client.call_async(CancelGoal.Request())
    rig.until(lambda: rig.executor.spin_once(0) or answer.done())
    assert answer.result().return_code == CancelGoal.Response.ERROR_GOAL_TERMINATED
