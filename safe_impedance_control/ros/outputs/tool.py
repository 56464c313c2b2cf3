"""The tool's pose, twist and wrench, and the observation: what is published at a high rate."""

import numpy as np
import pinocchio as pin
from geometry_msgs.msg import PoseStamped, Quaternion, TwistStamped, WrenchStamped
from rclpy.node import Node
from std_msgs.msg import String

from ... import topics
from ...numerics.arrays import Array
from ...robot import Robot
from ...supervisor.status import Status
from .. import messages
from ..cdr import BLANK, Form
from ..observation import Observer
from ..ports import outbox

_RECOUNT = 10  # calls between two looks at which topics have subscribers


class ToolTopics:
    """Publishes only what someone subscribes to."""

    def __init__(self, node: Node, robot: Robot) -> None:
        pose, twist, wrench = PoseStamped(), TwistStamped(), WrenchStamped()
        pose.header.frame_id = wrench.header.frame_id = robot.base_frame
        twist.header.frame_id = robot.tool_frame
        pose.pose.orientation = Quaternion(x=BLANK, y=BLANK, z=BLANK, w=BLANK)
        for field in (pose.pose.position, twist.twist.linear, twist.twist.angular):
            messages.set_xyz(field, np.full(3, BLANK))
        messages.set_wrench(wrench, np.full(6, BLANK))
        self._sources = [
            (outbox(node, type(message), topic), Form(message), read)
            for topic, message, read in (
                (topics.CURRENT_POSE, pose, _pose),
                (topics.CURRENT_TWIST, twist, _twist),
                (topics.USED_WRENCH, wrench, _wrench),
            )
        ]
        self.observer, self._observations = Observer(), outbox(node, String, topics.OBSERVATION)
        self._wanted, self._observed, self._calls = self._sources, False, 0

    def publish(self, status: Status, stamp: float) -> None:
        """Publish a tick."""
        if self._calls % _RECOUNT == 0:
            self._wanted = [each for each in self._sources if each[0].get_subscription_count()]
            self._observed = self._observations.get_subscription_count() > 0
        self._calls += 1
        for publisher, form, read in self._wanted if status.fresh else ():
            publisher.publish(form.filled(read(status), stamp))
        if self._observed and status.heard:
            self._observations.publish(String(data=self.observer.observe(status, stamp).to_json()))


def _pose(status: Status) -> Array:
    return np.asarray(pin.SE3ToXYZQUAT(pin.SE3(status.pose)))


def _twist(status: Status) -> Array:
    """Return it in the tool's axes."""
    return status.twist.reshape(2, 3).dot(status.pose[:3, :3]).ravel()


def _wrench(status: Status) -> Array:
    return status.wrench
