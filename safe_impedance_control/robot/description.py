"""Reads a URDF as users bring it, and reduces it to the controlled joints."""

import copy
import difflib
import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from ..config.grippers import GRIPPERS
from ..config.paths import resolve_path, share_folder
from ..config.schema import URDF_FROM_TOPIC, RobotConfig
from ..config.urdf_source import is_xml, split_arguments
from ..errors import ConfigError
from .gripper import FLANGE, gripper_elements
from .urdf_text import has_macros, parse, read_urdf

MAX_JOINTS = 1000  # of any type. A humanoid with hands has 200.
MAX_DEPTH = 200  # joints in a row. The parsers of Pinocchio and MuJoCo are recursive.
_MOVABLE = ("revolute", "continuous", "prismatic")
_TYPES = (*_MOVABLE, "fixed", "floating", "planar")
_MOMENTS = (("ixx", "ixy", "ixz"), ("ixy", "iyy", "iyz"), ("ixz", "iyz", "izz"))
_LEAST = 1e-12  # kg or kg·m²: MuJoCo moves no body with less
_ROUNDING = 1e-5  # kg·m²: how far a maker's rounding can put a principal moment below zero
_LARGEST = 1e9  # of any figure
_NAMES_LISTED = 40


@dataclass(frozen=True)
class JointLimits:
    """What a URDF says of one joint. Positions are infinite on a continuous joint."""

    lower: float
    upper: float
    velocity: float
    effort: float


