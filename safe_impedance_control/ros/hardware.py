"""The arm's end of ros2_control's topics, for the simulator and for the Gen3's driver."""

import math
from typing import Protocol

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
        effort, servo, path = map(self._newest, self._inboxes)
        if effort:
            arm.command_effort(np.array(deserialize_message(effort, Float64MultiArray).data))
        if servo:
            arm.command_servo(read_plan(servo, self._joints), stamp)
        if path:
            arm.command_position(read_plan(path, self._joints), stamp)
        return bool(effort or servo or path)

    def _obey_manager(self, arm: Commanded, stamp: float) -> bool:
        """Take the manager's last cycle, in which an interface that nobody has written is NaN."""
        if (command := self._newest(self._commands)) is None:
            return False
        cursor = cdr.Cursor(command)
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

    def _newest(self, inbox: Inbox) -> bytes | None:
        if (raw := inbox.newest_raw()) and len(raw) > self.most_bytes:
            raise InputError(f"it has {len(raw):,} bytes: keep it under {self.most_bytes:,}")
        return raw


def read_plan(raw: bytes, joints: list[str]) -> Plan:
    """Read a JointTrajectory, or raise an InputError where joint_trajectory_controller cannot."""
    cursor, size = cdr.Cursor(raw), len(joints)
    stamp, _ = cursor.seconds(), cursor.text()
    names = [cursor.text() for _ in range(cursor.count())]
    if not (count := cursor.count()) or len(names) != size:
        raise InputError("a trajectory needs points, and the arm's joints and no others")
    times, given = np.zeros(count), np.zeros((4, count), dtype=bool)
    values = np.full((4, count, size), math.nan)  # positions, velocities, accelerations, efforts
    for point in range(count):
        for field in range(4):
            length, at = cursor.skip(8, 8)
            if length == size:
                values[field, point], given[field, point] = (
                    np.frombuffer(raw, float, size, at),
                    True,
                )
            elif length or not field:
                raise InputError(messages.UNEVEN_POINTS)
        times[point] = cursor.seconds()
    if names != joints:
        values = values[:, :, messages.order_of(names, joints)]
    if not all(given[1].tolist()):
        values[1, :-1] = math.nan  # The last must still be at rest.
    if len(has_efforts := set(given[3].tolist())) > 1:
        raise InputError("each point needs an effort for each joint, or none may have any")
    return Plan(stamp, times, values[0], values[1], values[3] if True in has_efforts else None)
