"""Records topics into a rosbag2 folder, as `ros2 bag record` does where that is installed."""

import threading
import time
from pathlib import Path
from types import TracebackType
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped, WrenchStamped
from rclpy.node import Node
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray, String
from trajectory_msgs.msg import JointTrajectory

from .. import topics
from ..errors import InputError
from .ports import LATCHED, Inbox

_KINDS = {
    topics.DIAGNOSTICS: DiagnosticArray,
    topics.JOINT_STATES: JointState,
    topics.EFFORT_COMMANDS: Float64MultiArray,
    topics.SERVO_COMMANDS: JointTrajectory,
    topics.POSITION_COMMANDS: JointTrajectory,
    topics.WRENCH: WrenchStamped,
    topics.USED_WRENCH: WrenchStamped,
    topics.CURRENT_POSE: PoseStamped,
}
_DEPTH, _INTERVAL = 2000, 0.05  # messages, s


class Recorder:
    """Records what `report` and `identify` read, from entering to leaving.

    The messages wait in memory, so that the disk cannot hold up the machine while the arm moves.
    """

    def __init__(self, node: Node, folder: Path) -> None:
        """Subscribe. `node` must be spinning, and `folder` must not exist."""
        self._folder, self._done = folder, threading.Event()
        self._messages: list[tuple[int, str, Any, bytes]] = []
        self._inboxes = [(Inbox(node, kind, name, _DEPTH), kind) for name, kind in _KINDS.items()]
        self._config = node.resolve_topic_name(topics.CONFIG)
        node.create_subscription(String, topics.CONFIG, self._keep, LATCHED, raw=True)
        self._thread = threading.Thread(target=self._gather, daemon=True)

    def __enter__(self) -> "Recorder":
        """Begin."""
        self._thread.start()
        return self

    def __exit__(
        self, kind: object, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        """Write the bag, whatever ended the recording."""
        self._done.set()
        self._thread.join()
        store, connections = get_typestore(Stores.ROS2_HUMBLE), {}
        try:
            with Writer(self._folder, version=8, storage_plugin=StoragePlugin.MCAP) as writer:
                for stamp, topic, sort, raw in sorted(self._messages, key=lambda each: each[0]):
                    if topic not in connections:
                        name = f"{sort.__module__.split('.')[0]}/msg/{sort.__name__}"
                        connections[topic] = writer.add_connection(topic, name, typestore=store)
                    writer.write(connections[topic], stamp, raw)
        except OSError as failure:
            raise InputError(f"cannot write {self._folder}: {failure.strerror}") from None

    def _keep(self, raw: bytes) -> None:
        self._messages.append((time.time_ns(), self._config, String, raw))

    def _gather(self) -> None:
        while not self._done.wait(_INTERVAL):
            for inbox, kind in self._inboxes:
                self._messages += [(a.received, inbox.topic, kind, a.raw) for a in inbox.arrivals()]
