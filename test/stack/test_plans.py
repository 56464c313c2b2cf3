"""The action on each path through the real ros2_control."""

import numpy as np
import pytest
from ros_harness import STARTUP
from stack_harness import PHYSICS, Stack, require

pytest.importorskip("control_msgs", reason="control_msgs is not installed")

from action_client import Follow, connect, ending, goal, send
from rclpy.action import ActionClient

from safe_impedance_control.benchmarks.motion import distance_to_path
from safe_impedance_control.client import Arm

PATHS = {
    "effort": {"command_interface": "effort"},
    "servo": {"command_interface": "servo"},
    "position": {"driver": "stock", "profile": "gen3"},
}


def wrapped(angles):
    return (angles + np.pi) % (2 * np.pi) - np.pi


@pytest.mark.parametrize("path", PATHS)
def test_a_plan_from_the_zero_pose_to_home_is_kept(path, tmp_path):
    require(*PHYSICS, "joint_trajectory_controller")
    with Stack(tmp_path) as rig:
        rig.bring_up("sim", ros2_control="true", mismatch=0.3, **PATHS[path])
        with Arm(rig.namespace, STARTUP) as rig.arm:
            home = rig.arm.config.robot.home
            connect(rig)
            rig.arm.move_joints(np.zeros(7))
            handle = send(rig, goal(rig, 1.0, 5.0, 50, way=home - rig.arm.q))
            ending(rig, handle, "SUCCEEDED", "SUCCESSFUL")
            actual = np.array([each.actual.positions for each in handle.feedback])
            actual -= actual[0] - wrapped(actual[0])
            off = distance_to_path(actual.repeat(10, axis=0), np.linspace(0 * home, home, 2000))
            end = np.abs(wrapped(rig.arm.q - home)).max()
            print(f"measured: {off:.4f} rad off the path, and {end:.4f} from its end")
            assert off < 0.05 and end < 0.02
            if path == "position":
                assert_the_streamed_controller_takes_no_goal(rig)


def assert_the_streamed_controller_takes_no_goal(rig):
    action = "joint_trajectory_controller/follow_joint_trajectory"
    offered = dict(rig.node.get_service_names_and_types())
    assert f"{rig.namespace}/{action}/_action/cancel_goal" in offered
    assert not ActionClient(rig.node, Follow, action).wait_for_server(3.0)