class Description:
    """The links and joints of a URDF. As in tf2, a link's name loses a leading slash.

    Attributes:
        folder: Where the URDF lies, for `resolve_path` on its meshes. With no file: the working
            folder.
    """

    def __init__(self, urdf: str | bytes, folder: Path | None = None) -> None:
        """Parse the text of a URDF."""
        self._root = root = parse(urdf)
        self.folder = folder or Path.cwd()
        if root.tag != "robot":
            raise ConfigError(f"this is no URDF: it starts with <{root.tag}>, not <robot>")
        if has_macros(root):
            raise ConfigError("this is no plain URDF: give the xacro file's path, or run xacro")
        if (count := len(root.findall("joint"))) > MAX_JOINTS:
            raise ConfigError(
                f"the URDF has {count} joints, and the limit is {MAX_JOINTS}: keep the arm alone"
            )
        for path, key in (("link", "name"), ("joint/parent", "link"), ("joint/child", "link")):
            for element in root.findall(path):
                element.set(key, element.get(key, "").lstrip("/"))
        self._links, self._joints = _by_name(root, "link"), _by_name(root, "joint")
        self.links = list(self._links)
        self._above = self._joints_by_child()
        for element in (*self._links.values(), *self._joints.values()):
            _check_figures(element)
        for link in self.links:
            self._joints_above(link)  # refuses a loop, and a chain that is too long

    @classmethod
    def from_path(cls, source: str) -> "Description":
        """Read what `robot.urdf` holds. A relative name is one of the bundled URDFs."""
        if source == URDF_FROM_TOPIC:
            raise ConfigError("only the node reads robot_description: set robot.urdf to a path")
        if is_xml(source):
            return cls(source)
        name, arguments = split_arguments(source)
        path = resolve_path(name, share_folder() / "urdf")
        try:
            return cls(read_urdf(path, arguments), path.parent)
        except ConfigError as error:
            raise ConfigError(f"{path}: {error}") from None

    def with_gripper(self, config: RobotConfig) -> "Description":
        """Return the arm with `robot.gripper` on its flange, unless it has that one already."""
        gripper = GRIPPERS.get(config.gripper)
        if gripper is None or config.prefix + gripper.joint in self._joints:
            return self
        flange = config.prefix + FLANGE
        require_name("flange", flange, self.links, " (robot.gripper is for a Gen3)")
        for name, other in GRIPPERS.items():
            if config.prefix + other.joint in self._joints:
                raise ConfigError(f"robot.gripper is {config.gripper}, but the URDF has a {name}")
        root = self.tree()
        root.extend(gripper_elements(gripper, config.prefix))
        return Description(ElementTree.tostring(root, encoding="unicode"), self.folder)

    def tree(self) -> ElementTree.Element:
        """Return a copy of the URDF's root element, to read or to add to."""
        return copy.deepcopy(self._root)

    def text(self) -> str:
        """Return the URDF as text."""
        return ElementTree.tostring(self._root, encoding="unicode")

    def chain(self, link: str) -> list[str]:
        """List the movable joints from the root to `link`."""
        require_name("link", link := link.lstrip("/"), self.links)
        joints = reversed(self._joints_above(link))
        return [name for name in joints if self._joints[name].get("type") in _MOVABLE]

    def controlled(self, config: RobotConfig) -> tuple[list[str], str, str]:
        """Return the checked names of the joints, the base link and the tool link."""
        joints = [config.prefix + name for name in config.joints]
        movable = [name for name, joint in self._joints.items() if joint.get("type") in _MOVABLE]
        for name in joints:
            require_name("joint", name, movable, " (see robot.joints and robot.prefix)")
            joint = self._joints[name]
            if joint.find("mimic") is not None:
                raise ConfigError(f"joint '{name}' mimics another: only a gripper's joints may")
            _axis(joint)
        tool = (config.prefix + config.tool_frame).lstrip("/")
        require_name("tool frame", tool, self.links)
        chain = self.chain(tool)
        if joints != [name for name in chain if name in joints]:
            raise ConfigError(
                f"robot.joints must lead from the base to {tool}, in order: {', '.join(chain)}"
            )
        base = config.base_frame.lstrip("/") or self._end(joints[0], "parent")
        require_name("base frame", base, self.links)
        if set(self.chain(base)) & set(joints):
            raise ConfigError(f"robot.base_frame '{base}' moves with the arm: name a fixed link")
        return joints, base, tool

    def massless(self, joints: list[str]) -> list[str]:
        """List the links of `joints` that have no mass, not even with all that is fixed to them."""
        carrying = {self._mover(link, joints) for link in self.links if _mass(self._links[link])}
        return [self._end(name, "child") for name in joints if name not in carrying]

    def limits(self, name: str) -> JointLimits:
        """Return a joint's limits. A missing speed or effort reads 0."""
        limit = self._joints[name].find("limit")
        keys = ("lower", "upper", "velocity", "effort")
        try:
            values = [0.0 if limit is None else float(limit.get(key, 0)) for key in keys]
        except ValueError as error:
            raise ConfigError(f"the URDF's limit of joint '{name}' is no number: {error}") from None
        if self._joints[name].get("type") == "continuous":
            values[:2] = -math.inf, math.inf
        return JointLimits(*values)

    def reach(self, base: str, tool: str) -> float:
        """Return a distance [m] from `base` that `tool` cannot exceed."""
        reach = 0.0
        for name in {*self._joints_above(base)} ^ {*self._joints_above(tool)}:
            offset = _origin(self._joints[name], "origin").get("xyz", "0")
            reach += math.hypot(*map(float, offset.split()))
            if not self.is_rotary(name):
                limits = self.limits(name)
                reach += max(abs(limits.lower), abs(limits.upper)) or math.inf
        return reach

    def is_rotary(self, name: str) -> bool:
        """Tell a turning joint from a sliding one."""
        return self._joints[name].get("type") != "prismatic"

    def is_continuous(self, name: str) -> bool:
        """Tell a joint that turns without end from one with stops."""
        return self._joints[name].get("type") == "continuous"

    def reduced(self, joints: list[str]) -> str:
        """Return a URDF of inertias alone, with one coordinate for each of `joints`.

        Other joints are fixed at zero, so a gripper counts as payload. No mesh is needed.
        """
        robot = ElementTree.Element("robot", name="arm")
        driven = {self._end(name, "child") for name in joints}
        for name, link in self._links.items():
            bare = ElementTree.SubElement(robot, "link", name=name)
            if self._mover(name, joints) and (_mass(link) or name in driven):
                bare.append(_inertial(link))
        for name, joint in self._joints.items():
            kind = "revolute" if self.is_rotary(name) else "prismatic"
            bare = ElementTree.SubElement(robot, "joint", name=name, type="fixed")
            for side in ("parent", "child"):
                ElementTree.SubElement(bare, side, link=self._end(name, side))
            bare.append(_origin(joint, "origin"))
            if name in joints:
                bare.set("type", kind)
                ElementTree.SubElement(bare, "axis", xyz=_spelt(_axis(joint)))
                limits = {"lower": "-1e9", "upper": "1e9", "velocity": "1e9", "effort": "1e9"}
                ElementTree.SubElement(bare, "limit", limits)
        return ElementTree.tostring(robot, encoding="unicode")

    def _end(self, joint: str, side: str) -> str:
        end = self._joints[joint].find(side)
        if end is None:
            raise ConfigError(f"the URDF's joint '{joint}' has no {side} link: add one")
        return end.get("link", "")

    def _joints_by_child(self) -> dict[str, str]:
        """Return the joint above each link, once it is sure that they form one tree."""
        above: dict[str, str] = {}
        for name, joint in self._joints.items():
            if joint.get("type") not in _TYPES:
                raise ConfigError(
                    f"the URDF's joint '{name}' has the type '{joint.get('type', '')}': "
                    f"make it one of {', '.join(_TYPES)}"
                )
            for side in ("parent", "child"):
                require_name("link", self._end(name, side), self._links, f" in joint '{name}'")
            if (first := above.setdefault(child := self._end(name, "child"), name)) != name:
                raise ConfigError(
                    f"the URDF's link '{child}' hangs on both '{first}' and '{name}': remove one"
                )
        roots = [link for link in self.links if link not in above]
        if len(roots) != 1:
            found = ", ".join(roots[:_NAMES_LISTED]) or "none"
            raise ConfigError(f"a URDF needs just one link that hangs on no joint, but has {found}")
        return above

    def _joints_above(self, link: str) -> list[str]:
        """List the joints of every type from `link` down to the root."""
        joints: list[str] = []
        while joint := self._above.get(link):
            if joint in joints:
                raise ConfigError(f"the URDF's joint '{joint}' closes a loop: remove one joint")
            if len(joints) == MAX_DEPTH:
                raise ConfigError(
                    f"the URDF has over {MAX_DEPTH} joints in a row, down to '{joints[0]}': "
                    "that is the limit"
                )
            joints.append(joint)
            link = self._end(joint, "parent")
        return joints

    def _mover(self, link: str, joints: list[str]) -> str:
        """Return the last of `joints` that moves a link, or nothing."""
        return next((name for name in self._joints_above(link) if name in joints), "")


