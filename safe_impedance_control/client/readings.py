"""What the client can read of the arm."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped, TwistStamped, WrenchStamped
from rclpy.node import Node
from std_msgs.msg import Float64, String

from .. import topics
from ..config import Config
from ..config.loader import assemble
from ..motion.progress import Progress
from ..numerics.arrays import Array
from ..ros import messages
from ..ros.observation import Observation
from ..ros.ports import Inbox
from .link import ANSWER_TIME, Link

_STREAMS = {
    topics.CURRENT_POSE: PoseStamped,
    topics.CURRENT_TWIST: TwistStamped,
    topics.USED_WRENCH: WrenchStamped,
    topics.OBSERVATION: String,
    topics.CURRENT_GRIPPER: Float64,
}


class Readings:
    """Each property gives the newest value, as a copy, or raises a MotionError if the node is gone.

    A stream is decoded only when it is read, so an idle client costs next to nothing.
    """

    def __init__(self, link: Link) -> None:
        self._link, self._newest = link, dict[str, Any]()
        self._inboxes = {name: Inbox(link.node, kind, name) for name, kind in _STREAMS.items()}
        self._joints = messages.JointStateReader(link.node, [])
        self._configured: tuple[dict[str, Any], Config] | None = None
        self._observed_at = -math.inf

    @property
    def node(self) -> Node:
        """The client's own node, for more publishers and subscriptions. It is being spun."""
        return self._link.node

    @property
    def status(self) -> dict[str, str]:
        """All the node's diagnostics keys."""
        return dict(self._link.status)

    @property
    def state(self) -> str:
        """`active`, `holding` or `waiting`."""
        return self._link.status["state"]

    @property
    def reason(self) -> str:
        """Why the controller is not active."""
        return self._link.status["reason"]

    @property
    def progress(self) -> Progress:
        """How the last pose, twist or plan is getting on, whoever sent it."""
        return progress_in(self._link.status)

    @property
    def config(self) -> Config:
        """The node's parameters."""
        published = self._link.published
        if self._configured is None or self._configured[0] is not published:
            self._configured = published, assemble([], published["parameters"])
        return self._configured[1]

    @property
    def urdf(self) -> str:
        """The text of the node's URDF."""
        return str(self._link.published["urdf"])

    @property
    def joints(self) -> list[str]:
        """The joints' names, in the order of every joint vector."""
        robot = self.config.robot
        return [robot.prefix + name for name in robot.joints]

    @property
    def q(self) -> Array:
        """The joint angles [rad], as the driver reports them: perhaps wrapped to ±π."""
        return np.array(self._read(topics.JOINT_STATES, self._joints.read).q)

    @property
    def dq(self) -> Array:
        """The joint speeds [rad/s]."""
        return np.array(self._read(topics.JOINT_STATES, self._joints.read).dq)

    @property
    def pose(self) -> Array:
        """The tool in the base frame, as a 4×4 transform."""
        return messages.read_pose(self._message(topics.CURRENT_POSE).pose)

    @property
    def twist(self) -> Array:
        """The tool's linear, then angular velocity, in base axes."""
        twist = self._message(topics.CURRENT_TWIST).twist
        parts = [[part.x, part.y, part.z] for part in (twist.linear, twist.angular)]
        return (parts @ self.pose[:3, :3].T).ravel()

    @property
    def wrench(self) -> Array:
        """The force on the tool, then the moment about its origin, in base axes."""
        return messages.read_wrench(self._message(topics.USED_WRENCH)).wrench

    @property
    def time(self) -> float:
        """The time of the controller's newest tick [s]."""
        return self._tick().stamp

    @property
    def gripper(self) -> float | None:
        """The gripper's opening, from 0 (closed) to 1, or None if `robot.gripper` is empty."""
        if not self.config.robot.gripper:
            return None
        return float(self._message(topics.CURRENT_GRIPPER).data)

    def observe(self) -> Observation:
        """Return the arm as it was on one tick, the newest. Two properties may be of two ticks."""
        observation = self._tick().since(self._observed_at)
        self._observed_at = observation.stamp
        return replace(observation, gripper=self.gripper)

    def wait(self, seconds: float) -> None:
        """Sleep on the controller's clock, which in a simulation need not be the wall's."""
        began = self.time  # It goes back when a simulation is reset.
        self._link.until(lambda: abs(self.time - began) > seconds - 1e-6, math.inf, "end")

    def _tick(self) -> Observation:
        return Observation.from_json(self._message(topics.OBSERVATION).data)

    def _message(self, topic: str) -> Any:
        return self._read(topic, self._inboxes[topic].newest)

    def _read(self, topic: str, take: Any) -> Any:
        def newest() -> Any:
            if self._link.status and (message := take()) is not None:
                self._newest[topic] = message
            return self._newest.get(topic)

        return self._link.until(newest, ANSWER_TIME, f"message on {topic}")


def progress_in(status: dict[str, Any]) -> Progress:
    """Read a Progress from the diagnostics."""
    distance, angle = map(float, status["target_error"].split())
    return Progress(status["target"], status["target_reason"], distance, angle)
