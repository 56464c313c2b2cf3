"""The guard's node: a small process that holds the arm if the controller dies or freezes.

It takes its parameters and its model from the controller, so the two cannot disagree.
"""

import json
import math
import sys
from contextlib import suppress

from std_msgs.msg import String

from ... import topics
from ...collision.shapes import Shapes
from ...config import Config, load_config
from ...config.loader import changed_keys
from ...errors import ConfigError
from ...robot import Description, Robot
from ...supervisor.guard import Guard
from ...supervisor.warm_up import warm_up
from ..abandoned_goals import AbandonedGoals
from ..heartbeats import HeartbeatLine, TorquePublisher
from ..inputs.scene import SceneCopy
from ..messages import JointStateReader
from ..ports import LATCHED
from ..status import StatusPublisher
from ..ticking import TickingNode
from .runner import run

_POLL, _IDLE_POLL = 0.005, 0.05  # s
_GONE = 0.5  # s of silence that are more than a busy machine
_TOOK_OVER = "the controller fell silent, so the guard holds the arm"


class GuardNode(TickingNode):
    """Wires the guard to ROS."""

    def __init__(self) -> None:
        super().__init__(topics.GUARD_NODE, start_parameter_services=False)
        self._guard: Guard | None = None
        self._joints: JointStateReader | None = None
        self._urdf, self._took_over_at = "", math.inf
        self._offered: tuple[Config, str, Shapes] | None = None
        self._torque = TorquePublisher(self)
        self._line = HeartbeatLine(self, topics.GUARD_ANSWER, topics.HEARTBEAT)
        self._status, self._scene = StatusPublisher(self), SceneCopy(self)
        self.create_subscription(String, topics.CONFIG, self._hear_config, LATCHED)
        AbandonedGoals(self)
        self.period = _POLL
        self.create_timer(1.0, self._report)
        self.get_logger().info("ready: waiting for the controller")

    def finish(self) -> None:
        """Leave the arm's weight as the last torque, since ros2_control keeps that for ever."""
        if self._guard and self._guard.commanding:
            self._torque.send(self._guard.parting_torque())

    def _hear_config(self, message: String) -> None:
        try:
            content = json.loads(message.data)
            config = load_config("gen3", content["parameters"])
            offered = config, str(content["urdf"]), Shapes.from_plain(content["shapes"])
            with self.between_ticks:
                self._offered = offered
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            self.get_logger().error(f"cannot use the controller's parameters: {error}")

    def tick(self) -> None:
        """Listen for the controller, and hold the arm if it is silent."""
        try:
            self._watch()
        except Exception as error:  # A bug of ours must not leave the last torque on.
            text = f"the tick raised {error!r}: support the arm, and report this as a bug"
            self.get_logger().error(text, throttle_duration_sec=2.0)
            with suppress(Exception):  # The next tick may do better.
                self.finish()

    def _watch(self) -> None:
        # A new controller's model must wait while the arm hangs on the old one.
        if self._offered and not (self._guard and self._guard.commanding):
            offered, self._offered = self._offered, None
            try:
                self._adopt(*offered)
            except ConfigError as error:
                self.get_logger().error(f"cannot use the controller's model: {error}")
        if self._guard is None or self._joints is None:
            return
        guard, had_arm, now = self._guard, self._guard.commanding, self.now()
        # The time comes first: if we stall here, newer heartbeats can only prevent a takeover.
        heartbeat = self._line.hear(len(guard.config.robot.joints))
        joints = self._joints.read() if guard.wants_joints(now) else None
        torque, answer = guard.tick(now, joints, heartbeat)
        if torque is not None:
            self._torque.send(torque)
        if answer is not None:
            self._line.send(answer)
        if guard.commanding != had_arm:
            self._took_over_at = now if guard.commanding else math.inf
            if guard.commanding:
                self.get_logger().warning(_TOOK_OVER)
            else:
                self.get_logger().info("the controller has the arm again")
            self._report()
        elif now - self._took_over_at > _GONE:
            self._took_over_at = math.inf
            self.get_logger().error("the controller is dead or frozen: restart it")

    def _adopt(self, config: Config, urdf: str, shapes: Shapes) -> None:
        if self._guard and urdf == self._urdf and _differ_live_only(self._guard.config, config):
            self._guard.reconfigure(config)
        elif config.control.command_interface == "effort":
            robot = Robot(config.robot, Description(urdf))
            robot.scene.shapes = shapes  # the meshes' paths are the controller's to know
            warm_up(config, robot, hold_only=True)
            self._scene.serve(robot.scene)
            self._guard, self._urdf, self.period = Guard(config, robot), urdf, _POLL
            self._joints = self._joints or JointStateReader(self, robot.joints)
            self._joints.select(robot.joints)
            self.get_logger().info("watching the controller")
        else:
            self._guard, self.period = None, _IDLE_POLL
            self.get_logger().info("idle: the trajectory controller holds the arm by itself")
        self._report()

    def _report(self) -> None:
        with self.between_ticks:
            if self._guard and self._guard.commanding:
                values = {"guard": "holding", "active_constraints": ", ".join(self._guard.active)}
                self._status.publish("ERROR", f"holding: {_TOOK_OVER}", values)
            else:
                state = "watching" if self._guard else "idle"
                self._status.publish("OK", state, {"guard": state})


def _differ_live_only(old: Config, new: Config) -> bool:
    try:
        changed_keys(old, new)
    except ConfigError:
        return False
    return True


def main() -> int:
    """Run the node."""
    return run(GuardNode)


if __name__ == "__main__":
    sys.exit(main())
