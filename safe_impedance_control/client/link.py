"""The client's line to the controller's node: a node, a thread and a ROS context of its own."""

import json
import math
import secrets
import threading
import time
from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.executors import ExternalShutdownException, SingleThreadedExecutor
from std_msgs.msg import String

from .. import topics
from ..errors import InputError, MotionError
from ..ros.answers import read_answer, stamp_of
from ..ros.ports import LATCHED

_Value = TypeVar("_Value")

ANSWER_TIME = 5.0  # s for the node to answer a message or a service
_SILENCE = 3.0  # s without diagnostics, which come five times a second
_POLL = 0.005  # s
_REPORTS_BEFORE_RESENDING = 3


class Link:
    """Sends, waits and listens. It neither needs nor disturbs a program's own rclpy.

    Attributes:
        node: The client's node, which a thread of ours spins.
        published: The node's parameters and URDF, as `~/config` last gave them.
    """

    def __init__(self, namespace: str | None) -> None:
        self._context = rclpy.Context()
        domain = rclpy.get_default_context().get_domain_id() if rclpy.ok() else None
        self._context.init(args=None, initialize_logging=True, domain_id=domain)
        try:
            self.node = rclpy.create_node(
                f"safe_impedance_client_{secrets.token_hex(3)}",
                namespace=namespace,
                context=self._context,
                start_parameter_services=False,
            )
        except Exception as error:
            self._context.try_shutdown()
            raise InputError(f"no node can be made in namespace {namespace!r}: {error}") from None
        self.controller = f"{self.node.get_namespace().rstrip('/')}/{topics.CONTROLLER_NODE}"
        self.published: dict[str, Any] = {}
        self._status: dict[str, str] = {}
        self._reports, self._heard_at, self._closed = 0, -math.inf, False
        self._publishers: dict[str, Any] = {}
        self._clients: dict[str, Any] = {}
        self._streamed: dict[str, str] = {}  # by topic, the stamp of what we have not waited for
        self.renew()
        self.node.create_subscription(DiagnosticArray, topics.DIAGNOSTICS, self._hear_status, 50)
        self.node.create_subscription(String, topics.CONFIG, self._hear_config, LATCHED)

    @cached_property
    def _spinner(self) -> tuple[SingleThreadedExecutor, threading.Thread]:
        executor = SingleThreadedExecutor(context=self._context)
        executor.add_node(self.node)
        thread = threading.Thread(target=self._spin, args=(executor,), daemon=True)
        thread.start()
        return executor, thread

    def connect(self, timeout: float) -> None:
        """Start listening, and wait until the node has joint states."""
        _, end = self._spinner, time.monotonic() + timeout
        while not (self.published and self._status.get("state", "waiting") != "waiting"):
            if time.monotonic() > end:
                raise MotionError(
                    f"{self.controller} is not ready after {timeout:g} s: "
                    + self._status.get("reason", "start it, and check ROS_DOMAIN_ID")
                )
            time.sleep(_POLL)

    @property
    def is_open(self) -> bool:
        """Whether messages can still be sent."""
        return not self._closed and self._context.ok()

    @property
    def status(self) -> dict[str, str]:
        """The node's newest diagnostics. Raises a MotionError if it has gone silent."""
        if not self.is_open:
            raise MotionError("this Arm is closed, or ROS was shut down: make a new one")
        if time.monotonic() - self._heard_at > _SILENCE:
            raise MotionError(f"{self.controller} has been silent for {_SILENCE:g} s: is it up?")
        return self._status

    def until(self, found: Callable[[], _Value | None], timeout: float, what: str) -> _Value:
        """Wait for `found` to return something, or raise a MotionError that says `what` was due."""
        end = time.monotonic() + timeout
        while (value := found()) is None or value is False:
            status = self.status
            if time.monotonic() > end:
                why = status["reason"] or status["target_reason"] or status["active_constraints"]
                raise MotionError(f"no {what} within {timeout:g} s" + (f": {why}" if why else ""))
            time.sleep(_POLL)
        return value

    def advertise(self, kind: Any, topic: str) -> None:
        """Make a publisher early, so that the node knows of it before its first message."""
        self._publishers[topic] = self.node.create_publisher(kind, topic, 10)

    def renew(self) -> None:
        """Have the node take what is streamed from now on as new, even if it is unchanged."""
        self._stream_name = _new_name()

    def publish(self, topic: str, message: Any) -> None:
        """Send, and do not wait. If the node refuses it, our log says so a little later."""
        if header := getattr(message, "header", None):
            header.stamp.sec, header.stamp.nanosec = 0, self._stream_name
            self._streamed[topic] = stamp_of(header)
        self._publishers[topic].publish(message)

    def deliver(self, topic: str, message: Any, header: Any) -> str:
        """Send until the node answers, and return the stamp that it knows the message by.

        Raises:
            InputError: The node has refused it.
        """
        header.stamp.sec, header.stamp.nanosec = 0, _new_name()
        stamp, sent_after = stamp_of(header), -math.inf

        def verdict() -> str | None:
            nonlocal sent_after
            has_it, refusal = read_answer(self.status.get(topic, ""), stamp)
            if not has_it and self._reports - sent_after >= _REPORTS_BEFORE_RESENDING:
                sent_after = self._reports  # The node's inputs are best-effort.
                self._publishers[topic].publish(message)
            return refusal

        if refusal := self.until(verdict, 2 * ANSWER_TIME, f"answer on {topic}"):
            raise InputError(f"{topic} refused: {refusal}")
        return stamp

    def call(self, kind: Any, service: str, request: Any) -> Any:
        """Call one of the node's services, and return its response."""
        client, _ = self.client(kind, service), self.status  # which raises if we are closed
        self.until(client.service_is_ready, ANSWER_TIME, f"service ~/{service}")
        future = client.call_async(request)
        try:
            self.until(future.done, ANSWER_TIME, f"answer from ~/{service}")
        finally:
            client.remove_pending_request(future)
        return future.result()

    def client(self, kind: Any, service: str) -> Any:
        """Return the client of one of the node's services."""
        if service not in self._clients:
            self._clients[service] = self.node.create_client(kind, f"{self.controller}/{service}")
        return self._clients[service]

    def close(self) -> None:
        """End the thread, the node and the context."""
        if not self._closed:
            self._closed = True
            executor, thread = self._spinner
            executor.wake()
            thread.join()
            executor.shutdown()
            self.node.destroy_node()
            self._context.try_shutdown()

    def _spin(self, executor: SingleThreadedExecutor) -> None:
        try:
            while self.is_open:
                executor.spin_once(0.5)
        except ExternalShutdownException:  # The program's own rclpy has answered Ctrl-C.
            pass

    def _hear_status(self, message: DiagnosticArray) -> None:
        for status in message.status:
            if status.name == self.controller:
                before, self._status = self._status, {e.key: e.value for e in status.values}
                self._reports, self._heard_at = self._reports + 1, time.monotonic()
                for topic, stamp in list(self._streamed.items()):
                    said = self._status.get(topic, "")
                    if said != before.get(topic) and (refusal := read_answer(said, stamp)[1]):
                        self.node.get_logger().warning(f"{topic} refused: {refusal}")

    def _hear_config(self, message: String) -> None:
        self.published = json.loads(message.data)


def _new_name() -> int:
    """Return the nanoseconds of a stamp that is no time, and so asks tf for its newest frame."""
    return 1 + secrets.randbelow(10**9 - 1)
