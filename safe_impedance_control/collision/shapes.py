"""Reads a URDF's collision geometry as capsules that enclose it."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any
from xml.etree.ElementTree import Element

import numpy as np
import pinocchio as pin

from ..config.obstacles import FARTHEST, Solid
from ..config.paths import is_file, resolve_path
from ..errors import ConfigError
from ..numerics.arrays import Array
from ..robot.description import Description
from ..robot.gripper import FINGERS
from .capsules import TOLERANCE, Capsule, box_excess, cover

if TYPE_CHECKING:
    from ..robot.model import Robot

_MOST_PARTS = 6  # a link with more meshes and boxes is covered as one
_SIDES = 24  # of the prism around a cylinder
_LEAST_TOOL = 0.03  # m: a shorter one could touch nothing while its flange keeps the margin
_SAME_PLACE = 1e-3  # m
_CORNERS = np.array(list(itertools.product((-0.5, 0.5), repeat=3)))


@dataclass(frozen=True, eq=False)
class LinkCapsule:
    """A capsule of `link`, in the frame of the last `joint` that moves it: 1 to n, or 0."""

    link: str
    joint: int
    capsule: Capsule
    is_tool: bool = False


@dataclass
class Shapes:
    """The arm's body.

    Attributes:
        capsules: Of every link, but for `solids`.
        solids: The boxes and cylinders of links that never move, which are kept as they are.
        lacking: Why a link, by name, has no shape or only a part of it.
    """

    capsules: list[LinkCapsule] = field(default_factory=list)
    solids: list[Solid] = field(default_factory=list)
    lacking: dict[str, str] = field(default_factory=dict)

    def plain(self) -> dict[str, Any]:
        """Return it as JSON can hold it, for a process that has no mesh files."""
        capsules = [
            (each.link, each.joint, each.capsule.ends.tolist(), each.capsule.radius, each.is_tool)
            for each in self.capsules
        ]
        return {"capsules": capsules, "solids": [vars(solid) for solid in self.solids]}

    @classmethod
    def from_plain(cls, content: dict[str, Any]) -> "Shapes":
        """Undo `plain`."""
        capsules = [
            LinkCapsule(link, joint, Capsule(np.array(ends, dtype=float), radius), is_tool)
            for link, joint, ends, radius, is_tool in content["capsules"]
        ]
        return cls(capsules, [Solid(**solid) for solid in content["solids"]])

    @property
    def warning(self) -> str:
        """Name the links that nothing guards, or be empty."""
        by_reason: dict[str, list[str]] = {}
        for link, reason in self.lacking.items():
            by_reason.setdefault(reason, []).append(link)
        parts = (f"{', '.join(links)} ({reason})" for reason, links in by_reason.items())
        return f"no shape guards {'; '.join(parts)}" if by_reason else ""


@dataclass(frozen=True, eq=False)
class Part:
    """One <collision>. Its extent `size` and its `points` are in the frame of `pose`."""

    shape: str
    pose: Array
    size: Array
    points: Array

    def corners(self) -> Array:
        """Return points in the link's frame whose convex hull holds it."""
        return self.points @ self.pose[:3, :3].T + self.pose[:3, 3]


def link_parts(description: Description) -> tuple[dict[str, list[Part]], dict[str, str]]:
    """Return the parts of each link that has any, and why a link lacks some or all."""
    parts: dict[str, list[Part]] = {}
    lacking = {}
    for link in description.tree().findall("link"):
        name = link.attrib["name"]
        if not link.findall("collision") and _is_solid(link) and not name.endswith((*FINGERS,)):
            lacking[name] = "no <collision> in the URDF"
        for collision in link.findall("collision"):
            try:
                part = _read_part(collision, description.folder)
                parts.setdefault(name, []).append(part)
            except ConfigError as error:
                lacking[name] = str(error)
    return parts, lacking


def read_shapes(robot: "Robot") -> Shapes:
    """Return the body of `robot`. A gripper's link is covered in all its positions at once.

    The tool is what is mounted on the last link, and that link too if nothing stands out of it.
    """
    (parts, lacking), places = link_parts(robot.description), _Places(robot)
    shapes = Shapes(lacking=lacking)
    for name in parts:
        joint, poses = places.of(name)
        if not joint and len(poses) > 1:
            shapes.lacking[name] = "it moves apart from the arm"
        else:
            _add_link(shapes, name, joint, poses, parts[name])
    last = [each for each in shapes.capsules if each.joint == robot.size]
    mounted = [each for each in last if each.link != places.last_link]
    flange = [each.capsule for each in last if each not in mounted]
    tool = mounted if any(_protrudes(each.capsule, flange) for each in mounted) else last
    shapes.capsules = [
        LinkCapsule(each.link, each.joint, each.capsule, each in tool) for each in shapes.capsules
    ]
    return shapes