def _by_name(root: ElementTree.Element, tag: str) -> dict[str, ElementTree.Element]:
    elements = root.findall(tag)
    for name, count in Counter(element.get("name", "") for element in elements).items():
        if not name or count > 1:
            fault = f"{count} {tag}s named '{name}'" if name else f"a {tag} with no name"
            raise ConfigError(f"the URDF has {fault}: give each a name of its own")
    return {element.attrib["name"]: element for element in elements}


def _axis(joint: ElementTree.Element) -> list[float]:
    """Return a joint's unit axis."""
    axis = _numbers(joint, "axis", "xyz", 3) if joint.find("axis") is not None else [1.0, 0.0, 0.0]
    if (length := math.hypot(*axis)) < 1e-9:
        name = joint.get("name")
        raise ConfigError(f"the URDF's joint '{name}' has a zero axis: give it a direction")
    return [value / length for value in axis]


def _origin(owner: ElementTree.Element, path: str) -> ElementTree.Element:
    """Return an <origin> that every parser reads alike."""
    given = [key for key in ("xyz", "rpy") if owner.find(f"{path}[@{key}]") is not None]
    return ElementTree.Element("origin", {k: _spelt(_numbers(owner, path, k, 3)) for k in given})


def _mass(link: ElementTree.Element) -> float:
    return 0.0 if link.find("inertial") is None else _numbers(link, "inertial/mass", "value", 1)[0]


def _inertial(link: ElementTree.Element) -> ElementTree.Element:
    """Return a link's <inertial>, with a point mass or a rounded tensor made just positive."""
    tensor = np.zeros((3, 3))
    if _mass(link):
        tensor[:] = [[_numbers(link, "inertial/inertia", k, 1)[0] for k in row] for row in _MOMENTS]
    least, _, most = np.linalg.eigvalsh(tensor)
    if least < -_ROUNDING:
        raise ConfigError(
            f"the URDF's link '{link.get('name')}' has an inertia that no body can have, with a "
            f"principal moment of {least:.3g}: mend its <inertia>"
        )
    tensor += max(_LEAST * max(1e3 * most, 1) - least, 0) * np.eye(3)
    inertial = ElementTree.Element("inertial")
    inertial.append(_origin(link, "inertial/origin"))
    ElementTree.SubElement(inertial, "mass", value=_spelt([max(_mass(link), _LEAST)]))
    moments = zip(np.ravel(_MOMENTS).tolist(), tensor.ravel().tolist(), strict=True)
    ElementTree.SubElement(inertial, "inertia", {key: _spelt([value]) for key, value in moments})
    return inertial


def _spelt(values: list[float]) -> str:
    # The C++ parsers refuse a number too small for a double's full precision.
    return " ".join(repr(value) if abs(value) > 1e-100 else "0" for value in values)


def _numbers(owner: ElementTree.Element, path: str, attribute: str, count: int) -> list[float]:
    """Read an attribute of a link's or joint's part, or raise a ConfigError that says where."""
    part = owner.find(path)
    text = "" if part is None else part.get(attribute, "")
    try:
        values = [float(word) for word in text.split()]
    except ValueError:
        values = []
    if len(values) != count or not all(abs(value) < _LARGEST for value in values):
        wanted = "a number such as 1.5" if count == 1 else f"{count} numbers"
        raise ConfigError(
            f"in the URDF's {owner.tag} '{owner.get('name')}', {attribute} of "
            f"<{path.split('/')[-1]}> must be {wanted}, not '{text}'"
        )
    return values


def _check_figures(owner: ElementTree.Element) -> None:
    """Check a link or a joint. Pinocchio's parser would drop a faulty <inertial> and go on."""
    for path in ("origin", "inertial/origin"):
        _origin(owner, path)
    if owner.find("inertial") is not None:
        for attribute in ("ixx", "ixy", "ixz", "iyy", "iyz", "izz"):
            _numbers(owner, "inertial/inertia", attribute, 1)
        if _mass(owner) < 0:
            raise ConfigError(f"the URDF's link '{owner.get('name')}' has a negative mass")


def require_name(kind: str, name: str, valid: Iterable[str], hint: str = "") -> None:
    """Raise a ConfigError that lists the valid names, unless `name` is one."""
    if name not in valid:
        names = list(valid)
        if len(names) > _NAMES_LISTED:
            names = [*difflib.get_close_matches(name, names, _NAMES_LISTED, cutoff=0), "..."]
        raise ConfigError(f"unknown {kind} '{name}'{hint}; the URDF has: {', '.join(names)}")
