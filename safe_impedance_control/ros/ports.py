"""Subscriptions and publishers that cost the executor nothing.

rclpy spends some 200 µs on each callback, so joint states at 1 kHz would take a large share of a
core. A tick fetches the newest message itself instead.
"""

import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class _NeverScheduled(MutuallyExclusiveCallbackGroup):
    def can_execute(self, entity: Any) -> bool:
        return False


def _direct_take(subscription: Any, kind: Any) -> Callable[[bool], Any] | None:
    """Return a function that takes a message, serialised or not, if this rclpy has one."""
    try:
        take = partial(subscription.handle.take_message, kind)
        take(True)
    except (AttributeError, TypeError):
        return None
    return take


class Waiter:
    """Sleeps until there is something to take, in a fraction of the executor's time."""

    def __init__(self, node: Node, subscriptions: Sequence[Any], services: Sequence[Any]) -> None:
        self._subscriptions, self._services = subscriptions, services
        self._set = rclpy_implementation.WaitSet(
            len(subscriptions), 0, 0, 0, len(services), 0, node.context.handle
        )

    def wait(self, timeout: float) -> bool:
        """Return whether something came within `timeout` seconds."""
        waits = self._set
        waits.clear_entities()
        for subscription in self._subscriptions:
            waits.add_subscription(subscription.handle)
        for service in self._services:
            waits.add_service(service.handle)
        waits.wait(round(1e9 * timeout))
        return bool(waits.get_ready_entities("subscription") or waits.get_ready_entities("service"))


class Inbox:
    """The newest messages on a topic. It is best-effort, which matches any publisher.

    The fast way needs rclpy's private `take_message`. Without it, the executor fills a queue.
    """

    def __init__(self, node: Node, kind: Any, topic: str, depth: int = 1) -> None:
        qos = QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)
        self._kind, self._depth, self._queue = kind, depth, deque[bytes](maxlen=depth)
        subscribe = partial(
            node.create_subscription,
            kind,
            topic,
            lambda raw: self._queue.append(raw),
            qos,
            raw=True,
        )
        subscription = subscribe(callback_group=_NeverScheduled())
        self._take = _direct_take(subscription, kind)
        if self._take is None:
            node.destroy_subscription(subscription)
            subscription = subscribe()
        self.topic: str = subscription.topic_name
        self._waiter = Waiter(node, [subscription], []) if self._take else None

    def wait(self, timeout: float) -> bool:
        """Sleep until there is a message. Return whether one came within `timeout` seconds."""
        if self._waiter:
            return self._waiter.wait(timeout)
        end = time.monotonic() + timeout
        while not self._queue and time.monotonic() < end:
            time.sleep(1e-4)
        return bool(self._queue)

    def newest(self) -> Any:
        """Return the message that has come since the last call, or None. For a depth of 1."""
        if self._take is None:
            return next(self.newest_first(), None)
        taken = self._take(False)
        return None if taken is None else taken[0]

    def newest_raw(self) -> bytes | None:
        """Do as `newest` does, but leave the message serialised."""
        if self._take is None:
            return self._queue.pop() if self._queue else None
        taken = self._take(True)
        return None if taken is None else taken[0]

    def newest_first(self) -> Iterator[Any]:
        """Yield the messages since the last call. Only those that are asked for are decoded."""
        waiting = [self._queue.popleft() for _ in range(len(self._queue))]
        while self._take and len(waiting) < self._depth and (taken := self._take(True)):
            waiting.append(taken[0])
        return (deserialize_message(raw, self._kind) for raw in reversed(waiting))

    def oldest_first(self) -> list[Any]:
        """Return all the messages since the last call, in the order that they came."""
        return list(self.newest_first())[::-1]

    def arrivals(self) -> Iterator[tuple[int, bytes]]:
        """Yield the messages since the last call, serialised, with when each came [ns]."""
        while self._queue:
            yield time.time_ns(), self._queue.popleft()
        while self._take and (taken := self._take(True)):
            yield taken[1]["received_timestamp"] or time.time_ns(), taken[0]


def outbox(node: Node, kind: Any, topic: str, qos: QoSProfile | int = 1) -> Publisher:
    """Return a reliable publisher."""
    return node.create_publisher(kind, topic, qos, callback_group=_NeverScheduled())
