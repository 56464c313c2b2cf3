"""The start-up steps, over real ROS 2."""

import os
import threading
import time

import pytest

rclpy = pytest.importorskip("rclpy", reason="rclpy is absent: run make setup")

from rclpy.executors import SingleThreadedExecutor  # noqa: E402
from std_msgs.msg import Float64MultiArray  # noqa: E402
from std_srvs.srv import Trigger  # noqa: E402

from safe_impedance_control.ros.launching import names, startup  # noqa: E402


class Graph:
    """Nodes in a namespace of their own. All but `step` spin in the background."""

    def __init__(self):
        self.context = rclpy.Context()
        rclpy.init(context=self.context, domain_id=60 + os.getpid() % 10)
        self._executor = SingleThreadedExecutor(context=self.context)
        self._namespace = f"/startup_{os.getpid()}_{time.monotonic_ns()}"
        self._nodes = []
        self.step = self.add("step", spin=False)
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._spin)
        self._thread.start()

    def add(self, name, spin=True):
        node = rclpy.create_node(name, namespace=self._namespace, context=self.context)
        self._nodes.append(node)
        if spin:
            self._executor.add_node(node)
        return node

    def close(self):
        self._done.set()
        self._thread.join()
        for node in self._nodes:
            node.destroy_node()
        rclpy.shutdown(context=self.context)

    def _spin(self):
        while not self._done.is_set():
            self._executor.spin_once(0.01)


@pytest.fixture
def graph(monkeypatch):
    monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
    monkeypatch.setenv("ROS_LOCALHOST_ONLY", "1")  # Humble's name for it
    for name in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER"):
        monkeypatch.delenv(name, raising=False)
    graph = Graph()
    yield graph
    graph.close()


def test_wait_needs_both_the_commands_and_the_guard(graph):
    def missing(seconds):
        return startup.wait_for_stream(graph.step, "effort", time.monotonic() + seconds)

    assert "no command on effort_controller/commands" in missing(0)
    controller = graph.add(names.CONTROLLER_NODE)
    publisher = controller.create_publisher(Float64MultiArray, names.COMMAND_TOPIC["effort"], 1)
    controller.create_timer(0.01, lambda: publisher.publish(Float64MultiArray()))
    assert any(names.GUARD_NODE in missing(0.1) for _ in range(100))
    graph.add(names.GUARD_NODE)
    assert missing(20) is None


def test_start_asks_again_after_a_refusal(graph):
    assert "does not answer" in startup.start_controller(graph.step, time.monotonic() + 0.01)
    answers = [True, False]
    graph.add(names.CONTROLLER_NODE).create_service(
        Trigger, "~/start", lambda *_: Trigger.Response(success=answers.pop())
    )
    assert startup.start_controller(graph.step, time.monotonic() + 20) is None
    assert not answers
