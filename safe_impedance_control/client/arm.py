"""The client's commands."""

import atexit
import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped, TwistStamped, WrenchStamped
from numpy.typing import ArrayLike
from rcl_interfaces.srv import SetParametersAtomically
from rclpy.parameter import Parameter
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64, Float64MultiArray
from std_srvs.srv import Trigger
from trajectory_msgs.msg import JointTrajectory
from visualization_msgs.msg import Marker, MarkerArray

from .. import topics
from ..config import update_config
from ..errors import ConfigError, InputError, MotionError, SafeImpedanceError
from ..motion.path import checked_points
from ..motion.twist import checked_twist
from ..numerics.arrays import Array, finite_vector
from ..ros.messages import floats
from ..ros.units import checked_opening
from . import requests
from .link import ANSWER_TIME, Link
from .readings import Readings, progress_in

_COMMANDS = {
    topics.TARGET_POSE: PoseStamped,
    topics.TARGET_TWIST: TwistStamped,
    topics.TARGET_WRENCH: WrenchStamped,
    topics.TARGET_JOINT: JointState,
    topics.TARGET_TRAJECTORY: JointTrajectory,
    topics.TARGET_STIFFNESS: Float64MultiArray,
    topics.TARGET_GRIPPER: Float64,
    topics.OBSTACLES: MarkerArray,
}
_SERVICES = {"start": Trigger, "hold": Trigger, "tare": Trigger}
_SET = "set_parameters_atomically"
_PRESS_PERIOD = 0.05  # s
_ECHO_TIME = 0.5  # s within which the node shows what we have sent, as a rule
_TURN = 4.0  # rad of tolerance for each metre of it


