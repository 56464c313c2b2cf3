"""The target topics. A bad message is refused with its reason, and the old target stays."""

from collections.abc import Callable
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped, WrenchStamped
from rclpy.node import Node
from rclpy.parameter import Parameter
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray
from trajectory_msgs.msg import JointTrajectory

from .. import topics
from ..errors import InputError
from ..numerics.arrays import Array
from ..supervisor.supervisor import Supervisor
from . import messages
from .frames import Frames
from .ports import Inbox

_MOST_POINTS = 2000  # reading more would hold up the next tick


class Targets:
    """Reads the newest message of each target topic."""

    def __init__(self, node: Node, supervisor: Supervisor, frames: Frames) -> None:
        self._node, self._supervisor, self._robot = node, supervisor, supervisor.robot
        self._frames = frames
        readers: list[tuple[Any, str, Callable[[Any], None]]] = [
            (PoseStamped, topics.TARGET_POSE, self._pose),
            (WrenchStamped, topics.TARGET_WRENCH, self._wrench),
            (JointState, topics.TARGET_JOINT, self._posture),
            (Float64MultiArray, topics.TARGET_STIFFNESS, self._stiffness),
            (JointTrajectory, topics.TARGET_TRAJECTORY, self._trajectory),
        ]
        self._readers = [(Inbox(node, kind, name), name, read) for kind, name, read in readers]

    def read(self) -> None:
        """Act on what has come."""
        for inbox, name, read in self._readers:
            if (message := inbox.newest()) is not None:
                try:
                    read(message)
                except Exception as error:  # No message may end the control loop.
                    self._supervisor.events.append(("warning", f"{name} refused: {error}"))

    def _frame(self, message: Any) -> Array:
        header = message.header
        return self._frames.pose(header.frame_id, messages.to_seconds(header.stamp))

    def _pose(self, message: PoseStamped) -> None:
        pose = self._frame(message) @ messages.read_pose(message.pose)
        self._supervisor.motion.set_pose(pose)

    def _wrench(self, message: WrenchStamped) -> None:
        sample, rotation = messages.read_wrench(message), self._frame(message)[:3, :3]
        with np.errstate(all="ignore"):
            self._supervisor.motion.set_wrench((sample.wrench.reshape(2, 3) @ rotation.T).ravel())

    def _posture(self, message: JointState) -> None:
        posture, names = np.array(message.position), list(message.name)
        if names:  # Without names it is read in order, as crisp_controllers reads it.
            if len(posture) != len(names):
                raise InputError("it needs a position for each name")
            posture = posture[messages.order_of(names, self._robot.joints)]
        self._supervisor.motion.set_posture(posture)

    def _stiffness(self, message: Float64MultiArray) -> None:
        stiffness = list(message.data)
        if stiffness != self._supervisor.config.impedance.stiffness.tolist():
            change = Parameter("impedance.stiffness", Parameter.Type.DOUBLE_ARRAY, stiffness)
            if not (result := self._node.set_parameters_atomically([change])).successful:
                raise InputError(result.reason)

    def _trajectory(self, message: JointTrajectory) -> None:
        if len(message.points) > _MOST_POINTS:
            raise InputError(f"it has over {_MOST_POINTS} points: sample it more coarsely")
        path = messages.read_trajectory(message, self._robot.joints)
        self._supervisor.motion.set_trajectory(*path)
