"""A real FollowJointTrajectory client, on a rig that has an `arm`."""

import numpy as np
from action_msgs.msg import GoalStatus
from control_msgs.action import FollowJointTrajectory as Follow
from rclpy.action import ActionClient
from ros_harness import STARTUP
from trajectory_msgs.msg import JointTrajectoryPoint

from safe_impedance_control import topics
from safe_impedance_control.ros import messages

TURN = np.eye(7)[0]


def connect(rig, server=topics.CONTROLLER_NODE):
    rig.action = ActionClient(rig.node, Follow, f"{server}/follow_joint_trajectory")
    rig.each_spin.append(lambda: rig.executor.spin_once(0))
    rig.until(rig.action.server_is_ready, STARTUP)


def goal(rig, turn, duration=2.0, count=20, way=TURN, **fields):
    """Move by `turn` times `way`. The joints are named backwards, which must not matter."""
    request, start = Follow.Goal(**fields), rig.arm.q
    request.trajectory.joint_names = rig.arm.joints[::-1]
    for share in np.linspace(0, 1, count):
        point = JointTrajectoryPoint(positions=(start + share * turn * way)[::-1].tolist())
        messages.set_seconds(point.time_from_start, share * duration)
        request.trajectory.points.append(point)
    return request


def send(rig, request):
    feedback = []
    sent = rig.action.send_goal_async(request, lambda message: feedback.append(message.feedback))
    rig.until(sent.done, 30)
    handle = sent.result()
    handle.feedback, handle.outcome = feedback, handle.get_result_async()
    return handle


def ending(rig, handle, status, code):
    rig.until(handle.outcome.done, 30)
    outcome = handle.outcome.result()
    reason = outcome.result.error_string
    assert outcome.status == getattr(GoalStatus, f"STATUS_{status}"), reason
    assert outcome.result.error_code == getattr(Follow.Result, code), reason
    return reason
