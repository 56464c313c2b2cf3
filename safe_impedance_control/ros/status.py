"""One node's entry on /diagnostics."""

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from . import topics
from .ports import outbox


class StatusPublisher:
    """Publishes under the node's full name."""

    def __init__(self, node: Node) -> None:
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
        self._message.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(self._message)
