"""The client's commands that a policy may give on every step."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped, TwistStamped, WrenchStamped
from numpy.typing import ArrayLike
from rcl_interfaces.srv import SetParametersAtomically
from rclpy.parameter import Parameter
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64, Float64MultiArray
from trajectory_msgs.msg import JointTrajectory, MultiDOFJointTrajectory

from .. import topics
from ..config import update_config
from ..errors import ConfigError, InputError, MotionError
from ..motion.twist import checked_twist
from ..motion.waypoints import checked_times
from ..numerics.arrays import Array, finite_vector
from ..ros.messages import floats
from ..ros.units import checked_opening
from . import requests
from .link import Link
from .readings import Readings

_TOPICS = {
    topics.TARGET_POSE: PoseStamped,
    topics.TARGET_POSE_CHUNK: MultiDOFJointTrajectory,
    topics.TARGET_JOINT_STATE: JointState,
    topics.TARGET_JOINT_CHUNK: JointTrajectory,
    topics.TARGET_TWIST: TwistStamped,
    topics.TARGET_WRENCH: WrenchStamped,
    topics.TARGET_STIFFNESS: Float64MultiArray,
    topics.TARGET_GRIPPER: Float64,
}
_SET = "set_parameters_atomically"
_PRESS_PERIOD = 0.05  # s
_ECHO_TIME = 0.5  # s within which the node shows what we have sent, as a rule


class Streams(Readings):
    """Targets return at once. A press and a stiffness do with `wait=False`."""

    def __init__(self, link: Link) -> None:
        super().__init__(link)
        self._pressing: WrenchStamped | None = None
        self._sent: dict[str, tuple[float, Array]] = {}  # by topic: when, and what
        for topic, kind in _TOPICS.items():
            link.advertise(kind, topic)
        link.client(SetParametersAtomically, _SET)
        link.node.create_timer(_PRESS_PERIOD, self._keep_pressing)

    def set_target(self, pose: ArrayLike, *, frame: str = "") -> None:
        """Do as `move_to` does, but return at once: for a stream of poses."""
        self._stream(
            topics.TARGET_POSE, requests.pose_message(self._goals([pose], frame)[0], frame)
        )

    def set_target_joints(self, q: ArrayLike) -> None:
        """Lead the whole arm toward joint angles: one sample of a stream."""
        message = JointState(
            name=self.joints, position=floats(finite_vector("q", q, len(self.joints)))
        )
        self._stream(topics.TARGET_JOINT_STATE, message)

    def set_pose_chunk(
        self, times: ArrayLike, poses: Sequence[ArrayLike], *, frame: str = ""
    ) -> None:
        """Pass through poses or positions at `times` [s] from now, in place of the last chunk."""
        when = checked_times(times, len(poses))
        message = requests.chunk_message(when, self._goals(poses, frame), frame)
        self._stream(topics.TARGET_POSE_CHUNK, message)

    def set_joint_chunk(self, times: ArrayLike, positions: Sequence[ArrayLike]) -> None:
        """Do the same with joint angles, shape (k, n)."""
        when, joints = checked_times(times, len(positions)), self.joints
        rows = np.array([finite_vector("each joint target", q, len(joints)) for q in positions])
        self._stream(topics.TARGET_JOINT_CHUNK, requests.plan_message(joints, (when, rows, None)))

    def set_twist(self, twist: ArrayLike, axes: str = "base") -> None:
        """Move the tool in "base" or "tool" axes. Repeat it within `target.twist_timeout`."""
        twist, robot = checked_twist(requests.six("the twist", twist), axes), self.config.robot
        frame = robot.prefix + robot.tool_frame if axes == "tool" else ""
        self._stream(topics.TARGET_TWIST, requests.twist_message(twist, frame))

    def press(self, wrench: ArrayLike, *, frame: str = "", wait: bool = True) -> None:
        """Exert a force, or a force and a moment, until `release`, `close`, a hold or a fault.

        With `wait` false it returns at once, and not when the node has taken it.
        """
        message = requests.wrench_message(requests.six("the wrench", wrench), frame)
        self._require_active(self._link.status)
        if not wait:
            self._pressing = message
            self._link.publish(topics.TARGET_WRENCH, message)
            return
        before, self._pressing = self._pressing, None
        try:
            self._link.deliver(topics.TARGET_WRENCH, message, message.header)
        except InputError:
            self._pressing = before
            raise
        self._pressing = message

    def release(self) -> None:
        """End the press."""
        pressing, self._pressing = self._pressing, None
        if pressing and self.state == "active":
            message = WrenchStamped()
            self._link.deliver(topics.TARGET_WRENCH, message, message.header)

    def set_stiffness(
        self,
        stiffness: ArrayLike | None = None,
        *,
        translation: ArrayLike | None = None,
        rotation: ArrayLike | None = None,
        axes: str | ArrayLike | None = None,
        wait: bool = True,
    ) -> None:
        """Set `impedance.stiffness`. An axis at 0 can be guided by hand.

        Args:
            stiffness: Six values, or one for all six: 400 sets 400 N·m/rad too.
            translation: One value or three [N/m]. A half that is left out stays as it is.
            rotation: The same, in N·m/rad.
            axes: "base", "tool", or any frame's rotation or pose in the base frame. This waits.
            wait: If false, return at once, and not when it has blended in.
        """
        present = self._lately_sent(topics.TARGET_STIFFNESS, self.config.impedance.stiffness)
        values = requests.stiffness(present, stiffness, translation, rotation)
        change = {"impedance.stiffness": values}
        if axes is not None:
            self.set_parameters(change | requests.axes(axes))
        elif wait:
            self.set_parameters(change)
        else:
            checked = update_config(self.config, change).impedance.stiffness
            self._link.publish(topics.TARGET_STIFFNESS, Float64MultiArray(data=floats(checked)))
            self._sent[topics.TARGET_STIFFNESS] = self.time, checked

    def set_gripper(self, opening: float) -> None:
        """Send the fingers to an opening from 0, closed, to 1, and return at once."""
        message = Float64(data=checked_opening(self.config, opening))
        self._link.publish(topics.TARGET_GRIPPER, message)

    def set_parameters(self, values: Mapping[str, Any]) -> None:
        """Change live parameters, all or none, and wait until they have blended in.

        Raises:
            ConfigError: With the reason for the refusal.
        """
        plain = {key: np.asarray(value, dtype=object).tolist() for key, value in values.items()}
        wanted = update_config(self.config, plain).to_dict()
        changes = [Parameter(key, value=wanted[key]).to_parameter_msg() for key in plain]
        request = SetParametersAtomically.Request(parameters=changes)
        if not (
            result := self._link.call(SetParametersAtomically, _SET, request).result
        ).successful:
            raise ConfigError(result.reason)
        self.wait(max(wanted["control.blend_time"], 0.25))  # `~/config` follows within that

    def _stream(self, topic: str, message: Any) -> None:
        self._require_active(self._link.status)
        if topic not in (topics.TARGET_POSE, topics.TARGET_POSE_CHUNK):
            self._sent.pop(topics.TARGET_POSE, None)
        self._link.publish(topic, message)

    def _goals(self, poses: Iterable[ArrayLike], frame: str) -> list[Array]:
        """Return transforms that are about to be sent. A position keeps the last orientation.

        That is the target's. The tool's own would turn further under a moment with each message.
        """
        goal, goals = self._lately_sent(topics.TARGET_POSE, self._tick().target), []
        for pose in poses:
            if frame and requests.is_position(pose):
                raise InputError(f"a pose in frame '{frame}' must be a whole 4×4 transform")
            goals.append(goal := requests.transform(pose, goal))
        self._sent[topics.TARGET_POSE] = -math.inf if frame else self.time, goal
        return goals

    def _lately_sent(self, topic: str, shown: Array) -> Array:
        """Return what the node has `shown`, unless a newer value of ours may be on its way."""
        at, sent = self._sent.get(topic, (-math.inf, shown))
        return sent if abs(self.time - at) < _ECHO_TIME else shown

    def _require_active(self, status: dict[str, str]) -> None:
        if status["state"] != "active":
            raise MotionError(f"the controller is {status['state']}: {status['reason']}")

    def _keep_pressing(self) -> None:
        if (message := self._pressing) is not None:
            try:
                self._require_active(self._link.status)
                self._link.publish(topics.TARGET_WRENCH, message)
            except MotionError:  # A press must not come back by itself after a restart.
                self._pressing = None