def _protrudes(capsule: Capsule, others: list[Capsule]) -> bool:
    beyond = [min((each.distance(end) for each in others), default=1.0) for end in capsule.ends]
    return max(beyond) + capsule.radius > _LEAST_TOOL


class _Places:
    """Where each link lies on its joint, with the joints that are not controlled at any angle."""

    def __init__(self, robot: "Robot") -> None:
        self._robot, description = robot, robot.description
        joints = {joint.attrib["name"]: joint for joint in description.tree().findall("joint")}
        self.last_link = joints[robot.joints[-1]].findall("child")[0].attrib["link"]
        chains = {link: description.chain(link) for link in description.links}
        loose = sorted(set().union(*chains.values()) - set(chains[robot.tool_frame]))
        self._loose = {link for link, chain in chains.items() if set(chain) & set(loose)}
        self._model = model = pin.buildModelFromXML(description.reduced([*robot.joints, *loose]))
        self._sweep = []
        for share in np.linspace(0, 1, 5) if loose else ():
            q, data = np.zeros(model.nq), model.createData()
            for name in loose:
                q[model.joints[model.getJointId(name)].idx_q] = self._angle(joints, name, share)
            pin.framesForwardKinematics(model, data, q)
            self._sweep.append(data)

    def of(self, link: str) -> tuple[int, list[Array]]:
        """Return the link's joint, and its poses in that joint's frame."""
        robot, model = self._robot, self._model
        frame = robot.model.frames[robot.model.getBodyId(link)]
        joint = len(set(robot.description.chain(link)) & set(robot.joints))
        if link not in self._loose:
            return joint, [frame.placement.homogeneous]
        index, parent = model.getBodyId(link), model.getJointId(robot.model.names[joint])
        return joint, [d.oMi[parent].actInv(d.oMf[index]).homogeneous for d in self._sweep]

    def _angle(self, joints: dict[str, Element], name: str, share: float) -> float:
        factor, offset = 1.0, 0.0
        try:
            if (mimic := joints[name].find("mimic")) is not None and mimic.get("joint") in joints:
                name = mimic.attrib["joint"]
                (factor,) = _numbers(mimic, "multiplier", 1, "1")
                (offset,) = _numbers(mimic, "offset", 1, "0")
            limits = self._robot.description.limits(name)
        except ConfigError:
            return 0.0
        lower, upper = np.nan_to_num([limits.lower, limits.upper]).clip(-math.pi, math.pi)
        return float(factor * (lower + share * (upper - lower)) + offset)


def _is_solid(link: Element) -> bool:
    """Tell a part of the arm from a mere frame, which makers give a token mass at most."""
    mass = link.find("inertial/mass")
    return link.find("visual") is not None or (
        mass is not None and float(mass.attrib["value"]) > 0.01
    )


def _add_link(shapes: Shapes, link: str, joint: int, poses: list[Array], parts: list[Part]) -> None:
    capsules, parts = _round_parts(parts)
    capsules = [capsule.moved(pose) for capsule in capsules for pose in poses]
    clouds = []
    for part in parts:
        if not joint and (part.shape != "mesh" or box_excess(part.points) < TOLERANCE):
            shapes.solids.append(_as_solid(link, poses[0], part))
        else:
            corners = part.corners()
            clouds.append(np.vstack([corners @ pose[:3, :3].T + pose[:3, 3] for pose in poses]))
    for cloud in [np.vstack(clouds)] if len(clouds) > _MOST_PARTS else clouds:
        capsules += _cover_once(cloud.tobytes())
    shapes.capsules += [LinkCapsule(link, joint, capsule) for capsule in capsules]


def _round_parts(parts: list[Part]) -> tuple[list[Capsule], list[Part]]:
    """Return the spheres, and the cylinders with a sphere on each end, then all other parts."""
    spheres = [part for part in parts if part.shape == "sphere"]
    capsules, others, caps = [], [], set()
    for part in parts:
        ends = list(_caps(part, spheres)) if part.shape == "cylinder" else []
        if len(ends) == 2:
            centres = np.array([sphere.pose[:3, 3] for sphere, _ in ends])
            capsules.append(Capsule(centres, part.size[0] / 2 + max(miss for _, miss in ends)))
            caps |= {sphere for sphere, _ in ends}
        elif part.shape != "sphere":
            others.append(part)
    for sphere in spheres:
        if sphere not in caps:
            capsules.append(Capsule(np.tile(sphere.pose[:3, 3], (2, 1)), sphere.size[0] / 2))
    return capsules, others


