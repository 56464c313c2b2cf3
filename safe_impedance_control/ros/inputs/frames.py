"""Where a message's frame is: a link of the URDF, or else whatever tf knows. Nothing here waits."""

from dataclasses import replace
from typing import Any

import numpy as np
import pinocchio as pin
from rclpy.time import Time

from ...errors import InputError
from ...numerics.arrays import Array, all_finite
from ...sensing.stream import WrenchSample
from ...supervisor.supervisor import Supervisor
from ..messages import to_seconds
from ..ticking import TickingNode

try:
    import tf2_ros
except ImportError:
    tf2_ros = None

_STALE = 0.5  # s: a moving frame's newest transform may be this old


class Frames:
    """Resolves `frame_id`s for the tick. tf's messages arrive on the executor's thread."""

    def __init__(self, node: TickingNode, supervisor: Supervisor) -> None:
        self._node, self._supervisor, self._robot = node, supervisor, supervisor.robot
        robot = self._robot
        self._fixed = {name: robot.frame_pose(0 * robot.bias, name) for name in robot.fixed_frames}
        self._fixed[""] = np.eye(4)
        self._links = list(dict.fromkeys([robot.tool_frame, *robot.description.links]))
        # Behind a joint that is not ours, such as a camera's pan, the model is only a guess.
        chain = robot.description.chain
        known = {*robot.joints, *chain(robot.base_frame), *chain(robot.tool_frame)}
        self._guessed = {link for link in self._links if not known.issuperset(chain(link))}
        self._carriers: dict[str, str] = {}  # the link that a sensor's frame was last fixed to
        self._sensor_frame = ""
        self._buffer: Any = None
        if tf2_ros is None:
            node.get_logger().info("tf2_ros is not installed: only the URDF's links are frames")
        else:
            self._buffer = tf2_ros.Buffer()
            self._listener = tf2_ros.TransformListener(self._buffer, node)

    def pose(self, frame_id: str, stamp: float = 0.0) -> Array:
        """Return a frame's 4×4 transform in the base frame, or raise an InputError that names it.

        A frame from tf is taken where it was at `stamp`, if tf knows that, or else where it is.
        A stamp under one second is no time: the client uses such stamps to name its messages.
        """
        name, base = frame_id.lstrip("/"), self._robot.base_frame
        modelled = not name or name in self._links
        newest = None if modelled and name not in self._guessed else self._look_up(base, name, 0.0)
        if newest is None and modelled:
            return self._link_pose(name)
        if newest is None:
            other = "install tf2_ros" if self._buffer is None else f"tie it to {base} in tf"
            raise InputError(f"unknown frame '{name}': {other}, or use a link such as {base}")
        if not (known_at := to_seconds(newest.header.stamp)):  # every step to it is static
            return _matrix(newest)
        if abs(age := self._node.stamp() - known_at) > _STALE:
            raise InputError(
                f"stale frame '{name}': its newest transform is {age:.1f} s old; check its "
                "publisher, and that both use the same clock"
            )
        return _matrix((1 <= stamp < known_at and self._look_up(base, name, stamp)) or newest)

    def sensed(self, sample: WrenchSample) -> WrenchSample | None:
        """Read a sensor's wrench into a link of the URDF. A bad frame is as good as no message.

        A frame that is fixed to the arm is where the sensor sits. Any other only names the axes.
        """
        name = sample.frame.lstrip("/")
        if name != self._sensor_frame:
            self._sensor_frame = name
            self._doubt(name)
        if not name or name in self._links:
            return sample
        config = self._supervisor.status().config.wrench
        if config.frame or config.source != "sensor":
            return sample
        try:
            link, offset = self._carrier(name) or (self._robot.base_frame, self.pose(name))
        except InputError as error:
            self._supervisor.refuse_wrench(f"is refused ({error}, or set wrench.frame)")
            return None
        with np.errstate(all="ignore"):
            force, moment = sample.wrench.reshape(2, 3) @ offset[:3, :3].T
            if link not in self._fixed:
                moment += np.cross(offset[:3, 3], force)
        return replace(sample, wrench=np.concatenate([force, moment]), frame=link)

    def _doubt(self, name: str) -> None:
        """Warn of a sensor that names a fixed link, as ATI's netft driver does by default."""
        config = self._supervisor.status().config.wrench
        if name and name in self._fixed and config.source == "sensor" and not config.frame:
            self._node.get_logger().warning(
                f"the wrench sensor says that its axes are those of {name}, which does not turn "
                "with the tool. If they are the sensor's own, the arm will yield the wrong way: "
                f"set wrench.frame to the sensor's link before you start. If not, set it to {name}",
                throttle_duration_sec=10.0,
            )

    def _link_pose(self, name: str) -> Array:
        if name in self._fixed:
            return self._fixed[name]
        if not (status := self._supervisor.status()).heard:
            raise InputError(f"frame '{name}' moves with the arm, which has no joint state yet")
        return self._robot.frame_pose(status.q, name)

    def _carrier(self, name: str) -> tuple[str, Array] | None:
        """Return a link that the frame is fixed to, and its pose in that link."""
        for link in filter(None, (self._carriers.get(name), *self._links)):
            found = self._look_up(link, name, 0.0)
            if found is not None and not to_seconds(found.header.stamp):
                self._carriers = {name: link}
                return link, _matrix(found)
        return None

    def _look_up(self, link: str, name: str, stamp: float) -> Any:
        if self._buffer is None:
            return None
        try:
            return self._buffer.lookup_transform_core(link, name, Time(seconds=stamp))
        except tf2_ros.TransformException:
            return None


def _matrix(message: Any) -> Array:
    p, r = message.transform.translation, message.transform.rotation
    values = np.array([p.x, p.y, p.z, r.x, r.y, r.z, r.w])
    if not all_finite(values):
        raise InputError(f"tf's transform of frame '{message.child_frame_id}' is not finite")
    values[3:] /= np.linalg.norm(values[3:])
    return np.array(pin.XYZQUATToSE3(values).homogeneous)
