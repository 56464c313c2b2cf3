"""The client's commands."""

import atexit
import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sensor_msgs.msg import JointState, MultiDOFJointState
from std_srvs.srv import SetBool, Trigger
from trajectory_msgs.msg import JointTrajectory
from visualization_msgs.msg import Marker, MarkerArray

from .. import topics
from ..errors import InputError, MotionError, SafeImpedanceError
from ..identify.wrist import Load, fit_load
from ..motion.path import checked_points
from ..numerics.arrays import Array, finite_vector
from ..numerics.rotation import displace
from ..ros.messages import floats
from ..ros.observation import Observation
from . import requests
from .link import ANSWER_TIME, Link
from .readings import progress_in
from .streams import Streams

_COMMANDS = {
    topics.TARGET_JOINT: JointState,
    topics.TARGET_TRAJECTORY: JointTrajectory,
    topics.TARGET_TOUCH: MultiDOFJointState,
    topics.OBSTACLES: MarkerArray,
}
_SERVICES = {"start": Trigger, "hold": Trigger, "tare": Trigger, "weigh": Trigger, "guide": SetBool}
_TURN = 4.0  # rad of tolerance for each metre of it
_STILL, _RESTING, _LONGEST_UNREST = 0.002, 0.5, 10.0  # rad within s; s
_TILTS = np.array([(1, 0), (0, 1), (-1, 0), (0, -1)])  # about the base's x and y


