"""Subscriptions and publishers that cost the executor nothing.

rclpy spends some 200 µs on each callback, so joint states at 1 kHz would take a large share of a
core. A tick fetches the newest message itself instead.
"""

import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.logging import get_logger
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
Policies = tuple[ReliabilityPolicy, DurabilityPolicy]
LOSSY = ReliabilityPolicy.BEST_EFFORT, DurabilityPolicy.VOLATILE
RELIABLE = ReliabilityPolicy.RELIABLE, DurabilityPolicy.VOLATILE
_RESPONDING = threading.Lock()  # catch_warnings is not for two threads at once
_REMEMBERED = 2000  # messages, so as to know one that comes again


class Arrival(NamedTuple):
    """A serialised message, with when it was received and sent [ns]. 0 stands for unknown."""

    received: int
    sent: int
    raw: bytes
    latched: bool = False  # whether it came only as a latched publisher's history


class NeverScheduled(MutuallyExclusiveCallbackGroup):
    """Keeps an entity from the executor."""

    def can_execute(self, entity: Any) -> bool:
        """Refuse."""
        return False


def _direct_take(subscription: Any, kind: Any) -> Callable[[bool], Any] | None:
    """Return a function that takes a message, serialised or not, if this rclpy has one."""
    take = getattr(subscription.handle, "take_message", None)
    return take and partial(take, kind)


class Waiter:
    """Sleeps until there is something to take, in a fraction of the executor's time."""

    def __init__(self, node: Node, subscriptions: Sequence[Any], services: Sequence[Any]) -> None:
        self._subscriptions, self._services = subscriptions, services
        context: Any = node.context.handle
        self._set = rclpy_implementation.WaitSet(
            len(subscriptions), 0, 0, 0, len(services), 0, context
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
    """The newest messages on a topic. It is best-effort by default, which matches any publisher.

    The fast way needs rclpy's private `take_message`. Without it, the executor fills a queue.
    """

    def __init__(
        self, node: Node, kind: Any, topic: str, depth: int = 1, policies: Policies = LOSSY
    ) -> None:
        qos = QoSProfile(depth=depth, reliability=policies[0], durability=policies[1])
        self._kind, self._depth, self._queue = kind, depth, deque[bytes](maxlen=depth)
        subscribe = partial(
            node.create_subscription,
            kind,
            topic,
            lambda raw: self._queue.append(raw),
            qos,
            raw=True,
        )
        subscription = subscribe(callback_group=NeverScheduled())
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

    def waiting(self) -> list[bytes]:
        """Return the messages since the last call, serialised, oldest first."""
        waiting = [self._queue.popleft() for _ in range(len(self._queue))]
        while self._take and len(waiting) < self._depth and (taken := self._take(True)):
            waiting.append(taken[0])
        return waiting

    def newest_first(self) -> Iterator[Any]:
        """Yield the messages since the last call. Only those that are asked for are decoded."""
        return (deserialize_message(raw, self._kind) for raw in reversed(self.waiting()))

    def oldest_first(self) -> list[Any]:
        """Return all the messages since the last call, in the order that they came."""
        return list(self.newest_first())[::-1]

    def arrivals(self) -> list[Arrival]:
        """Do as `waiting` does, with each message's times."""
        if self._take is None:
            return [Arrival(time.time_ns(), 0, raw) for raw in self.waiting()]
        arrivals: list[Arrival] = []
        while len(arrivals) < self._depth and (taken := self._take(True)):
            received, sent = taken[1]["received_timestamp"], taken[1]["source_timestamp"]
            arrivals.append(Arrival(received or time.time_ns(), sent, taken[0]))
        return arrivals


class Feed:
    """A topic whose messages must not be lost, heard by one Inbox for each kind of publisher.

    Several inboxes may match one publisher, but each of its messages is handed out once.
    """

    def __init__(self, node: Node, kind: Any, topic: str, depth: int, *others: Policies) -> None:
        """It hears reliable publishers from the start, and the `others`."""
        self._node, self._subscribe = node, partial(Inbox, node, kind, topic, depth)
        self._inboxes = {each: self._subscribe(each) for each in (RELIABLE, *others)}
        self._seen: dict[tuple[int, int], None] = {}

    def match_publishers(self) -> None:
        """Also hear the kinds of publisher that are there now. Any thread may call this."""
        for publisher in self._node.get_publishers_info_by_topic(self._inboxes[RELIABLE].topic):
            offered = publisher.qos_profile.reliability, publisher.qos_profile.durability
            if offered not in self._inboxes:
                self._inboxes = self._inboxes | {offered: self._subscribe(offered)}

    def arrivals(self) -> list[Arrival]:
        """Return the messages since the last call, in the order that they came."""
        new = []
        for (_, durability), inbox in self._inboxes.items():
            for each in inbox.arrivals():
                if (key := (each.sent, len(each.raw))) not in self._seen or not each.sent:
                    self._seen[key] = None
                    new.append(each._replace(latched=durability == LATCHED.durability))
        while len(self._seen) > _REMEMBERED:
            del self._seen[next(iter(self._seen))]
        return sorted(new)


def spare_lost_clients(service: Any) -> None:
    """Once a response has blocked, send none to the requests that were waiting with it.

    Fast DDS waits 0.1 s for a client that has left, and rclpy stops every thread meanwhile.
    """
    send, name, lost_at = service.send_response, service.srv_name, 0

    def respond(response: Any, header: Any) -> None:
        nonlocal lost_at
        if not 0 < getattr(header, "received_timestamp", 0) < lost_at:
            with _RESPONDING, warnings.catch_warnings(record=True) as warned:
                warnings.simplefilter("always", RuntimeWarning)
                send(response, header)
            if any("failed to send response" in str(each.message) for each in warned):
                lost_at = time.time_ns()
                get_logger("rclpy").warning(f"failed to send response: a client of {name} has left")

    service.send_response = respond


def outbox(node: Node, kind: Any, topic: str, qos: QoSProfile | int = 1) -> Publisher:
    """Return a reliable publisher."""
    return node.create_publisher(kind, topic, qos, callback_group=NeverScheduled())
