"""The start-up steps that are ours. Each runs as a process, and exits 0 when done.

`wait` returns once it is safe to hand the arm over: commands are flowing and the guard is watching.
On the servo path the trajectory controller must also be as the law believes it to be.
`activate` has the manager start the arm's controller; `ros2 control` would leave a daemon behind.
`start` calls ~/start until the controller accepts.
"""

import argparse
import json
import signal
import sys
import time
from typing import Any

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.srv import GetParameters, ListParameters
from rclpy.client import Client
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter, parameter_value_to_python
from rclpy.qos import QoSProfile, ReliabilityPolicy, qos_profile_sensor_data
from rclpy.signals import SignalHandlerOptions
from rclpy.time import Time
from rclpy.utilities import remove_ros_args
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray, String
from std_srvs.srv import Trigger
from trajectory_msgs.msg import JointTrajectory

from ... import topics
from ...config import load_config
from ..ports import LATCHED
from ..transport import avoid_shared_memory
from . import names, servo

COMMAND_TYPE = {"effort": Float64MultiArray, "servo": JointTrajectory, "position": JointTrajectory}
RETRY_PERIOD = 0.2  # s
REPORT_PERIOD = 5.0  # s
CLOCK_SAMPLES = 100
SWITCH_TIMEOUT = 10  # s for the manager's loop to make a switch


def wait_for_stream(node: Node, interface: str, deadline: float) -> str | None:
    """Wait for a command and for the guard. Return what is missing at the deadline, or None."""
    topic = names.COMMAND_TOPIC[interface]
    guard = f"{node.get_namespace().rstrip('/')}/{topics.GUARD_NODE}"
    commands: list[object] = []
    guarded = interface != "effort"  # elsewhere a servo holds the arm

    def hear_status(message: DiagnosticArray) -> None:
        nonlocal guarded
        guarded |= any(s.name == guard and s.message == "watching" for s in message.status)

    node.create_subscription(DiagnosticArray, topics.DIAGNOSTICS, hear_status, 10)
    node.create_subscription(
        COMMAND_TYPE[interface], topic, commands.append, qos_profile_sensor_data
    )
    executor = SingleThreadedExecutor(context=node.context)
    executor.add_node(node)
    next_report = time.monotonic() + REPORT_PERIOD
    while True:
        commands.clear()
        until = time.monotonic() + RETRY_PERIOD
        while time.monotonic() < until:
            executor.spin_once(RETRY_PERIOD)
        if not commands:
            missing = f"no command on {topic}: is {topics.JOINT_STATES} being published?"
        elif not guarded:
            missing = f"{guard} is not watching"
        else:
            return None
        if time.monotonic() > deadline:
            return missing
        if time.monotonic() > next_report:
            node.get_logger().info(f"Waiting: {missing}")
            next_report += REPORT_PERIOD


def check_servo(node: Node, deadline: float) -> str | None:
    """Return why the servo's trajectory controller must not get the arm, or None."""
    executor = SingleThreadedExecutor(context=node.context)
    executor.add_node(node)
    heard: dict[str, list[String]] = {topics.CONFIG: [], topics.DESCRIPTION: []}
    for topic, messages in heard.items():
        node.create_subscription(String, topic, messages.append, LATCHED)
    while silent := [topic for topic, messages in heard.items() if not messages]:
        if time.monotonic() > deadline:
            return f"nothing is published on {silent[0]}"
        executor.spin_once(RETRY_PERIOD)
    config = load_config("gen3", json.loads(heard[topics.CONFIG][-1].data)["parameters"])
    if objection := servo.wrap_objection(config, heard[topics.DESCRIPTION][-1].data):
        return objection
    if (live := _parameters_of(servo.CONTROLLER, node, executor, deadline)) is None:
        return f"{servo.CONTROLLER} does not answer: is it loaded?"
    if objections := list(servo.objections(config, live)):
        return "; ".join(objections)
    node.set_parameters([Parameter("use_sim_time", value=live["use_sim_time"])])
    return servo.clock_objection(_joint_state_ages(node, executor, deadline))


def _parameters_of(
    owner: str, node: Node, executor: SingleThreadedExecutor, deadline: float
) -> dict[str, Any] | None:
    def ask(kind: Any, service: str, **request: Any) -> Any:
        client: Client = node.create_client(kind, f"{owner}/{service}")
        while time.monotonic() < deadline:
            if client.wait_for_service(RETRY_PERIOD):
                future = client.call_async(kind.Request(**request))
                executor.spin_until_future_complete(future, timeout_sec=2.0)
                if future.done():
                    return future.result()
        return None

    listed = ask(ListParameters, "list_parameters")
    got = listed and ask(GetParameters, "get_parameters", names=listed.result.names)
    if not got:
        return None
    return dict(zip(listed.result.names, map(parameter_value_to_python, got.values), strict=False))


