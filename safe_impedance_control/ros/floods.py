"""Floods the real nodes' inputs and times `~/hold`, for `safe-impedance benchmark floods`."""

import itertools
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import rclpy
from geometry_msgs.msg import PoseStamped
from rcl_interfaces.srv import SetParameters
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.serialization import serialize_message
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray
from std_srvs.srv import Trigger
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint
from visualization_msgs.msg import Marker, MarkerArray

from .. import topics
from ..config import load_config
from . import messages
from .processes import NodeProcess, isolate, private_namespace
from .status import StatusListener

_PROFILE = ("-p", "profile:=gen3_current")
_PARAMETERS = f"{topics.CONTROLLER_NODE}/set_parameters"
_PATIENCE = 10.0  # s for an answer


def _markers(count: int, shift: float) -> MarkerArray:
    markers = [Marker(ns="flood", id=index, type=Marker.SPHERE) for index in range(count)]
    for marker in markers:
        messages.set_xyz(marker.pose.position, np.array([2 + shift, 1e-3 * marker.id, 0.5]))
        messages.set_xyz(marker.scale, np.full(3, 0.05))
    return MarkerArray(markers=markers)


def _plan(shift: float) -> JointTrajectory:
    robot, points = load_config().robot, [JointTrajectoryPoint() for _ in range(10_000)]
    for index, point in enumerate(points, 1):
        point.positions = messages.floats(robot.home + 1e-5 * shift * index)
        point.velocities = messages.floats(np.full(len(robot.home), 0.01 * shift))
        messages.set_seconds(point.time_from_start, 1e-3 * index)
    return JointTrajectory(joint_names=list(robot.joints), points=points)


def _pose(shift: float) -> PoseStamped:
    message = PoseStamped()
    message.header.frame_id, message.pose.position.z = "end_effector_link", 1e-3 * shift
    return message


def _parameter(shift: float) -> SetParameters.Request:
    parameter = Parameter("impedance.null_damping", value=10.0 + shift)
    return SetParameters.Request(parameters=[parameter.to_parameter_msg()])


# Each has its topic, its rate [Hz], and what makes its messages, which take turns at two shifts.
FLOODS: dict[str, tuple[str, float, Callable[[float], Any]]] = {
    "none": (topics.OBSTACLES, 1, lambda _: MarkerArray()),
    "poses": (topics.TARGET_POSE, 2000, _pose),
    "stiffness": (topics.TARGET_STIFFNESS, 1000, lambda x: Float64MultiArray(data=[200 + x] * 6)),
    "parameters": (_PARAMETERS, 500, _parameter),
    "names": (topics.TARGET_JOINT, 30, lambda _: JointState(name=["finger"] * 50_000)),
    "plans": (topics.TARGET_TRAJECTORY, 10, _plan),
    "markers-1": (topics.OBSTACLES, 2000, lambda shift: _markers(1, shift)),
    "markers-200": (topics.OBSTACLES, 30, lambda shift: _markers(200, shift)),
    "markers-4000": (topics.OBSTACLES, 10, lambda shift: _markers(4000, shift)),
}


def flooded_holds(
    names: Sequence[str], holds: int, logs: Path
) -> Iterator[tuple[str, list[float], str]]:
    """Yield each flood's name, its holds' delays [s], and what the node said of it while active."""
    isolate()
    namespace, rng = private_namespace(), np.random.default_rng(0)
    with ExitStack() as stack:
        for name, more in (("sim_node", ("-p", "plant:=current")), ("controller_node", ())):
            process = NodeProcess(name, namespace, logs / name, [*_PROFILE, *more])
            stack.callback(process.stop)
        listener, node = StatusListener(namespace), rclpy.create_node("flood", namespace=namespace)
        start: Any = node.create_client(Trigger, f"{topics.CONTROLLER_NODE}/start")
        hold: Any = node.create_client(Trigger, f"{topics.CONTROLLER_NODE}/hold")
        while not (listener.reports() and start.service_is_ready() and hold.service_is_ready()):
            process.require_running()
            time.sleep(0.2)
        for name in names:
            delays, word = [], ""
            with _flooding(namespace, *FLOODS[name]):
                for _ in range(holds):
                    _timed_call(node, start)
                    time.sleep(0.1)
                    listener.reports()
                    time.sleep(rng.uniform(0.3, 0.4))
                    for report in listener.reports():
                        word = report["reason"] or report.get(FLOODS[name][0], "").partition(" ")[2]
                    delays.append(_timed_call(node, hold))
            yield name, delays, word


def _timed_call(node: Node, client: Any) -> float:
    began = time.monotonic()
    rclpy.spin_until_future_complete(node, client.call_async(Trigger.Request()), None, _PATIENCE)
    return time.monotonic() - began


@contextmanager
def _flooding(
    namespace: str, topic: str, rate: float, make: Callable[[float], Any]
) -> Iterator[None]:
    node, over = rclpy.create_node("flooder", namespace=namespace), threading.Event()
    both = [make(0.0), make(0.5)]
    send: Callable[[Any], Any]
    if topic == _PARAMETERS:
        send = node.create_client(SetParameters, topic).call_async
    else:
        send = node.create_publisher(type(both[0]), topic, 10).publish
        both = [serialize_message(each) for each in both]

    def flood() -> None:
        began = time.monotonic()
        for count in itertools.count():
            if over.wait(max(began + count / rate - time.monotonic(), 0.0)):
                return
            send(both[count % 2])

    thread = threading.Thread(target=flood)
    thread.start()
    try:
        time.sleep(1.0)
        yield
    finally:
        over.set()
        thread.join()
        node.destroy_node()
