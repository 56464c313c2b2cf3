"""A handle in RViz by which to drag the tool. It is a client, so it costs the loop nothing."""

import signal
import sys
import time
from contextlib import suppress
from typing import Any

import rclpy
from geometry_msgs.msg import Pose, Quaternion
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from visualization_msgs.msg import InteractiveMarker, InteractiveMarkerControl

from ... import topics
from ...client import Arm
from ...errors import SafeImpedanceError
from ..messages import read_pose, set_pose

try:
    from interactive_markers import InteractiveMarkerServer
except ImportError:
    InteractiveMarkerServer = None

_NAME, _SIZE, _PERIOD = "tool", 0.2, 0.1  # the last two in m and s
_LET_GO = 0.6  # s without feedback; RViz sends some four times a second while the mouse is down
_HALF = 0.5**0.5
# A control acts along its own x.
_AXES = {"x": {"w": 1.0}, "y": {"z": _HALF, "w": _HALF}, "z": {"y": -_HALF, "w": _HALF}}


class Handle:
    """Leads the tool while it is dragged, and until that move is over. Otherwise it rides along."""

    def __init__(self, node: Node, arm: Arm) -> None:
        self._arm, self._log = arm, node.get_logger()
        self._dragged_at: float | None = None
        self._server = InteractiveMarkerServer(node, topics.TARGET_MARKER)
        robot = arm.config.robot
        marker = _marker(robot.prefix + robot.base_frame, self._tool_pose())
        self._server.insert(marker, feedback_callback=self._drag)
        self._server.applyChanges()
        node.create_timer(_PERIOD, self._ride)

    def let_go(self) -> None:
        """Stop the arm if the handle leads it, so that it cannot set off later."""
        dragged, self._dragged_at = self._dragged_at is not None, None
        with suppress(SafeImpedanceError):
            if dragged and self._arm.status["target_source"].startswith(topics.TARGET_POSE):
                self._arm.stop()

    def _drag(self, feedback: Any) -> None:
        try:
            if feedback.event_type == feedback.POSE_UPDATE:
                self._arm.set_target(read_pose(feedback.pose), frame=feedback.header.frame_id)
            elif self._dragged_at is None:
                return
            self._dragged_at = time.monotonic()
        except SafeImpedanceError as error:
            self._log.warning(f"the drag is ignored: {error}", throttle_duration_sec=2.0)

    def _ride(self) -> None:
        try:
            if self._dragged_at is not None:
                progress = self._arm.progress
                if time.monotonic() - self._dragged_at < _LET_GO or progress.state == "moving":
                    return
                if progress.reason:
                    self._log.warning(progress.reason)
                    self.let_go()
                self._dragged_at = None
            self._server.setPose(_NAME, self._tool_pose())
            self._server.applyChanges()
        except SafeImpedanceError as error:
            self._log.warning(str(error), throttle_duration_sec=10.0)

    def _tool_pose(self) -> Pose:
        set_pose(pose := Pose(), self._arm.pose)
        return pose


def _marker(frame: str, pose: Pose) -> InteractiveMarker:
    """Return an arrow along each of the tool's axes, and a ring round it."""
    marker, control = (
        InteractiveMarker(name=_NAME, pose=pose, scale=_SIZE),
        InteractiveMarkerControl,
    )
    marker.header.frame_id = frame
    marker.controls = [
        control(name=f"{verb}_{axis}", orientation=Quaternion(**turn), interaction_mode=mode)
        for axis, turn in _AXES.items()
        for verb, mode in (("move", control.MOVE_AXIS), ("turn", control.ROTATE_AXIS))
    ]
    return marker


def main() -> int:
    """Serve the handle until SIGINT or SIGTERM."""
    if InteractiveMarkerServer is None:
        print("error: install ROS 2's interactive_markers package", file=sys.stderr)
        return 2
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    try:
        node = rclpy.create_node(topics.MARKER_NODE)
        node.get_logger().info("waiting for the controller")
        with suppress(KeyboardInterrupt), Arm(timeout=float("inf")) as arm:
            handle = Handle(node, arm)
            node.get_logger().info(f"ready: show {topics.TARGET_MARKER} in RViz")
            with suppress(KeyboardInterrupt):
                while True:
                    rclpy.spin_once(node, timeout_sec=_PERIOD)
            handle.let_go()
    except SafeImpedanceError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    finally:
        rclpy.try_shutdown()
    return 0


if __name__ == "__main__":
    sys.exit(main())
