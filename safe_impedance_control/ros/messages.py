"""From messages to arrays, and back."""

import array
import math
import struct
from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np
import pinocchio as pin
from geometry_msgs.msg import Pose, WrenchStamped
from rclpy.node import Node
from sensor_msgs.msg import JointState
from trajectory_msgs.msg import JointTrajectory

from .. import topics
from ..errors import InputError
from ..numerics.arrays import Array
from ..sensing.stream import JointSample, WrenchSample
from .cdr import Cursor
from .ports import Inbox

MOST_NAMES = 1000  # of joints in one message
UNEVEN_POINTS = "each point needs a position for each name, and as many velocities or none"

_SIX = struct.Struct("<6d")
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
        self._joints, self._order = joints, np.zeros(0, dtype=int)
        self._names = b"none"  # as serialised, with the frame before them
        self.lacking: list[str] = []

    def read(self) -> JointSample | None:
        """Return the newest state since the last call, or None."""
        for raw in reversed(self._inbox.waiting()):
            stamp = (cursor := Cursor(raw)).seconds()
            if raw.startswith(self._names, cursor.at):
                cursor.at += len(self._names)
            elif not self._read_names(cursor):
                continue
            return JointSample(stamp, self._pick(cursor), self._pick(cursor), self._pick(cursor))
        return None

    def _read_names(self, cursor: Cursor) -> bool:
        start, _ = cursor.at, cursor.text()
        names = (
            [cursor.text() for _ in range(count)] if (count := cursor.count()) <= MOST_NAMES else []
        )
        if lacking := [joint for joint in self._joints if joint not in names]:
            self.lacking = [] if len(self._order) else lacking
            return False
        self._names, self.lacking = cursor.raw[start : cursor.at], []
        self._order = np.array([names.index(joint) for joint in self._joints], dtype=int)
        return True

    def _pick(self, cursor: Cursor) -> Array:
        try:
            return cursor.doubles()[self._order]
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


def unpack_wrench(raw: bytes) -> WrenchSample:
    """Read a serialised WrenchStamped."""
    cursor = Cursor(raw)
    stamp, frame = cursor.seconds(), cursor.text()
    return WrenchSample(stamp, np.array(cursor.fields(_SIX, 8)), frame)


def set_wrench(message: WrenchStamped, wrench: Array) -> None:
    """Write a wrench."""
    set_xyz(message.wrench.force, wrench[:3])
    set_xyz(message.wrench.torque, wrench[3:])


def check_pose(values: Sequence[float]) -> None:
    """Raise an InputError unless these are a position and a quaternion."""
    if not math.isfinite(sum(values)):
        raise InputError(f"the pose must be finite, not {list(values)}")
    if not 1e-3 < (length := math.hypot(*values[3:])) < 1e3:
        raise InputError(f"its quaternion has length {length:g}: give one of length 1")


def as_pose(transform: Any) -> Any:
    """Return a view of a Transform under the field names of a Pose."""
    return SimpleNamespace(position=transform.translation, orientation=transform.rotation)


def read_pose(pose: Pose) -> Array:
    """Return a 4×4 transform, or raise an InputError."""
    p, r = pose.position, pose.orientation
    check_pose(given := (p.x, p.y, p.z, r.x, r.y, r.z, r.w))
    values = np.array(given, dtype=float)
    values[3:] /= math.hypot(*given[3:])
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
        raise InputError(UNEVEN_POINTS)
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
