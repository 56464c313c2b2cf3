"""A benchmark's seat in the graph: it hears the nodes, starts the controller, and is its sensor."""

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import WrenchStamped
from rclpy.client import Client
from rclpy.signals import SignalHandlerOptions
from std_srvs.srv import Trigger

from .. import topics
from ..sensing.stream import WrenchSample
from . import messages
from .ports import Inbox, outbox
from .transport import avoid_shared_memory


class Witness:
    """Starts ROS. Nothing here blocks."""

    def __init__(self, namespace: str) -> None:
        avoid_shared_memory()
        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        self._node = node = rclpy.create_node("safe_impedance_witness", namespace=namespace)
        self._namespace, self._statuses = namespace, dict[str, dict[str, str]]()
        self._inbox = Inbox(node, DiagnosticArray, topics.DIAGNOSTICS, 10)
        self._wrenches, self._wrench = outbox(node, WrenchStamped, topics.WRENCH), WrenchStamped()
        self._start: Client = node.create_client(Trigger, f"{topics.CONTROLLER_NODE}/start")

    def listen(self) -> None:
        """Read the diagnostics that have come."""
        for message in self._inbox.oldest_first():
            for status in message.status:
                self._statuses[status.name] = {entry.key: entry.value for entry in status.values}

    def status(self, node: str) -> dict[str, str]:
        """Return the values of a node's newest report."""
        return self._statuses.get(f"{self._namespace}/{node}", {})

    def start_controller(self) -> None:
        """Call ~/start. Its status tells what came of that."""
        self._start.call_async(Trigger.Request())

    def publish_wrench(self, sample: WrenchSample) -> None:
        """Publish a wrist sensor's reading."""
        messages.set_seconds(self._wrench.header.stamp, sample.stamp)
        self._wrench.header.frame_id = sample.frame
        messages.set_wrench(self._wrench, sample.wrench)
        self._wrenches.publish(self._wrench)