class Arm(Streams):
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
        self._obstacles: dict[str, tuple[int, Array, Any, str]] = {}
        for topic, kind in _COMMANDS.items():
            link.advertise(kind, topic)
        for service, kind in _SERVICES.items():
            link.client(kind, service)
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

    def weigh(self) -> float:
        """Weigh all that the tool carries, declare it as `wrench.tool_mass`, and return that [kg].

        Call it clear of everything: after lifting a part, and again after letting go of it.
        """
        self._at_rest()
        mass = float(self._trigger("weigh"))
        self.wait(self.config.control.blend_time)
        return mass

    def calibrate_sensor(self, tilt: float = 0.5) -> Load:
        """Find the tool's mass and centre and the wrist sensor's offset, and put them in force.

        The tool tilts by `tilt` [rad] to four sides and back, and nothing may touch it meanwhile.
        """
        if self.config.wrench.source != "sensor":
            raise InputError("there is no sensor to calibrate: use weigh(), or `identify`")
        if not 0.2 <= finite_vector("the tilt", [tilt], 1)[0] <= 1.2:
            raise InputError(f"the tilt must be from 0.2 to 1.2 rad, not {tilt:g}")
        start, rests = self._tick().target, []
        with self._meanwhile("wrench.deadband", [0.0, 0.0]):
            for x, y in [*(tilt * _TILTS), (0.0, 0.0)]:
                displace(goal := start.copy(), np.array([0, 0, 0, x, y, 0.0]))
                message = requests.pose_message(goal, "")
                # An unknown load keeps the tool off its target, so it only has to come to rest.
                self._require_active(self._link.status)
                self._link.deliver(topics.TARGET_POSE, message, message.header)
                rests += self._at_rest()
            load = fit_load(self.config, [s.pose for s in rests], [s.wrench for s in rests])
            self.set_parameters({"wrench.tool_mass": load.mass, "wrench.tool_com": load.centre})
            self._at_rest()
            self.tare()
        return load

    def guide(self, guiding: bool = True) -> None:
        """Let a hand lead the arm lightly, by the tool or a link, until turned off or a hold."""
        self._sent.pop(topics.TARGET_POSE, None)
        self._trigger("guide", data=bool(guiding))

    def set_tool(self, offset: ArrayLike) -> None:
        """Put the tool point at a position or a 4×4 pose in `robot.tool_frame`. Nothing moves."""
        placed = requests.transform(offset, np.eye(4))
        self.set_parameters({"robot.tool_offset": [*placed[:3, 3], *requests.rpy(placed)]})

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
        message = requests.pose_message(self._goals([pose], frame)[0], frame)
        self._move(topics.TARGET_POSE, message, timeout, tolerance)

    def touch(
        self,
        pose: ArrayLike,
        force: float = 5.0,
        speed: float = 0.02,
        timeout: float = 60.0,
        *,
        frame: str = "",
    ) -> Array:
        """Move toward a pose at `speed` [m/s] until `force` [N] rises, and return the pose there.

        Raises:
            MotionError: Also if the tool arrives, having touched nothing.
        """
        force, speed = finite_vector("the force and the speed", [force, speed], 2)
        if not force > 0:
            raise InputError(f"the force to stop at must be positive, not {force:g}")
        message = requests.touch_message(self._goals([pose], frame)[0], force, frame)
        with self._meanwhile(
            "target.speed", np.minimum(self.config.target.speed, [speed, math.inf])
        ):
            self._move(topics.TARGET_TOUCH, message, timeout, 0.0)
            if self.progress.state != "touched":
                raise MotionError(f"the tool has arrived, and met no force of {force:g} N")
            return self.pose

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
        message = requests.plan_message(self.joints, requests.thin(points))
        self._sent.pop(topics.TARGET_POSE, None)
        self._move(topics.TARGET_TRAJECTORY, message, timeout, tolerance)

    def move_joints(self, q: ArrayLike, timeout: float = 60.0, *, tolerance: float = 0.0) -> None:
        """Move in a straight line in joint space, as fast as `target.speed` allows."""
        goal = finite_vector("q", q, len(self.joints))
        self.follow([0.0], [goal], None, timeout, tolerance=tolerance)

    def stop(self) -> None:
        """End the pose, twist or plan, and brake to rest. The arm stays active."""
        self._sent.pop(topics.TARGET_POSE, None)
        if self.state == "active":
            message = JointTrajectory()
            self._link.deliver(topics.TARGET_TRAJECTORY, message, message.header)

    def set_posture(self, q: ArrayLike) -> None:
        """Head for these joint angles, as far as that leaves the tool where it is."""
        posture = finite_vector("the posture", q, len(self.joints))
        message = JointState(name=self.joints, position=floats(posture))
        self._require_active(self._link.status)
        self._link.deliver(topics.TARGET_JOINT, message, message.header)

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
        if progress.state in ("arrived", "touched"):
            return True
        if progress.reason:
            raise MotionError(progress.reason)
        return False

    def _at_rest(self) -> list[Observation]:
        """Wait until the joints have stood still for a while, and return that while's ticks."""
        ticks = [self._tick()]
        patience = ticks[0].stamp + _LONGEST_UNREST
        while ticks[-1].stamp - ticks[0].stamp < _RESTING:
            self.wait(0.01)
            self._require_active(self._link.status)
            if np.abs((tick := self._tick()).q - ticks[0].q).max() > _STILL:
                ticks.clear()
            ticks.append(tick)
            if tick.stamp > patience:
                raise MotionError(f"the arm has not come to rest in {_LONGEST_UNREST:g} s")
        return ticks

    @contextmanager
    def _meanwhile(self, key: str, value: ArrayLike) -> Iterator[None]:
        """Change a parameter for a while. After an error, the arm stops before that is undone."""
        if np.array_equal(before := self.config[key], value):
            before = None
        else:
            self.set_parameters({key: value})
        try:
            yield
        except BaseException:
            self._stop_if_possible()
            raise
        finally:
            if before is not None:
                self.set_parameters({key: before})

    def _stop_if_possible(self) -> None:
        with suppress(SafeImpedanceError):
            self.stop()

    def _trigger(self, service: str, **fields: Any) -> str:
        kind: Any = _SERVICES[service]
        if not (response := self._link.call(kind, service, kind.Request(**fields))).success:
            raise MotionError(f"~/{service} refused: {response.message}")
        return str(response.message)


class _Replaced(MotionError):
    """Another command leads the arm."""
