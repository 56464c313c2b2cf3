"""Reads a URDF as users bring it, and reduces it to the controlled joints."""

import codecs
import copy
import math
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

from ..config.paths import share_folder
from ..config.schema import URDF_FROM_TOPIC, RobotConfig
from ..errors import ConfigError

_MOVABLE = ("revolute", "continuous", "prismatic")
_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class JointLimits:
    """What a URDF says of one joint. Positions are infinite on a continuous joint."""

    lower: float
    upper: float
    velocity: float
    effort: float


class Description:
    """The links and joints of a URDF."""

    def __init__(self, urdf: str | bytes) -> None:
        """Parse the text of a URDF."""
        try:
            self._root = ElementTree.fromstring(_without_mark(urdf).lstrip())
        except (ElementTree.ParseError, LookupError, ValueError) as error:
            raise ConfigError(f"the URDF is not valid XML in UTF-8: {error}") from None
        if self._root.tag != "robot" or any("xacro" in element.tag for element in self._root):
            raise ConfigError("this is no plain URDF: if it is a xacro file, run xacro on it first")
        self.links = [link.get("name", "") for link in self._root.findall("link")]
        self._joints = {joint.get("name", ""): joint for joint in self._root.findall("joint")}
        for element in (*self._root.findall("link"), *self._joints.values()):
            _check_figures(element)

    @classmethod
    def from_path(cls, name: str) -> "Description":
        """Read a file. A relative name is one of the bundled URDFs."""
        if name == URDF_FROM_TOPIC:
            raise ConfigError("only the node reads robot_description: set robot.urdf to a path")
        path = share_folder() / "urdf" / Path(name)
        try:
            return cls(path.read_bytes())
        except OSError as error:
            raise ConfigError(f"cannot read the URDF {path}: {error.strerror}") from None
        except ConfigError as error:
            raise ConfigError(f"{path}: {error}") from None

    def tree(self) -> ElementTree.Element:
        """Return a copy of the URDF's root element, to read or to add to."""
        return copy.deepcopy(self._root)

    def text(self) -> str:
        """Return the URDF as text."""
        return ElementTree.tostring(self._root, encoding="unicode")

    def chain(self, link: str) -> list[str]:
        """List the movable joints from the root to `link`."""
        require_name("link", link, self.links)
        above = {self._end(name, "child"): name for name in self._joints}
        joints = []
        while link in above:
            joints.append(above.pop(link))
            link = self._end(joints[-1], "parent")
        return [name for name in reversed(joints) if self._joints[name].get("type") in _MOVABLE]

    def controlled(self, config: RobotConfig) -> tuple[list[str], str, str]:
        """Return the checked names of the joints, the base link and the tool link."""
        joints = [config.prefix + name for name in config.joints]
        movable = [name for name, joint in self._joints.items() if joint.get("type") in _MOVABLE]
        for name in joints:
            require_name("joint", name, movable, " (see robot.joints and robot.prefix)")
            joint = self._joints[name]
            if joint.find("mimic") is not None:
                raise ConfigError(f"joint '{name}' mimics another: only a gripper's joints may")
            if joint.find("axis") is not None and not any(_numbers(joint, "axis", "xyz", 3)):
                raise ConfigError(f"the URDF's joint '{name}' has a zero axis: give it a direction")
        tool = config.prefix + config.tool_frame
        require_name("tool frame", tool, self.links)
        chain = self.chain(tool)
        if joints != [name for name in chain if name in joints]:
            raise ConfigError(
                f"robot.joints must lead from the base to {tool}, in order: {', '.join(chain)}"
            )
        base = config.base_frame or self._end(joints[0], "parent")
        require_name("base frame", base, self.links)
        if set(self.chain(base)) & set(joints):
            raise ConfigError(f"robot.base_frame '{base}' moves with the arm: name a fixed link")
        return joints, base, tool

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

    def is_rotary(self, name: str) -> bool:
        """Tell a turning joint from a sliding one."""
        return self._joints[name].get("type") != "prismatic"

    def reduced(self, joints: list[str]) -> str:
        """Return a URDF of inertias alone, with one coordinate for each of `joints`.

        Other joints are fixed at zero, so a gripper counts as payload. No mesh is needed.
        """
        robot = ElementTree.Element("robot", name="arm")
        for link in self._root.findall("link"):
            bare = ElementTree.SubElement(robot, "link", link.attrib)
            bare.extend(copy.deepcopy(link.findall("inertial")))
        for name, joint in self._joints.items():
            kind = "revolute" if self.is_rotary(name) else "prismatic"
            bare = ElementTree.SubElement(robot, "joint", name=name, type="fixed")
            bare.extend(part for part in joint if part.tag in ("parent", "child", "origin"))
            if name in joints:
                bare.set("type", kind)
                bare.extend(joint.findall("axis"))
                limits = {"lower": "-1e9", "upper": "1e9", "velocity": "1e9", "effort": "1e9"}
                ElementTree.SubElement(bare, "limit", limits)
        return ElementTree.tostring(robot, encoding="unicode")

    def _end(self, joint: str, side: str) -> str:
        end = self._joints[joint].find(side)
        if end is None:
            raise ConfigError(f"the URDF's joint '{joint}' has no {side} link: add one")
        return end.get("link", "")


def _without_mark(urdf: str | bytes) -> str | bytes:
    """Decode by the byte-order mark, if there is one: it outranks a declared encoding."""
    if isinstance(urdf, str):
        return urdf.removeprefix("\ufeff")
    for mark, encoding in _MARKS:
        if urdf.startswith(mark):
            return urdf.decode(encoding)
    return urdf


def _numbers(owner: ElementTree.Element, path: str, attribute: str, count: int) -> list[float]:
    """Read an attribute of a link's or joint's part, or raise a ConfigError that says where."""
    part = owner.find(path)
    text = "" if part is None else part.get(attribute, "")
    try:
        values = [float(word) for word in text.split()]
    except ValueError:
        values = []
    if len(values) != count or not all(map(math.isfinite, values)):
        wanted = "a number such as 1.5" if count == 1 else f"{count} numbers"
        raise ConfigError(
            f"in the URDF's {owner.tag} '{owner.get('name')}', {attribute} of "
            f"<{path.split('/')[-1]}> must be {wanted}, not '{text}'"
        )
    return values


def _check_figures(owner: ElementTree.Element) -> None:
    """Check a link or a joint. Pinocchio's parser would drop a faulty <inertial> and go on."""
    for path in ("origin", "inertial/origin"):
        for attribute in ("xyz", "rpy"):
            if owner.find(f"{path}[@{attribute}]") is not None:
                _numbers(owner, path, attribute, 3)
    if owner.find("inertial") is not None:
        for attribute in ("ixx", "ixy", "ixz", "iyy", "iyz", "izz"):
            _numbers(owner, "inertial/inertia", attribute, 1)
        if _numbers(owner, "inertial/mass", "value", 1)[0] < 0:
            raise ConfigError(f"the URDF's link '{owner.get('name')}' has a negative mass")


def require_name(kind: str, name: str, valid: Iterable[str], hint: str = "") -> None:
    """Raise a ConfigError that lists the valid names, unless `name` is one."""
    if name not in valid:
        raise ConfigError(f"unknown {kind} '{name}'{hint}; the URDF has: {', '.join(valid)}")