def _joint_state_ages(node: Node, executor: SingleThreadedExecutor, deadline: float) -> list[float]:
    """Return the ages [s] of some stamped joint states, by the node's clock."""
    ages: list[float | None] = []

    def hear(message: JointState) -> None:
        stamp = Time.from_msg(message.header.stamp).nanoseconds
        now = node.get_clock().now().nanoseconds
        ages.append((now - stamp) * 1e-9 if stamp else None)

    # A simulated clock reads zero until its first message, and for ever if there is none.
    end = min(time.monotonic() + REPORT_PERIOD, deadline)
    while not node.get_clock().now().nanoseconds and time.monotonic() < end:
        executor.spin_once(RETRY_PERIOD)
    newest = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
    node.create_subscription(JointState, topics.JOINT_STATES, hear, newest)
    while len(ages) < CLOCK_SAMPLES and time.monotonic() < deadline:
        executor.spin_once(RETRY_PERIOD)
    return [age for age in ages if age is not None]


def activate_controller(node: Node, interface: str, deadline: float) -> str | None:
    """Activate the arm's ros2_control controller. Return why that failed, or None."""
    from controller_manager_msgs.srv import SwitchController  # absent without ros2_control

    controller = names.ARM_CONTROLLER[interface]
    client: Client = node.create_client(SwitchController, names.SWITCH_SERVICE)
    if not client.wait_for_service(max(deadline - time.monotonic(), 0.0)):
        return f"{client.srv_name} does not answer"
    request = SwitchController.Request(
        activate_controllers=[controller], strictness=SwitchController.Request.STRICT
    )
    request.timeout.sec = SWITCH_TIMEOUT
    # One request only: a second would be refused if the first had only been slow.
    future = client.call_async(request)
    executor = SingleThreadedExecutor(context=node.context)
    rclpy.spin_until_future_complete(node, future, executor, max(deadline - time.monotonic(), 0.0))
    if (response := future.result()) is None:
        return f"{client.srv_name} does not answer"
    return None if response.ok else f"the manager refused to activate {controller}: see its log"


def start_controller(node: Node, deadline: float) -> str | None:
    """Call ~/start until it succeeds. Return the last refusal at the deadline, or None."""
    client: Client = node.create_client(Trigger, names.START_SERVICE)
    executor = SingleThreadedExecutor(context=node.context)
    reason = f"{client.srv_name} does not answer"
    while time.monotonic() < deadline:
        if not client.wait_for_service(RETRY_PERIOD):
            continue
        future = client.call_async(Trigger.Request())
        rclpy.spin_until_future_complete(node, future, executor, timeout_sec=2.0)
        if (response := future.result()) is None:
            continue
        if response.success:
            return None
        reason = response.message
        node.get_logger().info(f"Not started yet: {reason}", throttle_duration_sec=REPORT_PERIOD)
        time.sleep(RETRY_PERIOD)
    return reason


def main() -> int:
    """Run one step. Return the exit status."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("step", choices=["wait", "activate", "start"])
    parser.add_argument("--interface", choices=list(COMMAND_TYPE), default="effort")
    parser.add_argument("--timeout", type=float, default=300.0, help="seconds")
    options = parser.parse_args(remove_ros_args(sys.argv)[1:])

    signal.signal(signal.SIGINT, _interrupt_once)
    avoid_shared_memory()
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    node = Node(f"safe_impedance_{options.step}")
    deadline = time.monotonic() + options.timeout
    try:
        if options.step == "wait":
            failure = wait_for_stream(node, options.interface, deadline)
            if failure is None and options.interface == "servo":
                failure = check_servo(node, time.monotonic() + 60.0)
        elif options.step == "activate":
            failure = activate_controller(node, options.interface, deadline)
        else:
            failure = start_controller(node, deadline)
        if failure is not None:
            node.get_logger().error(f"Gave up: {failure}")
        return int(failure is not None)
    except KeyboardInterrupt:
        return 1
    finally:
        node.destroy_node()
        rclpy.try_shutdown()


def _interrupt_once(*_: object) -> None:
    # Ctrl-C can arrive twice: from the terminal, and from the launch.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    raise KeyboardInterrupt


if __name__ == "__main__":
    sys.exit(main())
