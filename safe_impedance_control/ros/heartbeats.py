"""The topics that the controller and its guard share."""

import array

import numpy as np
from rclpy.node import Node
from std_msgs.msg import Float64MultiArray

from .. import topics
from ..numerics.arrays import Array
from ..supervisor.handover import Heartbeat
from . import messages
from .ports import Inbox, outbox


class HeartbeatLine:
    """One end of the line between the controller and the guard."""

    def __init__(self, node: Node, sends_on: str, hears_on: str) -> None:
        self._publisher = outbox(node, Float64MultiArray, sends_on)
        self.inbox, self._message = Inbox(node, Float64MultiArray, hears_on), Float64MultiArray()

    def send(self, heartbeat: Heartbeat) -> None:
        """Publish a heartbeat."""
        self._message.data = array.array("d", heartbeat.pack())
        self._publisher.publish(self._message)

    def hear(self, size: int) -> Heartbeat | None:
        """Return the newest heartbeat since the last call, or None."""
        message = self.inbox.newest()
        return None if message is None else Heartbeat.unpack(np.array(message.data), size)


class TorquePublisher:
    """The topic of ros2_control's forward command controller."""

    def __init__(self, node: Node) -> None:
        self._publisher = outbox(node, Float64MultiArray, topics.EFFORT_COMMANDS)
        self._message = Float64MultiArray()

    def send(self, torque: Array) -> None:
        """Publish a torque."""
        self._message.data = messages.floats(torque)
        self._publisher.publish(self._message)
