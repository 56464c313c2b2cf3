"""One node's entry on /diagnostics."""

import rclpy
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from .. import topics
from .messages import set_seconds
from .ports import Inbox, outbox
from .ticking import TickingNode


class StatusPublisher:
    """Publishes under the node's full name."""

    def __init__(self, node: TickingNode) -> None:
        self._node, self._publisher = node, outbox(node, DiagnosticArray, topics.DIAGNOSTICS, 10)
        self._status = DiagnosticStatus(name=node.get_fully_qualified_name(), hardware_id="arm")
        self._message = DiagnosticArray(status=[self._status])

    def publish(self, level: str, summary: str, values: dict[str, str]) -> None:
        """Publish at the level OK, WARN or ERROR."""
        status = self._status
        status.level, status.message = getattr(DiagnosticStatus, level), summary
        if [entry.key for entry in status.values] != list(values):
            status.values = [KeyValue(key=key) for key in values]
        for entry, value in zip(status.values, values.values(), strict=True):
            entry.value = value
        set_seconds(self._message.header.stamp, self._node.stamp())
        self._publisher.publish(self._message)


class StatusListener:
    """Starts ROS, and hears the controller of one namespace."""

    def __init__(self, namespace: str) -> None:
        rclpy.init(args=[])
        self._name = f"{namespace}/{topics.CONTROLLER_NODE}"
        self._node = rclpy.create_node("safe_impedance_listener", namespace=namespace)
        self._inbox = Inbox(self._node, DiagnosticArray, topics.DIAGNOSTICS, 50)

    def reports(self) -> list[dict[str, str]]:
        """Return the values of each report since the last call."""
        return [
            {entry.key: entry.value for entry in status.values}
            for message in self._inbox.oldest_first()
            for status in message.status
            if status.name == self._name
        ]
