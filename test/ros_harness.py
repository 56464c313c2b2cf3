"""The real nodes as processes, and a probe that talks to them over real ROS 2.

Use a LockedRig, which no load on the machine can disturb, unless the test is about real time.
"""

import os
import signal
import time
from collections import deque
from pathlib import Path

import numpy as np
import pytest
from real_time import require_real_time

rclpy = pytest.importorskip("rclpy", reason="no ROS 2 here: `make test` brings its own")

from diagnostic_msgs.msg import DiagnosticArray  # noqa: E402
from geometry_msgs.msg import PoseStamped, WrenchStamped  # noqa: E402
from rcl_interfaces.srv import SetParameters  # noqa: E402
from rclpy.executors import SingleThreadedExecutor  # noqa: E402
from rclpy.parameter import Parameter  # noqa: E402
from rclpy.qos import QoSProfile, ReliabilityPolicy  # noqa: E402
from rclpy.signals import SignalHandlerOptions  # noqa: E402
from sensor_msgs.msg import JointState  # noqa: E402
from std_srvs.srv import Trigger  # noqa: E402

from safe_impedance_control import topics  # noqa: E402
from safe_impedance_control.ros import lockstep, messages  # noqa: E402
from safe_impedance_control.ros.ports import Inbox  # noqa: E402
from safe_impedance_control.ros.processes import (  # noqa: E402
    NodeProcess,
    isolate,
    private_namespace,
)

STARTUP = 300.0  # s; a first start compiles
NODE_NAMES = {"controller_node": topics.CONTROLLER_NODE, "guard_node": topics.GUARD_NODE}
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
        log = self._logs / f"{len(self.processes)}_{Path(executable).stem}.log"
        flags = self._flags(executable)
        self.processes.append(NodeProcess(executable, self.namespace, log, arguments, flags))
        return self.processes[-1]

    def _flags(self, executable):
        if executable == "sim_node":
            require_real_time()
        return []

    def now(self):
        return time.monotonic()

    def listen(self, kind, topic, keep=None):
        """Return a deque that fills with a topic's messages while the rig spins."""
        heard, inbox = deque(maxlen=keep), Inbox(self.node, kind, topic, keep or 200)
        self.each_spin.append(lambda: heard.extend(inbox.oldest_first()))
        return heard

    def spin(self, seconds):
        end = self.now() + seconds
        while self.now() < end - 1e-6:
            self._pass_time()
            for action in self.each_spin:
                action()

    def _pass_time(self):
        time.sleep(0.003)

    def until(self, condition, timeout=10.0):
        """Spin until `condition` returns something true, and return that."""
        end, real_end = self.now() + timeout, time.monotonic() + timeout
        while not (result := condition()):
            in_time = self.now() < end or time.monotonic() < real_end
            assert in_time, f"timed out; the controller says {self.status()}"
            self.spin(0.005)
        return result

    def _await(self, condition, timeout=STARTUP):
        """Wait for what needs no ticks, such as discovery."""
        return self.until(condition, timeout)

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
        self.publisher(type(message), topic, qos).publish(message)

    def publisher(self, kind, topic, qos=1):
        """Return the topic's publisher, once someone listens."""
        if topic not in self._publishers:
            publisher = self.node.create_publisher(kind, topic, qos)
            self._await(publisher.get_subscription_count)
            later = time.monotonic() + 0.2  # the subscriber may learn of the match a little later
            self._await(lambda: time.monotonic() > later)
            self._publishers[topic] = publisher
        return self._publishers[topic]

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
        self._await(client.service_is_ready)
        future = client.call_async(request)
        self._await(lambda: self.executor.spin_once(0) or future.done(), 30.0)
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


class LockedRig(Rig):
    """The nodes in lockstep with sim_node, which must be launched. Seconds are simulated ones.

    If it `leads`, time passes only while it spins, and as fast as it can. For a client or another
    program that keeps its own time, let it not lead: the world then runs, up to real time.
    """

    def __init__(self, log_folder, leads=True):
        super().__init__(log_folder)
        self._leads, self._time, self._absent = leads, 0.0, set()
        self._follower = lockstep.Follower(self.node, lockstep.LEADER)
        self._states = Inbox(self.node, JointState, topics.JOINT_STATES)

    def signal(self, process, number):
        """Kill, freeze or continue a node, and have the world go on without waiting for it."""
        process.send_signal(number)
        if number == signal.SIGCONT:
            self._absent.discard(process)
            return
        os.waitid(os.P_PID, process.pid, os.WEXITED | os.WSTOPPED | os.WNOWAIT)
        self._absent.add(process)
        self._follower.dismiss(NODE_NAMES[Path(process.executable).stem])

    def now(self):
        if not self._time:
            self._await(self._look)
        return self._time if self._leads else self._look()

    def _flags(self, executable):
        return [lockstep.FLAG, *[lockstep.LED_FLAG] * (self._leads and executable == "sim_node")]

    def _look(self):
        if self._leads:
            self._time = self._follower.time if self._follower.wait() else 0.0
        elif state := self._states.newest():
            self._time = messages.to_seconds(state.header.stamp)
        return self._time

    def _pass_time(self):
        if not self._leads:
            before = self._time
            self._await(lambda: self._look() > before)
            return
        self._await(self._all_take_part)
        self._follower.rest(0.01)
        self._await(self._look)

    def _all_take_part(self):
        running = (p for p in self.processes if p not in self._absent and p.poll() is None)
        names = {NODE_NAMES.get(Path(process.executable).stem) for process in running} - {None}
        if not (all_do := names <= set(self._follower.members)):
            self._follower.wait()
        return all_do

    def _await(self, condition, timeout=STARTUP):
        end = time.monotonic() + timeout
        while not (result := condition()):
            sim = next((p for p in self.processes if p.executable == "sim_node"), None)
            assert sim is None or sim.poll() is None, sim.output()
            assert time.monotonic() < end, f"timed out; the controller says {self.status()}"
            time.sleep(0.002)
        return result
