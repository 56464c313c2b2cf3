"""RViz markers of what the body's barriers see: the links' shapes, the obstacles and the floor."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
import pinocchio as pin
from visualization_msgs.msg import Marker

from ...collision.monitor import ProximityMonitor
from ...collision.shapes import LinkCapsule
from ...config.obstacles import Solid
from ...config.schema import CollisionConfig
from ...numerics.arrays import Array
from ...robot import Robot
from ...robot.frames import link_of
from ..inputs.obstacles import SHAPES
from ..messages import set_pose
from .markers import make_marker

_BATCH = 12  # markers a round, which keeps a tick short however many there are
_FLOOR_SIDE, _FLOOR_THICKNESS = 2.4, 0.004  # m
_COLOURS = {
    "obstacles": (0.8, 0.47, 0.65, 0.6),
    "floor": (0.5, 0.5, 0.5, 0.3),
    "body": (0.34, 0.71, 0.91, 0.2),
}
_KINDS = {shape: kind for kind, shape in SHAPES.items()}
_Key = tuple[str, int]  # a marker's ns and id


class BodyMarkers:
    """Hands out a few markers at a time: what has changed first, then all in turn."""

    def __init__(self, robot: Robot, collision: CollisionConfig) -> None:
        self._robot, self._monitor, self._version = robot, ProximityMonitor(collision, robot), 0
        self._shown: dict[_Key, object] = {}  # what each marker stood for when it was last sent
        self._wanted: dict[_Key, tuple[object, Callable[[], Marker]]] = {}

    def batch(self, collision: CollisionConfig) -> list[Marker]:
        """Return this round's markers."""
        self._monitor.configure(collision)
        on_duty = self._monitor.on_duty()
        if self._version != self._monitor.version:
            self._version, self._wanted = self._monitor.version, {}
            if on_duty:
                self._gather(collision)
        shown, wanted = self._shown, self._wanted
        gone = [key for key in shown if key not in wanted]
        new = [key for key, (thing, _) in wanted.items() if shown.get(key) != thing]
        markers = []
        for key in list(dict.fromkeys([*gone, *new, *shown]))[:_BATCH]:
            shown.pop(key, None)  # to the back of the queue
            marker = Marker(action=Marker.DELETE)
            if key in wanted:
                shown[key], marker = wanted[key][0], wanted[key][1]()
            marker.ns, marker.id = key
            marker.header.frame_id = marker.header.frame_id or self._robot.base_frame
            markers.append(marker)
        return markers

    def _gather(self, collision: CollisionConfig) -> None:
        solids = {("obstacles", index): each for index, each in enumerate(self._monitor.obstacles)}
        if math.isfinite(collision.floor):
            size = _FLOOR_SIDE, _FLOOR_SIDE, _FLOOR_THICKNESS
            centre = 0.0, 0.0, max(collision.floor, -100.0) - _FLOOR_THICKNESS / 2
            solids["floor", 0] = Solid("floor", "box", size, centre)
        shapes = self._robot.scene.shapes
        for index, solid in enumerate(shapes.solids):
            solids["body", -1 - index] = solid
        self._wanted = {key: (each, partial(_solid, key[0], each)) for key, each in solids.items()}
        for index, each in enumerate(shapes.capsules):
            for offset, draw in enumerate((_shaft, _caps)):
                self._wanted["body", 2 * index + offset] = each, partial(self._on_link, draw, each)

    def _on_link(self, draw: Callable[[Array, float], Marker], each: LinkCapsule) -> Marker:
        """Draw in the frame of the joint's own link, so that RViz moves it with the arm."""
        marker, robot = draw(each.capsule.ends, 2 * each.capsule.radius), self._robot
        if each.joint:
            marker.header.frame_id, marker.frame_locked = link_of(robot.model, each.joint), True
        return marker


def _solid(name: str, solid: Solid) -> Marker:
    marker = make_marker(name, _KINDS[solid.shape], solid.size, _COLOURS[name], [])
    set_pose(marker.pose, pin.SE3(pin.rpy.rpyToMatrix(*solid.rpy), np.array(solid.xyz)).homogeneous)
    return marker


def _shaft(ends: Array, width: float) -> Marker:
    x, y, z = span = ends[1] - ends[0]
    size = width, width, max(float(np.linalg.norm(span)), 1e-4)
    rpy = 0.0, math.atan2(math.hypot(x, y), z), math.atan2(y, x)
    return _solid("body", Solid("shaft", "cylinder", size, tuple(ends.mean(axis=0)), rpy))


def _caps(ends: Array, width: float) -> Marker:
    return make_marker("body", Marker.SPHERE_LIST, (width,) * 3, _COLOURS["body"], list(ends))
