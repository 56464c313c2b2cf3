"""The real nodes as processes, and a probe that talks to them over real ROS 2."""

import time
from collections import deque

import numpy as np
import pytest

rclpy = pytest.importorskip("rclpy", reason="no ROS 2 here: `make test` brings its own")

from diagnostic_msgs.msg import DiagnosticArray  # noqa: E402
from geometry_msgs.msg import PoseStamped, WrenchStamped  # noqa: E402
from rcl_interfaces.srv import SetParameters  # noqa: E402
from rclpy.executors import SingleThreadedExecutor  # noqa: E402
from rclpy.parameter import Parameter  # noqa: E402
from rclpy.qos import QoSProfile, ReliabilityPolicy  # noqa: E402
from rclpy.signals import SignalHandlerOptions  # noqa: E402
from std_srvs.srv import Trigger  # noqa: E402

from safe_impedance_control import topics  # noqa: E402
from safe_impedance_control.ros import messages  # noqa: E402
from safe_impedance_control.ros.ports import Inbox  # noqa: E402
from safe_impedance_control.ros.processes import (  # noqa: E402
    NodeProcess,
    isolate,
    private_namespace,
)

STARTUP = 120.0  # s; a first start compiles
BEST_EFFORT = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)


class Rig:
    """A private namespace with a probe node. Use it in a `with`, which ends what it launched."""

    def __init__(self, log_folder):
        if not rclpy.ok():
            isolate()
            rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        self.namespace, self._logs = private_namespace(), log_folder
        self.node = rclpy.create_node("probe", namespace=self.namespace)
        self.executor = SingleThreadedExecutor()
        self.executor.add_node(self.node)
        self.processes, self.each_spin = [], []
        self._publishers, self._clients, self._statuses = {}, {}, {}
        self._diagnostics = Inbox(self.node, DiagnosticArray, topics.DIAGNOSTICS, 50)
        self._poses = self.listen(PoseStamped, topics.CURRENT_POSE, keep=1)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in reversed(self.processes):
            process.stop()
            print(f"--- {process.executable}\n{process.output()}")
        self.executor.shutdown()
        self.node.destroy_node()

    def launch(self, executable, *ros_args, **parameters):
        """Start a node. In a parameter's name, `__` stands for a dot."""
        arguments = list(ros_args)
        for name, value in parameters.items():
            arguments += ["-p", f"{name.replace('__', '.')}:={value}"]
        log = self._logs / f"{len(self.processes)}_{executable}.log"
        self.processes.append(NodeProcess(executable, self.namespace, log, arguments))
        return self.processes[-1]

    def listen(self, kind, topic, keep=None):
        """Return a deque that fills with a topic's messages while the rig spins."""
        heard, inbox = deque(maxlen=keep), Inbox(self.node, kind, topic, keep or 200)
        self.each_spin.append(lambda: heard.extend(inbox.oldest_first()))
        return heard

    def spin(self, seconds):
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            for action in self.each_spin:
                action()
            time.sleep(0.003)

    def until(self, condition, timeout=10.0):
        """Spin until `condition` returns something true, and return that."""
        end = time.monotonic() + timeout
        while not (result := condition()):
            assert time.monotonic() < end, f"timed out; the controller says {self.status()}"
            self.spin(0.005)
        return result

    def status(self, node=topics.CONTROLLER_NODE):
        """Return a node's newest diagnostics, with `level` and `message` among the values."""
        for message in self._diagnostics.oldest_first():
            for status in message.status:
                values = {entry.key: entry.value for entry in status.values}
                values |= {"level": status.level, "message": status.message}
                self._statuses[status.name] = values
        return self._statuses.get(f"{self.namespace}/{node}", {})

    def until_state(self, state, timeout=STARTUP):
        self.until(lambda: self.status().get("state") == state, timeout)

    def publish(self, topic, message, qos=1):
        """Publish, once someone listens."""
        if topic not in self._publishers:
            publisher = self.node.create_publisher(type(message), topic, qos)
            self.until(publisher.get_subscription_count, STARTUP)
            self.spin(0.2)  # the subscriber may learn of the match a little later
            self._publishers[topic] = publisher
        self._publishers[topic].publish(message)

    def push(self, force):
        """Keep a force on the simulated tool."""
        message = WrenchStamped()
        messages.set_wrench(message, np.array([*force, 0, 0, 0], dtype=float))
        self.publish(topics.PUSH, message)

    def call(self, kind, service, request):
        if service not in self._clients:
            self._clients[service] = self.node.create_client(
                kind, f"{topics.CONTROLLER_NODE}/{service}"
            )
        client = self._clients[service]
        self.until(client.service_is_ready, STARTUP)
        future = client.call_async(request)
        self.until(lambda: self.executor.spin_once(0) or future.done())
        return future.result()

    def trigger(self, service):
        return self.call(Trigger, service, Trigger.Request())

    def set_parameter(self, name, value):
        parameter = Parameter(name, value=value).to_parameter_msg()
        request = SetParameters.Request(parameters=[parameter])
        return self.call(SetParameters, "set_parameters", request).results[0]

    def tool_pose(self):
        """Return the next current_pose, as a 4×4 transform."""
        self.spin(0.005)
        self._poses.clear()
        return messages.read_pose(self.until(lambda: self._poses)[-1].pose)

    def tool_position(self):
        return self.tool_pose()[:3, 3]
