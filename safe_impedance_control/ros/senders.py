"""Publishes commands: efforts in turn with the guard, or position targets."""

import secrets

import numpy as np
from rclpy.node import Node
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from .. import topics
from ..config import Config
from ..numerics.arrays import Array
from ..supervisor.drives.protocol import Drive
from ..supervisor.handover import Claim, Note
from . import messages
from .notes import NoteLine, TorquePublisher
from .ports import outbox
from .ticking import TickingNode

_NOTE_INTERVAL = 0.004  # s: a faster loop need not send one with every command
_RESTART = 0.1  # rad: a target this far from the last begins anew, where the arm now is


class EffortSender:
    """Commands only while the guard certainly does not.

    Attributes:
        left_by_guard: How the guard was holding the arm, on the tick that takes it back.
    """

    def __init__(self, node: TickingNode, config: Config, joints: list[str]) -> None:
        self._node, self._size = node, len(joints)
        self._torque = TorquePublisher(node)
        self._line = NoteLine(node, topics.HEARTBEAT, topics.GUARD_ANSWER)
        self._claim, self._noted_at = Claim(config, float(secrets.randbelow(2**40))), 0.0
        self.left_by_guard: Note | None = None

    @property
    def too_slow(self) -> bool:
        """Whether the arm is left to the guard for good, because tick after tick is late."""
        return self._claim.too_slow

    def guarded(self) -> bool:
        """Tell whether a guard is running."""
        return self._node.count_publishers(self._line.inbox.topic) > 0

    def may_command(self, now: float) -> bool:
        """Tell whether this tick may command, and ask the guard if not."""
        answer = self._line.hear(self._size)
        granted = self._claim.may_command(now, answer, self.guarded)
        if not (granted or self._claim.yielding):
            self._line.send(Note(self._claim.number))
            self._claim.sent(now)
        self.left_by_guard = answer
        return granted

    def send(self, torque: Array, drive: Drive) -> None:
        """Publish a torque, unless this very tick was held up for too long."""
        now = self._node.now()
        if self._claim.overdue(now):
            return
        self._torque.send(torque)
        if abs(now - self._noted_at) >= _NOTE_INTERVAL:
            self._line.send(Note(self._claim.number, drive.support(), torque))
            self._claim.sent(now)
            self._noted_at = now


class PositionSender:
    """Streams two points a message, so that the trajectory controller never starts from the arm.

    The stamp is zero, which means now, and there are no velocities, which it would refuse.
    """

    left_by_guard = None  # the arm's own servo holds it, so the guard has no part
    too_slow = False

    def __init__(self, node: Node, config: Config, joints: list[str]) -> None:
        self._publisher = outbox(node, JointTrajectory, topics.POSITION_COMMANDS)
        self._points = [JointTrajectoryPoint(), JointTrajectoryPoint()]
        messages.set_seconds(self._points[1].time_from_start, 1 / config.control.rate)
        self._message = JointTrajectory(joint_names=joints, points=self._points)

    def guarded(self) -> bool:
        """Tell whether the arm is safe if we fall silent."""
        return True

    def may_command(self, now: float) -> bool:
        """Tell whether this tick may command."""
        return True

    def send(self, target: Array, drive: Drive) -> None:
        """Publish the way from the last target to this one."""
        last, new = self._points
        goes_on = new.positions and np.abs(target - new.positions).max() < _RESTART
        last.positions = new.positions if goes_on else messages.floats(target)
        new.positions = messages.floats(target)
        self._publisher.publish(self._message)


SENDERS: dict[str, type[EffortSender | PositionSender]] = {
    "effort": EffortSender,
    "position": PositionSender,
}
