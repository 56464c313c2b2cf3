"""The target topics. A bad message is refused with its reason, and the old target stays."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from geometry_msgs.msg import Pose, PoseStamped, TwistStamped, WrenchStamped
from rclpy.parameter import Parameter
from sensor_msgs.msg import JointState, MultiDOFJointState
from std_msgs.msg import Float64MultiArray
from trajectory_msgs.msg import JointTrajectory, MultiDOFJointTrajectory

from ... import topics
from ...errors import InputError
from ...numerics.arrays import Array
from ...supervisor.status import State
from ...supervisor.supervisor import Supervisor
from .. import messages
from ..answers import answer, name_of, spell_stamp
from ..cdr import Cursor, decode
from ..ports import LOSSY, Feed, Inbox
from ..ticking import TickingNode
from ..units import UnitCheck
from .chunks import read_poses
from .frames import Frames
from .plans import read_points
from .resent import REFUSAL, Resent

_WATCH_INTERVAL = 0.05  # s
_OLDEST_CHUNK = 2.0  # s
# What a sender that resends its last target would repeat. A held joystick is meant anew.
_RESENT_FIELDS = {
    topics.TARGET_POSE: "pose",
    topics.TARGET_WRENCH: "wrench",
    topics.TARGET_JOINT: "position",
    topics.TARGET_JOINT_STATE: "position",
    topics.TARGET_TOUCH: "transforms",
}


class Targets:
    """Reads the newest message of each target topic, and tells what became of it."""

    def __init__(self, node: TickingNode, supervisor: Supervisor, frames: Frames) -> None:
        self._node, self._supervisor, self._robot = node, supervisor, supervisor.robot
        self._frames = frames
        self._units, self._resent = UnitCheck(self._robot), Resent()
        readers: list[tuple[Any, str, Callable[[Any], None]]] = [
            (PoseStamped, topics.TARGET_POSE, self._pose),
            (TwistStamped, topics.TARGET_TWIST, self._twist),
            (WrenchStamped, topics.TARGET_WRENCH, self._wrench),
            (JointState, topics.TARGET_JOINT, self._posture),
            (JointState, topics.TARGET_JOINT_STATE, self._joints),
            (MultiDOFJointState, topics.TARGET_TOUCH, self._touch),
            (Float64MultiArray, topics.TARGET_STIFFNESS, self._stiffness),
        ]
        self._readers = [
            (Inbox(node, kind, name), kind, name, read) for kind, name, read in readers
        ]
        # A long plan comes in pieces, of which a best-effort subscription often loses one.
        self._plans = Feed(node, JointTrajectory, topics.TARGET_TRAJECTORY, 1, LOSSY)
        self._chunks = [
            (Inbox(node, kind, name), name, read)
            for kind, name, read in (
                (MultiDOFJointTrajectory, topics.TARGET_POSE_CHUNK, self._pose_chunk),
                (JointTrajectory, topics.TARGET_JOINT_CHUNK, self._joint_chunk),
            )
        ]
        self._answers: dict[str, str] = {}
        self._source, self._sourced = "", -1  # who gave the command with that count
        self._state, self._watched_at = "idle", 0.0

    def read(self, state: State) -> bool:
        """Act on what has come. Return whether the diagnostics are due at once."""
        for inbox, kind, name, read in self._readers:
            if (raw := inbox.newest_raw()) is None:
                continue
            stamp = "0" if kind is Float64MultiArray else spell_stamp(*Cursor(raw).time())
            try:
                message = decode(raw, kind)
            except InputError as error:
                self.refuse(name, stamp, error)
            else:
                if not self._is_left_over(name, stamp, message):
                    self.take(name, stamp, partial(read, message))
        if state is not State.ACTIVE:
            self._resent.note_hold()
        for inbox, name, read_raw in self._chunks:
            if (raw := inbox.newest_raw()) is not None:
                self._take_raw(name, raw, read_raw)
        for plan in self._plans.arrivals()[-1:]:
            self._take_raw(topics.TARGET_TRAJECTORY, plan.raw, self._follow)
        return self._watch()

    def take(self, source: str, stamp: str, command: Callable[[], None]) -> Exception | None:
        """Give a command between ticks, and answer it. Return why it was refused, if it was."""
        before, refusal = self._supervisor.status().commands, None
        try:
            command()
            self._answers[source] = answer(stamp)
        except Exception as error:  # No message may end the control loop.
            self.refuse(source, stamp, refusal := error)
        if (commands := self._supervisor.status().commands) != before:
            self._source, self._sourced = f"{source} {stamp}", commands
        return refusal

    def refuse(self, source: str, stamp: str, error: Exception) -> None:
        """Answer that a message is refused, and log why."""
        self._supervisor.events.append(("warning", f"{source} refused: {error}"))
        self._answers[source] = answer(stamp, error)

    def status(self) -> dict[str, str]:
        """Return the diagnostics keys of the targets."""
        progress = self._supervisor.progress()
        leads = self._sourced == self._supervisor.status().commands
        return {
            "target": progress.state,
            "target_reason": progress.reason,
            "target_error": f"{progress.distance:.4f} {progress.angle:.4f}",
            "target_source": self._source if leads else "",
        } | self._answers

    def _take_raw(self, topic: str, raw: bytes, read: Callable[[bytes], None]) -> None:
        self.take(topic, spell_stamp(*Cursor(raw).time()), partial(read, raw))

    def _is_left_over(self, topic: str, stamp: str, message: Any) -> bool:
        if (field := _RESENT_FIELDS.get(topic)) is None:
            return False
        content = name_of(message.header), message.header.frame_id, getattr(message, field)
        is_left_over = self._resent.is_left_over(topic, content, self._node.now())
        if not (is_left_over and self._supervisor.status().state is State.ACTIVE):
            return False
        if not self._answers.get(topic, "").endswith(REFUSAL):  # It may go on for ever.
            self._supervisor.events.append(("warning", f"{topic} refused: {REFUSAL}"))
        self._answers[topic] = answer(stamp, InputError(REFUSAL))
        return True

    def _watch(self) -> bool:
        if abs((now := self._node.now()) - self._watched_at) < _WATCH_INTERVAL:
            return False
        progress, last = self._supervisor.progress(), self._state
        self._state, self._watched_at = progress.state, now
        if progress.reason and not progress.state == last == "arrived":
            self._supervisor.events.append(("warning", progress.reason))
        return progress.state != last

    def _frame(self, message: Any) -> Array:
        header = message.header
        return self._frames.pose(header.frame_id, messages.to_seconds(header.stamp))

    def _in_base_axes(self, message: Any, vectors: Array) -> Array:
        with np.errstate(all="ignore"):
            return (vectors.reshape(2, 3) @ self._frame(message)[:3, :3].T).ravel()

    def _in_base(self, message: Any, pose: Pose) -> Array:
        self._units.poses(placed := self._frame(message) @ messages.read_pose(pose))
        return np.array(placed)

    def _pose(self, message: PoseStamped) -> None:
        pose = self._in_base(message, message.pose)
        self._supervisor.motion.set_pose(pose)

    def _touch(self, message: MultiDOFJointState) -> None:
        if not len(message.transforms) == len(message.wrench) == 1:
            raise InputError(
                "it needs one transform, the goal, and one wrench, the force to stop at"
            )
        goal, force = message.transforms[0], message.wrench[0].force
        placed = self._in_base(message, messages.as_pose(goal))
        self._supervisor.motion.set_pose(placed, math.hypot(force.x, force.y, force.z))

    def _twist(self, message: TwistStamped) -> None:
        v, w = message.twist.linear, message.twist.angular
        twist, motion = np.array([v.x, v.y, v.z, w.x, w.y, w.z]), self._supervisor.motion
        if message.header.frame_id.lstrip("/") == self._robot.tool_frame:
            motion.set_twist(twist, "tool")
        else:  # A stop must not wait for a frame.
            motion.set_twist(self._in_base_axes(message, twist) if twist.any() else twist)

    def _wrench(self, message: WrenchStamped) -> None:
        wrench = self._in_base_axes(message, messages.read_wrench(message).wrench)
        self._supervisor.motion.set_wrench(wrench)

    def _angles(self, message: JointState) -> Array:
        q, names = np.array(message.position), list(message.name)
        if names:  # Without names it is read in order, as crisp_controllers reads it.
            if len(q) != len(names):
                raise InputError("it needs a position for each name")
            q = q[messages.order_of(names, self._robot.joints)]
        self._units.angles(q, self._supervisor.status().q)
        return q

    def _posture(self, message: JointState) -> None:
        self._supervisor.motion.set_posture(self._angles(message))

    def _joints(self, message: JointState) -> None:
        self._supervisor.motion.set_joints(self._angles(message))

    def _stiffness(self, message: Float64MultiArray) -> None:
        stiffness = list(message.data)
        if stiffness != self._supervisor.status().config.impedance.stiffness.tolist():
            change = Parameter("impedance.stiffness", Parameter.Type.DOUBLE_ARRAY, stiffness)
            if not (result := self._node.set_parameters_atomically([change])).successful:
                raise InputError(result.reason)

    def _follow(self, raw: bytes) -> None:
        points, motion = read_points(raw, self._robot.joints), self._supervisor.motion
        # Later points may wind an endless joint on.
        self._units.angles(points[1][:1], self._supervisor.status().q)
        motion.set_trajectory(*points)

    def _pose_chunk(self, raw: bytes) -> None:
        (times, poses), header = read_poses(raw), Cursor(raw)
        stamp = header.seconds()
        self._units.poses(poses := self._frames.pose(header.text(), stamp) @ poses)
        self._supervisor.motion.set_poses(times - self._age(stamp), list(poses))

    def _joint_chunk(self, raw: bytes) -> None:
        times, positions, _ = read_points(raw, self._robot.joints)
        self._units.angles(positions, self._supervisor.status().q)
        age = self._age(Cursor(raw).seconds())
        self._supervisor.motion.set_joint_chunk(times - age, list(positions))

    def _age(self, stamp: float) -> float:
        """Return how long ago a chunk's times began: at its stamp, or now if that is no time."""
        if abs(age := self._node.stamp() - stamp if stamp >= 1 else 0.0) > _OLDEST_CHUNK:
            raise InputError(f"its stamp is {age:.3g} s old: use the controller's clock, or zero")
        return age
