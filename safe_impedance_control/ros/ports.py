"""Subscriptions and publishers that cost the executor nothing.

rclpy spends some 200 µs on each callback, so joint states at 1 kHz would take a large share of a
core. A tick fetches the newest message itself instead.
"""

from collections.abc import Iterator
from typing import Any

from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class _NeverScheduled(MutuallyExclusiveCallbackGroup):
    def can_execute(self, entity: Any) -> bool:
        return False


class Inbox:
    """The newest messages on a topic. It is best-effort, which matches any publisher."""

    def __init__(self, node: Node, kind: Any, topic: str, depth: int = 1) -> None:
        qos = QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)
        self._kind, self._depth = kind, depth
        self._subscription = node.create_subscription(
            kind, topic, lambda message: None, qos, callback_group=_NeverScheduled()
        )
        self.topic: str = self._subscription.topic_name
        self._take = self._subscription.handle.take_message

    def newest(self) -> Any:
        """Return the message that has come since the last call, or None. For a depth of 1."""
        taken = self._take(self._kind, False)
        return None if taken is None else taken[0]

    def newest_first(self) -> Iterator[Any]:
        """Yield the messages since the last call. Only those that are asked for are decoded."""
        waiting: list[bytes] = []
        while len(waiting) < self._depth and (taken := self._take(self._kind, True)) is not None:
            waiting.append(taken[0])
        return (deserialize_message(raw, self._kind) for raw in reversed(waiting))

    def oldest_first(self) -> list[Any]:
        """Return all the messages since the last call, in the order that they came."""
        return list(self.newest_first())[::-1]


def outbox(node: Node, kind: Any, topic: str, qos: QoSProfile | int = 1) -> Publisher:
    """Return a reliable publisher."""
    return node.create_publisher(kind, topic, qos, callback_group=_NeverScheduled())
