"""From messages to arrays, and back."""

import array
import math
from typing import Any

import numpy as np
import pinocchio as pin
from geometry_msgs.msg import Pose, WrenchStamped
from rclpy.node import Node
from sensor_msgs.msg import JointState
from trajectory_msgs.msg import JointTrajectory

from .. import topics
from ..errors import InputError
from ..numerics.arrays import Array, finite_vector
from ..sensing.stream import JointSample, WrenchSample
from .ports import Inbox

_SHARED_TOPIC_DEPTH = 3  # a gripper may publish its own messages between the arm's


class JointStateReader:
    """Picks the controlled joints out of joint_states, by name.

    Attributes:
        lacking: The joints missing from the last message, until one has had them all.
    """

    def __init__(self, node: Node, joints: list[str]) -> None:
        self._inbox = Inbox(node, JointState, topics.JOINT_STATES, _SHARED_TOPIC_DEPTH)
        self.select(joints)

    def select(self, joints: list[str]) -> None:
        """Read these joints from now on."""
        self._joints, self._names = joints, [""]
        self._order = np.zeros(0, dtype=int)
        self.lacking: list[str] = []

    def read(self) -> JointSample | None:
        """Return the newest state since the last call, or None."""
        for message in self._inbox.newest_first():
            if (names := message.name) != self._names:
                if lacking := [joint for joint in self._joints if joint not in names]:
                    self.lacking = [] if len(self._order) else lacking
                    continue
                self._names, self.lacking = names, []
                self._order = np.array([names.index(joint) for joint in self._joints])
            q, dq, effort = map(self._pick, (message.position, message.velocity, message.effort))
            return JointSample(to_seconds(message.header.stamp), q, dq, effort)
        return None

    def _pick(self, values: Any) -> Array:
        try:
            return np.frombuffer(values)[self._order]
        except IndexError:
            return np.full(len(self._order), np.nan)


def to_seconds(time: Any) -> float:
    """Read a Time or a Duration."""
    return time.sec + 1e-9 * time.nanosec


def set_seconds(time: Any, value: float) -> None:
    """Write a Time or a Duration."""
    time.sec, time.nanosec = divmod(round(value * 1e9), 10**9)


def floats(values: Array) -> "array.array[float]":
    """Return the type that a message takes without checking each entry."""
    return array.array("d", values.tobytes())


def set_xyz(field: Any, values: Array) -> None:
    """Write a Point or a Vector3."""
    field.x, field.y, field.z = values.tolist()


def read_wrench(message: WrenchStamped) -> WrenchSample:
    """Read a wrench."""
    force, moment, header = message.wrench.force, message.wrench.torque, message.header
    wrench = np.array([force.x, force.y, force.z, moment.x, moment.y, moment.z])
    return WrenchSample(to_seconds(header.stamp), wrench, header.frame_id)


def set_wrench(message: WrenchStamped, wrench: Array) -> None:
    """Write a wrench."""
    set_xyz(message.wrench.force, wrench[:3])
    set_xyz(message.wrench.torque, wrench[3:])


def read_pose(pose: Pose) -> Array:
    """Return a 4×4 transform, or raise an InputError."""
    p, r = pose.position, pose.orientation
    values = finite_vector("the pose", [p.x, p.y, p.z, r.x, r.y, r.z, r.w], 7)
    length = math.hypot(*values[3:])
    if not 1e-3 < length < 1e3:
        raise InputError(f"its quaternion has length {length:g}: give one of length 1")
    values[3:] /= length
    return np.array(pin.XYZQUATToSE3(values).homogeneous)


def set_pose(pose: Pose, transform: Array) -> None:
    """Write a 4×4 transform."""
    p, r = pose.position, pose.orientation
    p.x, p.y, p.z, r.x, r.y, r.z, r.w = pin.SE3ToXYZQUAT(pin.SE3(transform)).tolist()


def read_trajectory(
    message: JointTrajectory, joints: list[str]
) -> tuple[Array, Array, Array | None]:
    """Return times, positions and velocities in the order of `joints`, or raise an InputError."""
    names, points = list(message.joint_names), message.points
    if not points:
        return np.zeros(0), np.zeros((0, len(joints))), None
    order = order_of(names, joints)
    if any(
        len(p.positions) != len(names) or len(p.velocities) not in (0, len(names)) for p in points
    ):
        raise InputError(
            "each point needs a position for each name, and as many velocities or none"
        )
    times = np.array([to_seconds(point.time_from_start) for point in points])
    positions = np.array([point.positions for point in points])[:, order]
    if not all(point.velocities for point in points):
        return times, positions, None
    return times, positions, np.array([point.velocities for point in points])[:, order]


def order_of(names: list[str], joints: list[str]) -> list[int]:
    """Return where each joint is among `names`, or raise an InputError."""
    if lacking := [joint for joint in joints if joint not in names]:
        raise InputError(f"it must name every joint, but lacks {', '.join(lacking)}")
    return [names.index(joint) for joint in joints]
