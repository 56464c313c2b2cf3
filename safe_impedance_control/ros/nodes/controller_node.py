"""The controller's node: on each tick, the newest messages in, and one command out."""

import sys
import time

import rclpy
from geometry_msgs.msg import WrenchStamped
from rclpy.clock import Clock, ClockType
from rclpy.logging import LoggingSeverity
from std_msgs.msg import String

from ... import topics
from ...config.schema import URDF_FROM_TOPIC
from ...robot import Description, Robot
from ...sensing.stream import Fault
from ...supervisor.status import State
from ...supervisor.supervisor import Supervisor
from ...supervisor.warm_up import warm_up
from ..inputs.frames import Frames
from ..inputs.scene import LiveScene
from ..inputs.services import Services
from ..inputs.targets import Targets
from ..inputs.trajectory_action import serve_trajectories
from ..messages import JointStateReader, unpack_wrench
from ..outputs.senders import SENDERS
from ..outputs.telemetry import Telemetry
from ..ports import LATCHED, Inbox
from ..ticking import TickingNode
from .parameters import LiveParameters, start_config, take_overrides
from .runner import run

_DISCOVERY = 1.0  # s in which to find a guard that may be holding the arm already
_TARGET_INTERVAL = 0.004  # s: a faster loop need not look for targets on every tick
_BRAKING = 0.3  # s of holding before the node ends
_TOO_SLOW = (
    "ticks come too far apart, so the guard has the arm: unload the machine, or publish /clock "
    "at control.rate or faster"
)


class ControllerNode(TickingNode):
    """Wires the supervisor to ROS."""

    _triggers: Services | None = None  # rclpy also destroys a node that failed to start

    def __init__(self) -> None:
        super().__init__(
            topics.CONTROLLER_NODE, automatically_declare_parameters_from_overrides=True
        )
        config = start_config(self, take_overrides(self))
        from_topic = config.robot.urdf == URDF_FROM_TOPIC
        robot = Robot(config.robot, self._await_description() if from_topic else None)
        self._supervisor = supervisor = Supervisor(config, robot)
        self._status = supervisor.status()  # as of the last command
        LiveParameters(self, config, robot.description, supervisor.reconfigure)
        self._sender = SENDERS[config.control.command_interface](self, config, robot.joints)
        created = time.monotonic()
        self.get_logger().info("preparing the control step; the first start compiles it")
        warm_up(config, robot)
        while time.monotonic() - created < _DISCOVERY and not self._sender.guarded():
            time.sleep(0.02)
        # The inputs come last, so that whoever sees them finds the node ready.
        self._telemetry = Telemetry(self, supervisor, self._sender.guarded)
        self._frames = Frames(self, supervisor)
        self._targets = Targets(self, supervisor, self._frames)
        self._scene = LiveScene(self, supervisor, self._frames, self._targets)
        self._telemetry.diagnostics.sources += [self._targets.status, self._scene.status]
        serve_trajectories(self, supervisor, self._targets)
        self._wrench = Inbox(self, WrenchStamped, topics.WRENCH)
        self._joints = JointStateReader(self, robot.joints)
        self._ticks_seen, self._targets_read_at = -1, 0.0
        self.create_timer(1.0, self._check_health, clock=Clock(clock_type=ClockType.STEADY_TIME))
        self.period = 1 / config.control.rate
        self.get_logger().info(f"ready: {robot.size} joints at {config.control.rate:g} Hz")
        self._triggers = Services(self, supervisor)

    def destroy_node(self) -> None:
        """End."""
        if self._triggers:
            self._triggers.close()
        super().destroy_node()

    def wind_down(self) -> float:
        """Bring the arm to rest."""
        self._supervisor.hold()
        self.get_logger().set_level(LoggingSeverity.FATAL)  # a launch's driver ends with us
        return 0.0 if self._supervisor.status().state is State.WAITING else _BRAKING

    def finish(self) -> None:
        """Leave a command that the arm can stand on for ever."""
        if (command := self._supervisor.parting_command()) is not None:
            self._sender.send(command, self._supervisor)

    def tick(self) -> None:
        """Command the arm, then read the targets and report."""
        began, now, supervisor = time.perf_counter(), self.now(), self._supervisor
        try:
            self._control(now)
            self._status = supervisor.status()
            if abs(now - self._targets_read_at) > _TARGET_INTERVAL:
                self._targets_read_at = now
                self._scene.read(now)
                if self._targets.read(self._status.state):
                    self._telemetry.report()
            self._telemetry.after_tick(self._status, self.stamp())
        except Exception as error:  # A bug of ours must end in a hold, not in silence.
            supervisor.trip(Fault(f"the tick raised {error!r}"))
            self.get_logger().error(f"the tick raised {error!r}", throttle_duration_sec=2.0)
        self._telemetry.diagnostics.count_tick(now, time.perf_counter() - began)

    def _control(self, now: float) -> None:
        supervisor, sender = self._supervisor, self._sender
        # With no joint state there is no torque to offer, so the guard must not be sent away.
        waiting = self._status.state is State.WAITING
        if not (waiting or sender.may_command(now)):
            if sender.too_slow:
                supervisor.trip(Fault(_TOO_SLOW))
            return
        wrench = (
            self._frames.sensed(unpack_wrench(raw)) if (raw := self._wrench.newest_raw()) else None
        )
        supervisor.sense(now, self._joints.read(), wrench)
        if waiting:
            return
        if (note := sender.left_by_guard) and note.support and note.torque is not None:
            supervisor.take_over(note.support, note.torque)
        if (command := supervisor.command()) is not None:
            sender.send(command, supervisor)

    def _check_health(self) -> None:
        """Speak up, on the wall clock, about what keeps the ticks from doing anything."""
        supervisor, diagnostics = self._supervisor, self._telemetry.diagnostics
        if diagnostics.ticks == self._ticks_seen and self.on_sim_time:
            with self.between_ticks:
                supervisor.events.append(("warning", "the clock is paused: is /clock published?"))
                diagnostics.log_events()
                self._telemetry.report()
        elif self._status.state is State.WAITING and self._ticks_seen >= 0:
            lacking = ", ".join(self._joints.lacking)
            detail = f" (the messages lack {lacking}; see robot.prefix)" if lacking else ""
            self.get_logger().warning(self._status.reason + detail, throttle_duration_sec=10.0)
        self._ticks_seen = diagnostics.ticks

    def _await_description(self) -> Description:
        heard: list[String] = []
        subscription = self.create_subscription(String, topics.DESCRIPTION, heard.append, LATCHED)
        while not heard:
            text = f"waiting for the URDF on {subscription.topic_name}"
            self.get_logger().info(text, throttle_duration_sec=5.0)
            rclpy.spin_once(self, timeout_sec=0.2)
        self.destroy_subscription(subscription)
        return Description(heard[0].data)


def main() -> int:
    """Run the node."""
    return run(ControllerNode)


if __name__ == "__main__":
    sys.exit(main())
