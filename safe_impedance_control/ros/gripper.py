"""The gripper's two topics, for whichever node owns the hardware."""

import time

from rclpy.node import Node
from std_msgs.msg import Float64

from .. import topics
from ..config.grippers import GRIPPERS
from ..config.schema import RobotConfig
from .ports import Inbox, outbox

_PERIOD = 0.01  # s between two reports


class GripperPort:
    """Takes `target_gripper` and publishes `current_gripper`: openings from 0, closed, to 1.

    Attributes:
        joint: The name of the gripper's driven joint.
        angle: That joint's, at the opening that was last published.
    """

    def __init__(self, node: Node, robot: RobotConfig) -> None:
        """`robot.gripper` must name one."""
        self._gripper = GRIPPERS[robot.gripper]
        self.joint, self.angle = robot.prefix + self._gripper.joint, 0.0
        self._log, self._due = node.get_logger(), 0.0
        self._targets = Inbox(node, Float64, topics.TARGET_GRIPPER)
        self._reports = outbox(node, Float64, topics.CURRENT_GRIPPER)

    def target(self) -> float | None:
        """Return the opening that has been asked for since the last call, if it is a sound one."""
        if (message := self._targets.newest()) is None:
            return None
        if 0 <= message.data <= 1:
            return float(message.data)
        self._log.error(
            f"{topics.TARGET_GRIPPER} refused: {message.data:g} is no opening from 0, closed, to 1",
            throttle_duration_sec=1.0,
        )
        return None

    def publish(self, opening: float) -> None:
        """Report the present opening. Call it as often as you like."""
        self.angle = self._gripper.angle(opening)
        if (now := time.monotonic()) >= self._due:
            self._due = now + _PERIOD
            self._reports.publish(Float64(data=float(opening)))
