"""A gripper as URDF elements: one rigid body, with two fingers that only show its opening."""

import math
from xml.etree.ElementTree import Element, SubElement

from ..config.grippers import Gripper

FLANGE = "end_effector_link"
BODY = "gripper_link"
# Each finger's side of the flange's x. The body's capsules cover them.
FINGERS = {"gripper_left_finger": 1.0, "gripper_right_finger": -1.0}
_FINGER_THICKNESS, _FINGER_WIDTH = 0.012, 0.022  # m
_PALM_HEIGHT, _PALM_RADIUS = 0.075, 0.0375  # m
_PAD_HALF_LENGTH = 0.02  # m


def gripper_elements(gripper: Gripper, prefix: str) -> list[Element]:
    """Return the links and joints to add to an arm whose names start with `prefix`."""
    body, knuckle = prefix + BODY, f"{prefix}gripper_knuckle"
    driven = _joint(prefix + gripper.joint, "revolute", body, knuckle, gripper.closed)
    elements = [
        _body(gripper, body),
        _joint(f"{body}_mount", "fixed", prefix + FLANGE, body),
        Element("link", name=knuckle),
        driven,
    ]
    length, half = gripper.grasp + _PAD_HALF_LENGTH - _PALM_HEIGHT, gripper.stroke / 2
    for name, side in FINGERS.items():
        finger = Element("link", name=prefix + name)
        centre = (side * (half + _FINGER_THICKNESS / 2), 0, _PALM_HEIGHT + length / 2)
        _shape(finger, "visual", centre, "box", size=(_FINGER_THICKNESS, _FINGER_WIDTH, length))
        slide = _joint(f"{prefix}{name}_joint", "prismatic", body, prefix + name, half, -side)
        _add(slide, "mimic", multiplier=half / gripper.closed).set("joint", driven.attrib["name"])
        elements += [finger, slide]
    return elements


def _body(gripper: Gripper, name: str) -> Element:
    link = Element("link", name=name)
    inertial = SubElement(link, "inertial")
    _add(inertial, "mass", value=gripper.mass)
    _add(inertial, "origin", xyz=(0, 0, gripper.com))
    ixx, iyy, izz = gripper.inertia
    _add(inertial, "inertia", ixx=ixx, iyy=iyy, izz=izz, ixy=0, ixz=0, iyz=0)
    palm = {"radius": _PALM_RADIUS, "length": _PALM_HEIGHT}
    _shape(link, "visual", (0, 0, _PALM_HEIGHT / 2), "cylinder", **palm)
    rail = (gripper.stroke + 2 * _FINGER_THICKNESS, _FINGER_WIDTH, 2 * _FINGER_THICKNESS)
    _shape(link, "visual", (0, 0, _PALM_HEIGHT), "box", size=rail)
    for height, half, radius in gripper.capsules:
        origin = _shape(
            link, "collision", (0, 0, height), "cylinder", radius=radius, length=2 * half
        )
        origin.set("rpy", f"0 {math.pi / 2} 0")
        for x in (-half, half):
            _shape(link, "collision", (x, 0, height), "sphere", radius=radius)
    return link


def _joint(
    name: str, kind: str, parent: str, child: str, travel: float = 0.0, direction: float = 1.0
) -> Element:
    joint = Element("joint", name=name, type=kind)
    SubElement(joint, "parent", link=parent)
    SubElement(joint, "child", link=child)
    if travel:
        _add(joint, "axis", xyz=(direction, 0, 0))
        _add(joint, "limit", lower=0, upper=travel, velocity=2, effort=50)
    return joint


def _shape(
    link: Element, use: str, at: tuple[float, ...], kind: str, **size: float | tuple[float, ...]
) -> Element:
    """Add a <visual> or a <collision>, and return its <origin>."""
    part = SubElement(link, use)
    _add(SubElement(part, "geometry"), kind, **size)
    if use == "visual":
        _add(SubElement(part, "material", name="gripper"), "color", rgba=(0.2, 0.2, 0.22, 1))
    return _add(part, "origin", xyz=at)


def _add(parent: Element, tag: str, **figures: float | tuple[float, ...]) -> Element:
    rows = {key: value if isinstance(value, tuple) else (value,) for key, value in figures.items()}
    return SubElement(parent, tag, {k: " ".join(f"{x:g}" for x in row) for k, row in rows.items()})