class Arm(Readings):
    """The arm behind one controller node. Use it in a `with`, or call `close`.

    Vectors are in base axes, and poses are 4×4 transforms in the base frame, unless a `frame` is
    given. A call that waits for a motion stops the arm before it raises, on Ctrl-C too.

    Raises:
        InputError: An argument is bad, or the node has refused it. The old command stands.
        MotionError: A fault, a hold, a block, a timeout, or another sender's command.
    """

    def __init__(self, namespace: str | None = None, timeout: float = 60.0) -> None:
        """Wait up to `timeout` seconds for the node. Its first start compiles, and is slow."""
        super().__init__(link := Link(namespace))
        self._pressing: WrenchStamped | None = None
        self._sent: dict[str, tuple[float, Array]] = {}  # by topic: when, and what
        self._obstacles: dict[str, tuple[int, Array, Any, str]] = {}
        for topic, kind in _COMMANDS.items():
            link.advertise(kind, topic)
        for service, kind in (_SERVICES | {_SET: SetParametersAtomically}).items():
            link.client(kind, service)
        link.node.create_timer(_PRESS_PERIOD, self._keep_pressing)
        try:
            link.connect(timeout)
            self._joints.select(self.joints)
            _ = self.pose, self.q, self._tick()
        except BaseException:
            link.close()
            raise
        atexit.register(self.close)

    def __enter__(self) -> "Arm":
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        if error is not None:
            self._stop_if_possible()
        self.close()

    def close(self) -> None:
        """End a press, and let go of ROS. The arm stays active, at its last target."""
        atexit.unregister(self.close)
        with suppress(SafeImpedanceError):
            self.release()
        self._link.close()

    def start(self) -> None:
        """Clear a fault and become active, with the present pose as the target."""
        self._trigger("start")
        self._link.renew()
        self._link.until(
            lambda: self.state == self._tick().state == "active", ANSWER_TIME, "active state"
        )

    def hold(self) -> None:
        """Stop, and hold the joints until `start`."""
        self._pressing = None
        self._sent.pop(topics.TARGET_POSE, None)
        self._trigger("hold")
        self._link.until(
            lambda: "active" not in (self.state, self._tick().state), ANSWER_TIME, "hold"
        )

    def tare(self) -> None:
        """Take the present wrench as zero, and wait until it is."""
        self._trigger("tare")
        self.wait(self.config.control.blend_time)

    def move_to(
        self, pose: ArrayLike, timeout: float = 60.0, *, frame: str = "", tolerance: float = 0.0
    ) -> None:
        """Move the tool in a straight line, and return when it has arrived.

        Args:
            pose: A 4×4 transform, or a position at which the target keeps its orientation.
            timeout: In seconds.
            frame: A link, or a frame that tf knows. It needs a whole transform.
            tolerance: Return as soon as the tool is this near [m], and four times that in rad.
                Give one where a load or friction keeps the spring stretched.
        """
        self._move(topics.TARGET_POSE, self._pose_message(pose, frame), timeout, tolerance)

    def follow(
        self,
        times: ArrayLike,
        positions: ArrayLike,
        velocities: ArrayLike | None = None,
        timeout: float = math.inf,
        *,
        tolerance: float = 0.0,
    ) -> None:
        """Follow a joint plan, and return at its end: k times [s], and positions of shape (k, n).

        It is slowed where the limits ask for that. The rest is as for `move_to`.
        """
        points = checked_points(times, positions, velocities, len(self.joints))
        message = requests.plan_message(self.joints, points)
        self._sent.pop(topics.TARGET_POSE, None)
        self._move(topics.TARGET_TRAJECTORY, message, timeout, tolerance)

    def move_joints(self, q: ArrayLike, timeout: float = 60.0, *, tolerance: float = 0.0) -> None:
        """Move in a straight line in joint space, as fast as `target.speed` allows."""
        goal = finite_vector("q", q, len(self.joints))
        self.follow([0.0], [goal], None, timeout, tolerance=tolerance)

    def set_target(self, pose: ArrayLike, *, frame: str = "") -> None:
        """Do as `move_to` does, but return at once: for a stream of poses."""
        self._require_active(self._link.status)
        self._link.publish(topics.TARGET_POSE, self._pose_message(pose, frame))

    def set_target_joints(self, q: ArrayLike) -> None:
        """Do as `move_joints` does, but return at once: for a stream of joint targets."""
        points = checked_points(
            [0.0], [finite_vector("q", q, len(self.joints))], None, len(self.joints)
        )
        self._require_active(self._link.status)
        self._sent.pop(topics.TARGET_POSE, None)
        self._link.publish(topics.TARGET_TRAJECTORY, requests.plan_message(self.joints, points))

    def set_twist(self, twist: ArrayLike, axes: str = "base") -> None:
        """Move the tool in "base" or "tool" axes. Repeat it within `target.twist_timeout`."""
        twist, robot = checked_twist(requests.six("the twist", twist), axes), self.config.robot
        self._require_active(self._link.status)
        frame = robot.prefix + robot.tool_frame if axes == "tool" else ""
        self._sent.pop(topics.TARGET_POSE, None)
        self._link.publish(topics.TARGET_TWIST, requests.twist_message(twist, frame))

    def stop(self) -> None:
        """End the pose, twist or plan, and brake to rest. The arm stays active."""
        self._sent.pop(topics.TARGET_POSE, None)
        if self.state == "active":
            message = JointTrajectory()
            self._link.deliver(topics.TARGET_TRAJECTORY, message, message.header)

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

    def set_posture(self, q: ArrayLike) -> None:
        """Head for these joint angles, as far as that leaves the tool where it is."""
        posture = finite_vector("the posture", q, len(self.joints))
        message = JointState(name=self.joints, position=floats(posture))
        self._require_active(self._link.status)
        self._link.deliver(topics.TARGET_JOINT, message, message.header)

    def set_stiffness(
        self,
        stiffness: ArrayLike | None = None,
        *,
        translation: ArrayLike | None = None,
        rotation: ArrayLike | None = None,
        wait: bool = True,
    ) -> None:
        """Set `impedance.stiffness`. An axis at 0 can be guided by hand.

        Args:
            stiffness: Six values, or one for all six: 400 sets 400 N·m/rad too.
            translation: One value or three [N/m]. A half that is left out stays as it is.
            rotation: The same, in N·m/rad.
            wait: If false, return at once, and not when it has blended in.
        """
        present = self._lately_sent(topics.TARGET_STIFFNESS, self.config.impedance.stiffness)
        values = requests.stiffness(present, stiffness, translation, rotation)
        change = {"impedance.stiffness": values}
        if wait:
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

    def add_sphere(self, name: str, centre: ArrayLike, radius: float, *, frame: str = "") -> None:
        """Keep the whole arm clear of a sphere. A name that is in use replaces its obstacle."""
        size = 2 * finite_vector("the radius", [radius], 1).repeat(3)
        self._place(name, Marker.SPHERE, requests.transform(centre, np.eye(4)), size, frame)

    def add_box(self, name: str, centre: ArrayLike, size: ArrayLike, *, frame: str = "") -> None:
        """Do the same for a box with three edge lengths. A 4×4 `centre` turns it."""
        self._place(name, Marker.CUBE, requests.transform(centre, np.eye(4)), size, frame)

    def add_cylinder(
        self, name: str, centre: ArrayLike, radius: float, height: float, *, frame: str = ""
    ) -> None:
        """Do the same for a cylinder, which stands along its own z."""
        size = finite_vector("the radius and the height", [radius, radius, height], 3) * (2, 2, 1)
        self._place(name, Marker.CYLINDER, requests.transform(centre, np.eye(4)), size, frame)

    def move_obstacle(self, name: str, centre: ArrayLike) -> None:
        """Move an obstacle that this Arm has added, in the frame that it was added in."""
        if name not in self._obstacles:
            raise InputError(f"no obstacle is named {name!r}; there are {list(self._obstacles)}")
        kind, pose, size, frame = self._obstacles[name]
        self._place(name, kind, requests.transform(centre, pose), size, frame)

    def remove_obstacle(self, name: str) -> None:
        """Remove an obstacle. They outlast the client that added them."""
        self._send_marker(Marker(ns=name, action=Marker.DELETE))
        self._obstacles.pop(name, None)

    def _place(self, name: str, kind: int, pose: Array, size: ArrayLike, frame: str) -> None:
        shown_in = frame or self._message(topics.CURRENT_POSE).header.frame_id  # RViz needs one
        self._send_marker(requests.obstacle_marker(name, kind, pose, size, shown_in))
        self._obstacles[name] = kind, pose, size, frame

    def _send_marker(self, marker: Marker) -> None:
        self._link.deliver(topics.OBSTACLES, MarkerArray(markers=[marker]), marker.header)

    def _pose_message(self, pose: ArrayLike, frame: str) -> PoseStamped:
        if frame and requests.is_position(pose):
            raise InputError(f"a pose in frame '{frame}' must be a whole 4×4 transform")
        # Not the tool's own orientation, which a moment would turn further with each message.
        goal = requests.transform(pose, self._lately_sent(topics.TARGET_POSE, self._tick().target))
        self._sent[topics.TARGET_POSE] = -math.inf if frame else self.time, goal
        return requests.pose_message(goal, frame)

    def _lately_sent(self, topic: str, shown: Array) -> Array:
        """Return what the node has `shown`, unless a newer value of ours may be on its way."""
        at, sent = self._sent.get(topic, (-math.inf, shown))
        return sent if abs(self.time - at) < _ECHO_TIME else shown

    def _move(self, topic: str, message: Any, timeout: float, tolerance: float) -> None:
        if not (timeout > 0 and tolerance >= 0):
            raise InputError("timeout must be positive, and tolerance must not be negative")
        self._require_active(self._link.status)
        try:
            stamp = self._link.deliver(topic, message, message.header)
            self._link.until(lambda: self._arrived(topic, stamp, tolerance), timeout, "arrival")
        except (InputError, _Replaced):  # The command that leads the arm is not ours.
            self._require_active(self._link.status)
            raise
        except BaseException:
            self._stop_if_possible()
            raise

    def _arrived(self, topic: str, stamp: str, tolerance: float) -> bool:
        self._require_active(status := self._link.status)
        source, progress = status["target_source"], progress_in(status)
        if source != f"{topic} {stamp}":
            raise _Replaced(f"the motion was replaced by {source.partition(' ')[0] or 'a restart'}")
        if progress.distance < tolerance and progress.angle < _TURN * tolerance:
            return True
        if progress.reason:
            raise MotionError(progress.reason)
        return progress.state == "arrived"

    def _require_active(self, status: dict[str, str]) -> None:
        if status["state"] != "active":
            raise MotionError(f"the controller is {status['state']}: {status['reason']}")

    def _stop_if_possible(self) -> None:
        with suppress(SafeImpedanceError):
            self.stop()

    def _trigger(self, service: str) -> None:
        if not (response := self._link.call(Trigger, service, Trigger.Request())).success:
            raise MotionError(f"~/{service} refused: {response.message}")

    def _keep_pressing(self) -> None:
        if (message := self._pressing) is not None:
            try:
                self._require_active(self._link.status)
                self._link.publish(topics.TARGET_WRENCH, message)
            except MotionError:  # A press must not come back by itself after a restart.
                self._pressing = None


class _Replaced(MotionError):
    """Another command leads the arm."""
