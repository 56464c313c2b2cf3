"""URDFs of a made-up six-joint arm, in the forms that users bring."""

from safe_impedance_control import load_config
from safe_impedance_control.config.parameter import PER_JOINT
from safe_impedance_control.config.schema import PARAMETERS

JOINTS = ("waist", "shoulder", "elbow", "roll", "pitch", "flange")
_AXES = ("0 0 1", "0 1 0", "0 1 0", "0 0 1", "0 1 0", "0 0 1")
_LENGTHS = (0.1, 0.1, 0.35, 0.15, 0.15, 0.08)
_MASSES = (2.0, 2.5, 1.5, 0.8, 0.5, 0.3)
_EFFORTS = (80, 80, 50, 20, 20, 10)


def link(name, mass=0.0):
    inertial = (
        f'<inertial><mass value="{mass}"/><origin xyz="0.01 0.005 0.04"/><inertia ixy="0" ixz="0" '
        f'iyz="0" ixx="{mass / 200}" iyy="{mass / 250}" izz="{mass / 400}"/></inertial>'
    )
    mesh = f'<geometry><mesh filename="package://nowhere/{name}.stl"/></geometry>'
    looks = f"<visual>{mesh}</visual><collision>{mesh}</collision>"
    return f'<link name="{name}">{inertial + looks if mass else ""}</link>\n'


def joint(name, kind, parent, child, xyz="0 0 0", rpy="0 0 0", more=""):
    return (
        f'<joint name="{name}" type="{kind}"><parent link="{parent}"/><child link="{child}"/>'
        f'<origin xyz="{xyz}" rpy="{rpy}"/>{more}</joint>\n'
    )


def urdf(prefix="", mount="0 0 0", gripper=False, limits=None, kinds=None):
    """Return the arm. `limits` and `kinds` replace a joint's <limit> attributes and its type."""
    parent = f"{prefix}base"
    parts = [link("world"), link(parent, 1.0)]
    parts.append(joint("mount", "fixed", "world", parent, "0.3 0.2 1", mount))
    for name, axis, length, mass, effort in zip(
        JOINTS, _AXES, _LENGTHS, _MASSES, _EFFORTS, strict=True
    ):
        limit = (limits or {}).get(name, f'lower="-2.5" upper="2.5" velocity="2" effort="{effort}"')
        more = f'<axis xyz="{axis}"/>' + (f"<limit {limit}/>" if limit else "")
        kind, child = (kinds or {}).get(name, "revolute"), f"{prefix}{name}_link"
        parts += [
            link(child, mass),
            joint(prefix + name, kind, parent, child, f"0 0 {length}", more=more),
        ]
        parent = child
    parts.append(link(f"{prefix}tool"))
    parts.append(joint("tip", "fixed", parent, f"{prefix}tool", "0.02 0 0.1", "0.3 0 0.5"))
    for side in ("left", "right") if gripper else ():
        more = '<axis xyz="1 0 0"/><limit lower="0" upper="0.8" velocity="1" effort="5"/>'
        more += '<mimic joint="left" multiplier="-1"/>' * (side == "right")
        parts.append(link(f"{side}_finger", 0.4))
        parts.append(joint(side, "revolute", parent, f"{side}_finger", "0 0 0.1", more=more))
    return f'<?xml version="1.0"?>\n<robot name="sample">\n{"".join(parts)}</robot>\n'


def sample_config(overrides=None):
    """Return the paper's tuning for that arm, with each joint like the Gen3's second."""
    paper = load_config("paper")
    values = {key: paper[key][1] for key, entry in PARAMETERS.items() if entry.size == PER_JOINT}
    values |= {"robot.joints": JOINTS, "robot.tool_frame": "tool"}
    return load_config("paper", values | (overrides or {}))
