"""Publishes commands: efforts in turn with the guard, or plans."""

import secrets
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from ... import topics
from ...config import Config
from ...supervisor.handover import Heartbeat, Lease
from ...supervisor.supervisor import Supervisor
from .. import messages
from ..cdr import BLANK, Form
from ..heartbeats import HeartbeatLine, TorquePublisher
from ..ports import outbox
from ..ticking import TickingNode

_HEARTBEAT_INTERVAL = 0.004  # s: a faster loop need not send one with every command


class EffortSender:
    """Commands only while the guard certainly does not.

    Attributes:
        left_by_guard: How the guard was holding the arm, on the tick that takes it back.
    """

    def __init__(self, node: TickingNode, config: Config, joints: list[str]) -> None:
        self._node, self._size = node, len(joints)
        self._torque = TorquePublisher(node)
        self._line = HeartbeatLine(node, topics.HEARTBEAT, topics.GUARD_ANSWER)
        self._lease, self._beat_at = Lease(config, float(secrets.randbelow(2**40))), 0.0
        self.left_by_guard: Heartbeat | None = None

    @property
    def too_slow(self) -> bool:
        """Whether the arm is left to the guard for good, because tick after tick is late."""
        return self._lease.too_slow

    def guarded(self) -> bool:
        """Tell whether a guard is running."""
        return self._node.count_publishers(self._line.inbox.topic) > 0

    def may_command(self, now: float) -> bool:
        """Tell whether this tick may command, and ask the guard if not."""
        answer = self._line.hear(self._size)
        granted = self._lease.may_command(now, answer, self.guarded)
        if not (granted or self._lease.yielding):
            self._line.send(Heartbeat(self._lease.number))
            self._lease.sent(now)
        self.left_by_guard = answer
        return granted

    def send(self, torque: Any, supervisor: Supervisor) -> None:
        """Publish a torque, unless this very tick was held up for too long."""
        now = self._node.now()
        if self._lease.overdue(now):
            return
        self._torque.send(torque)
        if abs(now - self._beat_at) >= _HEARTBEAT_INTERVAL:
            self._line.send(Heartbeat(self._lease.number, supervisor.support(), torque))
            self._lease.sent(now)
            self._beat_at = now


class PlanSender:
    """Streams plans to a joint_trajectory_controller, which holds the arm if we fall silent."""

    left_by_guard = None
    too_slow = False

    def __init__(self, topic: str, node: TickingNode, config: Config, joints: list[str]) -> None:
        self._publisher = outbox(node, JointTrajectory, topic)
        self._joints, self._form = joints, Form(JointTrajectory())
        self._layout = b"", 0

    def guarded(self) -> bool:
        """Tell whether the arm is safe if we fall silent."""
        return True

    def may_command(self, now: float) -> bool:
        """Tell whether this tick may command."""
        return True

    def send(self, plan: Any, supervisor: Supervisor) -> None:
        """Publish a plan."""
        fields = {"positions": plan.positions, "velocities": plan.velocities}
        if plan.efforts is not None:
            fields["effort"] = plan.efforts
        if (layout := (plan.times.tobytes(), len(fields))) != self._layout:
            blanks = dict.fromkeys(fields, [BLANK] * len(self._joints))
            points = [JointTrajectoryPoint(**blanks) for _ in plan.times]
            for point, time in zip(points, plan.times, strict=True):
                messages.set_seconds(point.time_from_start, time)
            self._layout = layout
            tail = 8 if "effort" in fields else 16  # a time, after any two empty lists
            self._form = Form(JointTrajectory(joint_names=self._joints, points=points), tail)
        values = np.concatenate(list(fields.values()), axis=1).ravel()
        self._publisher.publish(self._form.filled(values, plan.stamp))


SENDERS: dict[str, Callable[[TickingNode, Config, list[str]], EffortSender | PlanSender]] = {
    "effort": EffortSender,
    "servo": partial(PlanSender, topics.SERVO_COMMANDS),
    "position": partial(PlanSender, topics.POSITION_COMMANDS),
}