def _caps(cylinder: Part, spheres: list[Part]) -> Iterator[tuple[Part, float]]:
    """Yield a sphere as wide as the cylinder for each end that has one, and how far off it is."""
    for side in (-0.5, 0.5):
        end = cylinder.pose[:3, 3] + side * cylinder.size[2] * cylinder.pose[:3, 2]
        for sphere in spheres:
            miss = float(np.linalg.norm(sphere.pose[:3, 3] - end))
            if miss < _SAME_PLACE and sphere.size[0] == cylinder.size[0]:
                yield sphere, miss
                break


def _as_solid(link: str, link_pose: Array, part: Part) -> Solid:
    low, high, pose = part.points.min(axis=0), part.points.max(axis=0), link_pose @ part.pose
    shape, size = ("box", high - low) if part.shape == "mesh" else (part.shape, part.size)
    centre = pose[:3, :3] @ (low + high) / 2 + pose[:3, 3]
    figures = size.clip(_SAME_PLACE, FARTHEST - 1), centre, pin.rpy.matrixToRpy(pose[:3, :3])
    return Solid(link, shape, *(tuple(each.tolist()) for each in figures))


def _read_part(collision: Element, folder: Path) -> Part:
    origin, geometry = collision.find("origin"), collision.find("geometry/*")
    rotation = pin.rpy.rpyToMatrix(_numbers(origin, "rpy", 3, "0 0 0"))
    pose = pin.SE3(rotation, _numbers(origin, "xyz", 3, "0 0 0")).homogeneous
    if geometry is None or geometry.tag not in ("mesh", "box", "sphere", "cylinder"):
        raise ConfigError("a <collision> is no mesh, box, sphere or cylinder")
    if geometry.tag == "mesh":
        path = resolve_path(geometry.get("filename", ""), folder)
        if not is_file(path):
            raise ConfigError(f"its mesh {path} is not found")
        points = _vertices(path, path.stat().st_mtime_ns) * _numbers(geometry, "scale", 3, "1 1 1")
        size = np.ptp(points, axis=0)
        if not 0 < size.max() < 20:
            raise ConfigError(f"its mesh {path} is {size.max():g} m long: check its scale")
        return Part("mesh", pose, size, points)
    if geometry.tag == "box":
        size, points = _numbers(geometry, "size", 3), _CORNERS
    else:
        size, angles = np.repeat(2 * _numbers(geometry, "radius", 1), 3), np.arange(_SIDES)
        size[2:] = _numbers(geometry, "length", 1) if geometry.tag == "cylinder" else size[2]
        ring = np.exp(2j * math.pi * angles / _SIDES) / (2 * math.cos(math.pi / _SIDES))
        points = np.array([(each.real, each.imag, z) for each in ring for z in (-0.5, 0.5)])
    if not size.min() > 0:
        raise ConfigError(f"its <{geometry.tag}> has no size")
    return Part(geometry.tag, pose, size, points * size)


def _numbers(element: Element | None, key: str, count: int, default: str = "") -> Array:
    text = default if element is None else element.get(key, default)
    try:
        values = np.array(text.split(), dtype=float)
    except ValueError:
        values = np.zeros(0)
    if len(values) != count or not (np.abs(values) < FARTHEST / 10).all():
        raise ConfigError(f"{key} must be {count} number{'s' * (count > 1)}, not '{text}'")
    return values


@lru_cache(maxsize=64)
def _vertices(path: Path, modified: int) -> Array:
    """Read a mesh with the collision library that comes with Pinocchio."""
    try:
        import coal
    except ImportError:
        import hppfcl as coal  # its name before version 3
    try:
        return np.array(coal.MeshLoader().load(str(path)).vertices()).reshape(-1, 3)
    except (ValueError, RuntimeError):
        raise ConfigError(f"its mesh {path} cannot be read") from None


@lru_cache(maxsize=256)  # a campaign builds the same arm for every run
def _cover_once(points: bytes) -> list[Capsule]:
    return cover(np.frombuffer(points).reshape(-1, 3))
