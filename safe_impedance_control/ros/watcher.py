"""Gathers what `safe-impedance watch` shows. It publishes nothing."""

import os
import time
from collections.abc import Generator

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import String

from .. import topics
from ..errors import InputError
from .dashboard import Report, View
from .messages import JointStateReader
from .observation import Observation
from .ports import Inbox
from .published import PublishedParameters
from .transport import avoid_shared_memory

_INTERVAL = 0.2  # s between two views
_SEARCH, _LOOK_AROUND = 15.0, 1.5  # s for a controller to be heard; for a second one
_SHOWN_FOR = 1.0  # s after a barrier has acted


class _Reports:
    """The newest report of every node, by its namespace and name."""

    def __init__(self) -> None:
        node = rclpy.create_node(f"safe_impedance_search_{os.getpid()}", enable_rosout=False)
        self._inbox = Inbox(node, DiagnosticArray, topics.DIAGNOSTICS, 100)
        self._heard: dict[str, dict[str, tuple[float, Report]]] = {}

    def of(self, namespace: str) -> dict[str, Report]:
        self._listen()
        heard = self._heard.get(namespace, {})
        for at, report in heard.values():
            report.age = time.monotonic() - at
        return {name: report for name, (_, report) in heard.items()}

    def arms(self) -> list[str]:
        self._listen()
        return [each for each, nodes in self._heard.items() if topics.CONTROLLER_NODE in nodes]

    def _listen(self) -> None:
        for message in self._inbox.oldest_first():
            for status in message.status:
                namespace, _, name = status.name.rpartition("/")
                values = {entry.key: entry.value for entry in status.values}
                report = Report(ord(status.level), status.message, values)
                self._heard.setdefault(namespace, {})[name] = time.monotonic(), report


def views(namespace: str | None) -> Generator[View, None, None]:
    """Yield five views a second of the arm in `namespace`, or of the only arm.

    Raises:
        InputError: There is no such arm, or there are several.
    """
    avoid_shared_memory()
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    try:
        reports = _Reports()
        view = View(_find(reports, namespace))
        node = rclpy.create_node(f"safe_impedance_watch_{os.getpid()}", namespace=view.namespace)
        published, observations = PublishedParameters(node), Inbox(node, String, topics.OBSERVATION)
        joints = JointStateReader(node, [])
        while True:
            time.sleep(_INTERVAL)
            view.reports = reports.of(view.namespace)
            if (parameters := published.read()) is not view.parameters and parameters:
                view.parameters, view.arm, view.effort = parameters, None, None
                joints.select(parameters["robot.joints"])
            if message := observations.newest():
                arm = Observation.from_json(message.data)
                view.arm = arm.since(arm.stamp - _SHOWN_FOR)
            if view.parameters and (sample := joints.read()):
                view.effort = sample.effort
            yield view
    finally:
        rclpy.try_shutdown()


def _find(reports: _Reports, namespace: str | None) -> str:
    wanted = None if namespace is None else f"/{namespace.strip('/')}".rstrip("/")
    end = time.monotonic() + _SEARCH
    while wanted not in (arms := reports.arms()) and time.monotonic() < end:
        if arms and wanted is None:
            end = min(end, time.monotonic() + _LOOK_AROUND)
        time.sleep(_INTERVAL)
    if len(found := [each for each in arms if wanted in (None, each)]) == 1:
        return found[0]
    if arms:
        raise InputError(f"choose an arm with --namespace: {', '.join(a or '/' for a in arms)}")
    domain = os.environ.get("ROS_DOMAIN_ID", "0")
    raise InputError(f"no controller reports in ROS_DOMAIN_ID {domain}: start one, or set that")
