"""Draws the arm's shapes, its obstacles and its target. It needs no display and no OpenGL."""

import itertools
import math

import numpy as np
import pinocchio as pin
from numpy.typing import NDArray
from PIL import Image, ImageDraw
from scipy.spatial import ConvexHull

from ..config import Config
from ..config.obstacles import Solid, read_obstacles
from ..numerics.arrays import Array
from ..robot import Robot
from ..ros.observation import Observation

SIZE = (320, 240)  # pixels
_FINE = 2  # It is drawn this many times larger, and shrunk, for smooth edges.
_AZIMUTH, _ELEVATION = math.radians(-50), math.radians(22)
_SKY, _GRID, _INK, _SHELL, _TOOL = "#f7f8fa", "#d5dae1", "#27303a", "#ffffff", "#8a94a0"
_OBSTACLE, _TARGET, _FORCE = "#e9b98f", "#0072b2", "#d55e00"
_FORCE_SCALE = 0.01  # m/N
_RING = np.array([(math.cos(a), math.sin(a)) for a in np.linspace(0, 2 * math.pi, 24, False)])


class Picture:
    """A fixed view from the front right, without perspective, scaled to the arm's reach."""

    def __init__(self, robot: Robot) -> None:
        self._robot, self._data = robot, robot.model.createData()
        self._reach = robot.description.reach(robot.base_frame, robot.tool_frame)
        right = np.array([-math.sin(_AZIMUTH), math.cos(_AZIMUTH), 0.0])
        self._toward = math.cos(_ELEVATION) * np.array([right[1], -right[0], math.tan(_ELEVATION)])
        self._scale = _FINE * SIZE[1] / (1.15 * self._reach)  # pixels a metre
        self._axes = self._scale * np.array([right, np.cross(right, self._toward)])
        self._origin = _FINE * np.array(SIZE) * (0.38, 0.74)

    def draw(self, seen: Observation, config: Config) -> NDArray[np.uint8]:
        """Return rows of RGB pixels."""
        image = Image.new("RGB", (_FINE * SIZE[0], _FINE * SIZE[1]), _SKY)
        pen, robot = ImageDraw.Draw(image), self._robot
        for offset in np.linspace(-0.8, 0.8, 9):
            for line in (
                [[offset, -0.8, 0], [offset, 0.8, 0]],
                [[-0.8, offset, 0], [0.8, offset, 0]],
            ):
                pen.line(self._flat(self._reach * np.array(line)), _GRID, _FINE)
        pin.forwardKinematics(robot.model, self._data, seen.q)
        # Each body is the convex hull of some points, widened by a radius.
        bodies = [(*_points(solid), _SHELL) for solid in robot.scene.shapes.solids]
        obstacles = [*read_obstacles(config.collision.obstacles), *robot.scene.obstacles.solids]
        bodies += [(*_points(solid), _OBSTACLE) for solid in obstacles]
        for each in robot.scene.shapes.capsules:
            capsule = each.capsule.moved(self._data.oMi[each.joint].homogeneous)
            bodies.append((capsule.ends, capsule.radius, _TOOL if each.is_tool else _SHELL))
        for points, radius, colour in sorted(
            bodies, key=lambda b: b[0].mean(axis=0) @ self._toward
        ):
            pen.polygon(self._outline(points, radius), colour, _INK)
        tool, target = seen.pose[:3, 3], seen.target[:3, 3]
        pen.line(
            self._flat(np.array([tool, tool + _FORCE_SCALE * seen.wrench[:3]])), _FORCE, 3 * _FINE
        )
        pen.polygon(self._outline(target[None], 0.015), _TARGET)
        return np.array(image.reduce(_FINE))

    def _flat(self, points: Array) -> list[float]:
        return list((self._origin + points @ self._axes.T).ravel())

    def _outline(self, points: Array, radius: float) -> list[float]:
        centres = self._origin + points @ self._axes.T
        rim = (centres[:, None] + max(radius * self._scale, 0.5) * _RING).reshape(-1, 2)
        return list(rim[ConvexHull(rim).vertices].ravel())


def _points(solid: Solid) -> tuple[Array, float]:
    if solid.shape == "sphere":
        return np.array([solid.xyz]), solid.size[0] / 2
    around = _RING if solid.shape == "cylinder" else itertools.product((-1, 1), repeat=2)
    corners = np.array([(x, y, z) for x, y in around for z in (-1, 1)]) * solid.size / 2
    return corners @ pin.rpy.rpyToMatrix(*solid.rpy).T + solid.xyz, 0.0
