"""The `obstacles` topic. A message with a bad marker is refused whole, and the old scene stays."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
import pinocchio as pin
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from visualization_msgs.msg import Marker, MarkerArray

from ... import topics
from ...config.obstacles import MOST_OBSTACLES, Solid
from ...errors import InputError
from ...numerics.arrays import Array
from ...robot.scene import Obstacles, Scene
from .. import messages
from ..ticking import TickingNode

SHAPES = {Marker.SPHERE: "sphere", Marker.CUBE: "box", Marker.CYLINDER: "cylinder"}
Locate = Callable[[str, float], Array]  # from a frame and a stamp to its pose in the base frame

_DEPTH = 50  # messages: each is a change, so none may be skipped
_LONGEST_NAME = 80


class ObstacleReader:
    """Applies markers to a scene as RViz would: by `ns` and `id`, until their `lifetime` ends."""

    def __init__(self, scene: Scene, locate: Locate) -> None:
        self._scene, self._locate = scene, locate
        self._expiry: dict[str, float] = {}

    def prepare(self, message: MarkerArray, now: float) -> Callable[[], None]:
        """Return what makes the change, or raise an InputError. The scene is not touched yet."""
        if len(message.markers) > 2 * MOST_OBSTACLES:
            raise InputError(f"it has {len(message.markers)} markers, for {MOST_OBSTACLES} places")
        solids = {solid.name: solid for solid in self._scene.obstacles.solids}
        expiry = dict(self._expiry)
        for marker in message.markers:
            name = _name(marker.ns, marker.id)
            if marker.action == Marker.ADD:
                solids[name] = self._solid(name, marker)
                lifetime = messages.to_seconds(marker.lifetime)
                expiry[name] = now + lifetime if lifetime > 0 else math.inf
            elif marker.action == Marker.DELETE:
                solids.pop(name, None)
            elif marker.action == Marker.DELETEALL:
                space = _name(marker.ns, 1).rpartition("#")[0]
                spared = (n for n in solids if space and space != (n.rpartition("#")[0] or n))
                solids = {each: solids[each] for each in spared}
            else:
                raise InputError(f"'{name}' has the action {marker.action}: use ADD or DELETE")
        return partial(self._replace, Obstacles.of(solids.values()), expiry)

    def expire(self, now: float) -> None:
        """Remove the obstacles whose lifetime is over."""
        solids = self._scene.obstacles.solids
        alive = [solid for solid in solids if self._expiry.get(solid.name, math.inf) > now]
        if len(alive) < len(solids):
            self._replace(Obstacles.of(alive), self._expiry)

    def _replace(self, obstacles: Obstacles, expiry: dict[str, float]) -> None:
        self._expiry = {each.name: expiry.get(each.name, math.inf) for each in obstacles.solids}
        if obstacles.solids != self._scene.obstacles.solids:
            self._scene.obstacles = obstacles

    def _solid(self, name: str, marker: Marker) -> Solid:
        if marker.type not in SHAPES:
            raise InputError(f"'{name}' has the type {marker.type}: use SPHERE, CUBE or CYLINDER")
        shape, size = SHAPES[marker.type], (marker.scale.x, marker.scale.y, marker.scale.z)
        try:
            frame = self._locate(marker.header.frame_id, messages.to_seconds(marker.header.stamp))
            pose = frame @ messages.read_pose(marker.pose)
        except InputError as error:
            raise InputError(f"'{name}': {error}") from None
        if np.min(size) > 0:  # an oval one is taken as the round one that holds it
            round_axes = {"sphere": 3, "cylinder": 2, "box": 1}[shape]
            size = (max(size[:round_axes]),) * round_axes + size[round_axes:]
        rpy = pin.rpy.matrixToRpy(pose[:3, :3])
        return Solid(name, shape, size, tuple(pose[:3, 3].tolist()), tuple(rpy.tolist()))


class ObstacleTopic:
    """Hears `obstacles` on the executor's thread, as a large message takes longer than a tick."""

    def __init__(self, node: TickingNode, hear: Callable[[MarkerArray], None]) -> None:
        self._node = node
        self._subscribe = partial(node.create_subscription, MarkerArray, topics.OBSTACLES, hear)
        self._topic = self._subscribe(_DEPTH).topic_name
        self._served = {(ReliabilityPolicy.RELIABLE, DurabilityPolicy.VOLATILE)}
        node.create_timer(1.0, self._match_publishers)

    def _match_publishers(self) -> None:
        """Also hear a best-effort publisher, and what a latched one sent before we started."""
        for publisher in self._node.get_publishers_info_by_topic(self._topic):
            offered = publisher.qos_profile
            reliability, durability = offered.reliability, offered.durability
            if (reliability, durability) not in self._served:
                self._served.add((reliability, durability))
                self._subscribe(
                    QoSProfile(depth=_DEPTH, reliability=reliability, durability=durability)
                )


def _name(namespace: str, number: int) -> str:
    """Return `ns#id`, or `ns` alone for the id 0. Lists of names are parted by commas."""
    if len(namespace) > _LONGEST_NAME or not namespace.isprintable():
        raise InputError(
            f"a marker's ns must be printable, with {_LONGEST_NAME} characters at most"
        )
    namespace = namespace.replace(",", "%2C").replace("#", "%23")
    return namespace if namespace and not number else f"{namespace}#{number}"
