"""The arm's end of ros2_control's topics, for the simulator and for the Gen3's driver."""

import math
from typing import Any, Protocol

import numpy as np
from rclpy.node import Node
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray
from trajectory_msgs.msg import JointTrajectory

from .. import topics
from ..errors import InputError
from ..numerics.arrays import Array, all_finite
from ..outputs.plan import Plan
from ..sensing.stream import JointSample
from . import cdr, messages
from .gripper import GripperPort
from .ports import Inbox, outbox


class Commanded(Protocol):
    """What takes the commands. Each method may raise an InputError. `stamp` is the time now."""

    def command_effort(self, torque: Array) -> None:
        """Take a torque."""

    def command_servo(self, plan: Plan, stamp: float) -> None:
        """Take a plan with efforts."""

    def command_position(self, plan: Plan, stamp: float) -> None:
        """Take a plan of positions."""


class HardwareSide:
    """Is a manager's topic-based hardware, or else stands in for the manager.

    Attributes:
        most_bytes: A longer command is refused unread.
    """

    most_bytes: float = math.inf

    def __init__(
        self, node: Node, joints: list[str], ros2_control: bool, gripper: GripperPort | None = None
    ) -> None:
        """The joint of a `gripper` follows the arm's in each joint state."""
        self._joints, self._gripper = joints, gripper
        names = [*joints, gripper.joint] if gripper else joints
        if ros2_control:
            self._commands = Inbox(node, JointState, topics.HARDWARE_COMMANDS)
            self._obey, states = self._obey_manager, topics.HARDWARE_STATES
        else:
            self._inboxes = (
                Inbox(node, Float64MultiArray, topics.EFFORT_COMMANDS),
                Inbox(node, JointTrajectory, topics.SERVO_COMMANDS),
                Inbox(node, JointTrajectory, topics.POSITION_COMMANDS),
            )
            self._obey, states = self._obey_as_controllers, topics.JOINT_STATES
        self._publisher, blank = outbox(node, JointState, states), [cdr.BLANK] * len(names)
        self._form = cdr.Form(JointState(name=names, position=blank, velocity=blank, effort=blank))
        self._values = np.zeros((3, len(names)))
        self._arm_values = self._values[:, : len(joints)]

    def obey(self, arm: Commanded, stamp: float) -> bool:
        """Pass on the newest command, and tell whether one came, or raise an InputError."""
        return self._obey(arm, stamp)

    def publish(self, joints: JointSample) -> None:
        """Publish a measurement."""
        values = self._arm_values
        values[0], values[1] = joints.q, joints.dq
        values[2] = math.nan if joints.effort is None else joints.effort
        if self._gripper:
            self._values[0, -1] = self._gripper.angle
        self._publisher.publish(self._form.filled(self._values.ravel(), joints.stamp))

    def _obey_as_controllers(self, arm: Commanded, stamp: float) -> bool:
        effort, servo, path = (inbox.newest_raw() for inbox in self._inboxes)
        if effort:
            arm.command_effort(np.array(self._decode(effort, Float64MultiArray).data))
        if servo:
            arm.command_servo(read_plan(self._decode(servo, JointTrajectory), self._joints), stamp)
        if path:
            arm.command_position(
                read_plan(self._decode(path, JointTrajectory), self._joints), stamp
            )
        return bool(effort or servo or path)

    def _obey_manager(self, arm: Commanded, stamp: float) -> bool:
        """Take the manager's last cycle, in which an interface that nobody has written is NaN."""
        if (command := self._commands.newest_raw()) is None:
            return False
        cursor = cdr.Cursor(self._within_size(command))
        cursor.time(), cursor.text()
        for _ in range(cursor.count()):  # the names
            cursor.skip(1)
        size = len(self._joints)  # a gripper's joint may follow the arm's
        position, _, effort = (cursor.doubles()[:size].copy() for _ in range(3))
        if len(effort) == size and all_finite(effort):
            arm.command_effort(effort)
        elif len(position) == size and all_finite(position):
            arm.command_position(Plan(0.0, np.zeros(1), position[None], np.zeros((1, size))), stamp)
        else:
            return False
        return True

    def _decode(self, raw: bytes, kind: Any) -> Any:
        return deserialize_message(self._within_size(raw), kind)

    def _within_size(self, raw: bytes) -> bytes:
        if len(raw) > self.most_bytes:
            raise InputError(f"it has {len(raw):,} bytes: keep it under {self.most_bytes:,}")
        return raw


def read_plan(message: JointTrajectory, joints: list[str]) -> Plan:
    """Read a message, or raise an InputError where joint_trajectory_controller cannot."""
    times, positions, velocities = messages.read_trajectory(message, joints)
    if len(times) == 0 or len(message.joint_names) != len(joints):
        raise InputError("a trajectory needs points, and the arm's joints and no others")
    efforts = None
    if any(point.effort for point in message.points):
        if any(len(point.effort) != len(joints) for point in message.points):
            raise InputError("each point needs an effort for each joint, or none may have any")
        order = messages.order_of(list(message.joint_names), joints)
        efforts = np.array([point.effort for point in message.points])[:, order]
    if velocities is None:
        velocities = np.full(positions.shape, np.nan)
        velocities[-1] = message.points[-1].velocities or np.nan
    return Plan(messages.to_seconds(message.header.stamp), times, positions, velocities, efforts)
