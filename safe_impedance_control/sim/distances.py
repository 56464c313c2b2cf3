"""How near the true links came to each other, the floor and the obstacles, by MuJoCo."""

import itertools
import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import mujoco
import numpy as np
from scipy.spatial.transform import Rotation

from ..collision.shapes import Part, link_parts
from ..config.obstacles import read_obstacles
from ..config.schema import CollisionConfig
from ..errors import InputError
from ..numerics.arrays import Array
from ..robot import Robot
from ..robot.description import require_name

NEAR = 0.05  # m: a pair that closes to this has tested its barrier
Hulls = Mapping[str, Array]  # by link: points in its frame, whose convex hull is its true shape

_FAR = 0.3  # m beyond which no distance is worked out
_RESOLUTION = 0.001  # m
_KINDS = {
    "sphere": mujoco.mjtGeom.mjGEOM_SPHERE,
    "box": mujoco.mjtGeom.mjGEOM_BOX,
    "cylinder": mujoco.mjtGeom.mjGEOM_CYLINDER,
    "mesh": mujoco.mjtGeom.mjGEOM_MESH,
    "floor": mujoco.mjtGeom.mjGEOM_PLANE,
}


@dataclass(frozen=True)
class Closest:
    """The nearest approach on a path [m].

    A pair that began within NEAR, as links do across a wrist, counts only if it came to touch.
    """

    distance: float = math.inf
    pair: str = ""


def read_hulls(path: Path, robot: Robot) -> Hulls:
    """Read a JSON file of `{link: [[x, y, z], ...]}`, or raise an InputError."""
    try:
        content = json.loads(path.read_bytes())
        hulls = {link: np.array(points, dtype=float) for link, points in content.items()}
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except (ValueError, TypeError, AttributeError, RecursionError):
        raise InputError(f"{path} must be JSON, with a list of points for each link") from None
    for link, points in hulls.items():
        require_name("link", link, robot.description.links, f" in {path}")
        sound = points.ndim == 2 and points.shape[1] == 3 and (np.abs(points) < 10).all()
        if not sound or np.linalg.matrix_rank(points - points[0], 1e-4) < 3:
            raise InputError(f"{path}: {link} needs points [x, y, z] in metres that span a volume")
    return hulls


class Distances:
    """The pairs that `collision` guards, with the URDF's own shapes or else `hulls`."""

    def __init__(
        self, collision: CollisionConfig, robot: Robot, hulls: Hulls | None = None
    ) -> None:
        spec = mujoco.MjSpec.from_string(robot.description.reduced(robot.joints))
        spec.compiler.fusestatic, spec.compiler.balanceinertia = False, True
        parts = link_parts(robot.description)[0]
        for link, points in (hulls or {}).items():
            parts[link] = [Part("mesh", np.eye(4), np.ptp(points, axis=0), points)]
        links = [(link, _add(spec, link, part)) for link in parts for part in parts[link]]
        world = [
            (name, _add(spec, robot.base_frame, part)) for name, part in _world(collision, robot)
        ]
        joints = {
            link: len(set(robot.description.chain(link)) & set(robot.joints)) for link in parts
        }
        exempt = {
            each.link for each in robot.scene.shapes.capsules if each.is_tool and not collision.tool
        }
        pairs = [
            (one, other)
            for one, other in itertools.product(links, links if collision.self else ())
            if joints[one[0]] - joints[other[0]] > 1
        ]
        moving = [each for each in links if joints[each[0]] and each[0] not in exempt]
        pairs += itertools.product(moving, world)
        self._model = model = spec.compile()
        self._data = mujoco.MjData(model)
        self._names = [f"{one[0]} and {other[0]}" for one, other in pairs]
        self._geoms = [(model.geom(one[1]).id, model.geom(other[1]).id) for one, other in pairs]
        # No point of the arm moves farther than this for a radian of any joint.
        steps = np.linalg.norm(model.body_pos, axis=1).sum()
        bodies = [model.geom(name) for link, name in links if joints[link]]
        reach = max((np.linalg.norm(each.pos) + each.rbound[0] for each in bodies), default=0.0)
        self._reach = max(float(steps + reach), 1.0)

    def at(self, q: Array) -> dict[str, float]:
        """Return the distance of each pair of links, or link and obstacle, up to 0.3 m."""
        least: dict[str, float] = {}
        for name, distance in zip(
            self._names, self._measure(q, range(len(self._names))), strict=True
        ):
            least[name] = min(least.get(name, math.inf), float(distance))
        return least

    def along(self, path: Array) -> Closest:
        """Return the nearest approach over the rows of `path`, to a millimetre.

        A pair is measured again only when the joints have moved enough for it to matter.
        """
        travel = self._reach * np.abs(np.diff(path, axis=0)).sum(axis=1).cumsum()
        first = self.at(path[0])
        began = np.array([first[name] for name in self._names])
        touches_at = np.where(began > 0, began, np.inf)  # the travel by which a pair might
        closest = Closest(_FAR)
        for q, moved in zip(path[1:], travel.tolist(), strict=True):
            matters = np.where(began > NEAR, closest.distance - _RESOLUTION, 0.0)
            due = (touches_at - moved <= matters).nonzero()[0].tolist()
            for pair, distance in zip(due, self._measure(q, due), strict=True):
                touches_at[pair] = moved + distance
                if distance < closest.distance and (began[pair] > NEAR or distance <= 0):
                    closest = Closest(distance, self._names[pair])
        return closest

    def _measure(self, q: Array, pairs: list[int] | range) -> list[float]:
        model, data = self._model, self._data
        if pairs:
            data.qpos[:] = q
            mujoco.mj_kinematics(model, data)
        return [mujoco.mj_geomDistance(model, data, *self._geoms[i], _FAR, None) for i in pairs]


def _world(collision: CollisionConfig, robot: Robot) -> list[tuple[str, Part]]:
    things, none = [], np.zeros((0, 3))
    for solid in (*read_obstacles(collision.obstacles), *robot.scene.obstacles.solids):
        pose = np.eye(4)
        pose[:3, :3], pose[:3, 3] = Rotation.from_euler("xyz", solid.rpy).as_matrix(), solid.xyz
        things.append((solid.name, Part(solid.shape, pose, np.array(solid.size), none)))
    if math.isfinite(collision.floor):
        pose = np.eye(4)
        pose[2, 3] = collision.floor
        things.append(("the floor", Part("floor", pose, np.ones(3), none)))
    return things


def _add(spec: mujoco.MjSpec, link: str, part: Part) -> str:
    """Give a link one more geom, and return its name."""
    name, half = f"geom {len(spec.geoms)}", part.size / 2
    geom = spec.body(link).add_geom(name=name, type=_KINDS[part.shape], pos=part.pose[:3, 3])
    geom.size, geom.density = (half[0], half[2], 0) if part.shape == "cylinder" else half, 0.0
    mujoco.mju_mat2Quat(geom.quat, part.pose[:3, :3].ravel())
    if part.shape == "mesh":
        spec.add_mesh(name=name, uservert=part.points.ravel())
        geom.meshname = name
    return name
