"""RViz markers: the target, the wrench, the box, and joints near a limit."""

import numpy as np
from geometry_msgs.msg import Point
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from ...numerics.arrays import Array
from ...robot import Robot
from ...supervisor.status import State, Status
from ..messages import set_xyz

_NEAR = 0.85  # of a position or speed limit
_ARROW_SCALE = 0.01  # m/N
_OPEN_SIDE = 1.2  # m from the base at which a box with no wall there is drawn


def markers(status: Status, robot: Robot) -> MarkerArray:
    """Return the whole scene. What is not to be seen is deleted."""
    limits, box = status.config.limits, status.config.workspace
    tool, force, goal = status.pose[:3, 3], status.wrench[:3], status.goal

    axes = [goal[:3, 3] + end * 0.08 * goal[:3, axis] for axis in range(3) for end in (0, 1)]
    target = make_marker("target", Marker.LINE_LIST, (0.006, 0, 0), (0.0, 0.62, 0.45, 1.0), axes)

    ends = [tool - _ARROW_SCALE * force, tool]
    wrench = make_marker("wrench", Marker.ARROW, (0.012, 0.025, 0), (0.9, 0.62, 0.0, 1.0), ends)

    low = np.where(np.isfinite(box.min), box.min, np.minimum(-_OPEN_SIDE, box.max - 0.1))
    high = np.where(np.isfinite(box.max), box.max, np.maximum(_OPEN_SIDE, box.min + 0.1))
    walls = make_marker("workspace", Marker.CUBE, tuple(high - low), (0.34, 0.71, 0.91, 0.15), [])
    set_xyz(walls.pose.position, (low + high) / 2)

    position = np.abs(status.q - limits.position_center) / limits.position
    near = np.maximum(position, np.abs(status.dq) / limits.velocity) > _NEAR
    origins = list(robot.joint_origins(status.q)[near])
    warned = make_marker("limits", Marker.SPHERE_LIST, (0.13,) * 3, (0.84, 0.37, 0.0, 0.7), origins)

    shown = {
        "target": status.state is State.ACTIVE,
        "wrench": np.linalg.norm(force) > 0.5,
        "workspace": np.isfinite([box.min, box.max]).any(),
        "limits": near.any(),
    }
    scene = [target, wrench, walls, warned]
    for marker in scene:
        marker.header.frame_id = robot.base_frame
        marker.action = Marker.ADD if shown[marker.ns] else Marker.DELETE
    return MarkerArray(markers=scene)


def make_marker(
    name: str, kind: int, scale: tuple[float, ...], colour: tuple[float, ...], points: list[Array]
) -> Marker:
    """Return a marker at the origin."""
    marker = Marker(ns=name, type=kind, color=ColorRGBA(**dict(zip("rgba", colour, strict=True))))
    set_xyz(marker.scale, np.array(scale, dtype=float))
    marker.points = [Point(x=x, y=y, z=z) for x, y, z in (point.tolist() for point in points)]
    return marker
