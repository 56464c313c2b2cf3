"""The position path through the real joint_trajectory_controller, and our stand-in for that."""

import numpy as np
import pytest
from rclpy.serialization import serialize_message
from sensor_msgs.msg import JointState
from stack_harness import PHYSICS, Stack, require
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from safe_impedance_control import InputError, load_config, topics
from safe_impedance_control.outputs.player import TrajectoryController
from safe_impedance_control.ros import messages
from safe_impedance_control.ros.hardware import read_plan

JOINTS = list(load_config().robot.joints)


@pytest.fixture(scope="module")
def stack(tmp_path_factory):
    require(*PHYSICS, "joint_trajectory_controller")
    with Stack(tmp_path_factory.mktemp("position")) as stack:
        stack.bring_up("sim", ros2_control="true", driver="stock", profile="gen3")
        yield stack


def test_the_arm_follows_a_push_across_pi(stack):
    stack.sweep_across_pi(topics.HARDWARE_STATES, topics.HARDWARE_COMMANDS)


def test_the_servo_path_refuses_this_controller_which_takes_no_efforts(stack):
    shared = ("joint_trajectory", "list_parameters", "get_parameters")
    rules = (f"servo_controller/{name}:=joint_trajectory_controller/{name}" for name in shared)
    assert "rejects efforts" in stack.servo_refusal(*rules)


def trajectory(q, names=JOINTS, times=(0.0, 0.05), stamp=0.0, **last):
    points = [JointTrajectoryPoint(positions=np.resize(q, len(names)).tolist()) for _ in times]
    for point, time in zip(points, times, strict=True):
        messages.set_seconds(point.time_from_start, time)
    for field, values in last.items():
        setattr(points[-1], field, values)
    message = JointTrajectory(joint_names=names, points=points)
    messages.set_seconds(message.header.stamp, stamp)
    return message


def test_the_simulator_alone_accepts_just_what_the_real_controller_does(stack):
    cases = {
        "ours": {},
        "one point": {"times": [0.05]},
        "one point at zero": {"times": [0.0]},
        "ends at rest": {"velocities": [0.0] * 7},
        "a joint too few": {"names": JOINTS[:6]},
        "a joint too many": {"names": [*JOINTS, "finger_joint"]},
        "no points": {"times": []},
        "equal times": {"times": [0.05, 0.05]},
        "ends in the past": {"stamp": 5.0},
        "too few positions": {"positions": [0.0]},
        "too few velocities": {"velocities": [0.0]},
        "efforts": {"effort": [0.0] * 7},
        "ends in motion": {"velocities": [1e-6] * 7},
    }
    stack.running("controller_node")[0].kill()
    written = stack.listen(JointState, topics.HARDWARE_COMMANDS, keep=1)
    stack.spin(1.0)
    real, ours = {}, {}
    for name, options in cases.items():
        goal = np.array(written[-1].position) + 0.002
        message = trajectory(goal, **options)
        stack.publish(topics.POSITION_COMMANDS, message)
        stack.spin(0.4)
        real[name] = bool(np.abs(written[-1].position - goal)[0] < 1e-6)
        try:
            TrajectoryController(False).accept(
                read_plan(serialize_message(message), JOINTS), 100.0, goal, 0 * goal
            )
            ours[name] = True
        except InputError:
            ours[name] = False
    assert real["ours"]
    assert ours == real
