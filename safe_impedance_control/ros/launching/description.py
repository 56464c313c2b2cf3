"""What ros2_control needs to know of the arm: a URDF with its block, and the controllers."""

from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Any, Literal
from xml.etree import ElementTree

import xacro
import yaml

from ...config import Config, load_config
from ...config.paths import share_folder
from ...config.schema import URDF_FROM_TOPIC, RobotConfig
from ...errors import ConfigError
from ...robot import Description
from . import names, servo

Hardware = Literal["gazebo", "mock", "sim", "kortex"]
_JOINT_COUNT = 7
# A goal sent straight to a trajectory controller would drive the arm past every barrier.
_NO_GOALS = {
    "node_options_args": ["-r", "~/follow_joint_trajectory/_action/send_goal:=~/_no_goals"]
}
# N·m/rad, about that of the Gen3's own joints, and N·m·s/rad
_GAZEBO_POSITION_GAINS = [(5000.0, 80.0)] * 4 + [(3500.0, 30.0)] * 3


def joint_names(robot: RobotConfig) -> list[str]:
    """Return the controlled joints, in the order of the commands."""
    return [robot.prefix + name for name in robot.joints]


def arm_description(robot: RobotConfig) -> Description:
    """Return the URDF for a launch to publish: the bundled one if `robot` only names the topic."""
    urdf = names.BUNDLED_ARM if robot.urdf == URDF_FROM_TOPIC else robot.urdf
    return Description.from_path(urdf).with_gripper(robot)


def control_description(hardware: Hardware, robot: RobotConfig, **arguments: str) -> str:
    """Return the arm's URDF with our ros2_control block in place of its own.

    Gazebo always gets the bundled arm, to which the sensor and the flywheels are fitted.
    """
    if hardware == "gazebo" and robot.gripper:
        raise ConfigError("Gazebo's arm has a probe, and no gripper: use sim.launch.py")
    arm = (
        Description.from_path(names.BUNDLED_ARM) if hardware == "gazebo" else arm_description(robot)
    )
    root, joints = arm.tree(), joint_names(robot)
    movable = [
        part.get("name", "") for part in root.findall("joint") if part.get("type") != "fixed"
    ]
    if len(joints) != _JOINT_COUNT or not set(joints) <= set(movable):
        raise ConfigError(
            f"this launch file drives the {_JOINT_COUNT} joints of a Gen3, but robot.prefix and "
            f"robot.joints give {', '.join(joints)}; the URDF has: {', '.join(movable)}"
        )
    # A block that came with the URDF may hold the address of a real arm.
    for block in root.findall("ros2_control"):
        root.remove(block)
    arguments |= {"hardware": hardware, "joints": " ".join(joints), "with_arm": "false"}
    if robot.gripper and hardware in ("sim", "mock"):
        arguments["gripper_joint"] = robot.prefix + names.GRIPPER_JOINT[robot.gripper]
    additions = xacro.process_file(str(share_folder() / names.XACRO_FILE), mappings=arguments)
    root.extend(ElementTree.fromstring(additions.toxml()))
    # Gazebo clamps torque at the URDF's limit, and Kinova's 39 / 9 N·m lie below the peak that the
    # controller may command.
    for joint in root.findall("ros2_control/joint[command_interface]"):
        peak = joint.findtext("command_interface[@name='effort']/param[@name='max']", "")
        for limit in root.findall(f"joint[@name='{joint.get('name')}']/limit"):
            limit.set("effort", peak)
    if hardware == "gazebo":
        _add_flywheels(root, joints)
    for name in servo.unwrapped_joints(arm, joints):
        for joint in root.findall(f"joint[@name='{name}']"):
            joint.set("type", "continuous")
    return ElementTree.tostring(root, encoding="unicode")


def controllers_file(config: Config, *, for_gazebo: bool = False) -> Path:
    """Return a temporary copy of the bundled controllers file, for this arm and interface.

    The other interfaces' controllers are left out, so that no client can switch to one of them.
    """
    bundled, robot = share_folder() / names.CONTROLLERS_FILE, config.robot
    sections = yaml.safe_load(bundled.read_text(encoding="utf-8"))
    manager = sections["/**/controller_manager"]["ros__parameters"]
    for interface, controller in names.ARM_CONTROLLER.items():
        if interface == config.control.command_interface:
            sections[f"/**/{controller}"]["ros__parameters"]["joints"] = joint_names(robot)
            manager[controller] |= _NO_GOALS
        else:
            del sections[f"/**/{controller}"], manager[controller]
    sensor = sections[f"/**/{names.WRENCH_BROADCASTER}"]["ros__parameters"]
    sensor["frame_id"] = robot.prefix + robot.tool_frame
    if config.control.command_interface == "servo":
        sections[f"/**/{servo.CONTROLLER}"]["ros__parameters"]["gains"] = servo.gains(config)
    if config.control.command_interface == "position" and for_gazebo:
        follower = sections[f"/**/{names.ARM_CONTROLLER['position']}"]["ros__parameters"]
        follower |= _position_servo(config)
    return _written(sections)


def kinova_controllers(kinova_file: Path, gripper: str) -> Path:
    """Return a copy of Kinova's controllers file, whose trajectory controller takes no goals."""
    sections = yaml.safe_load(kinova_file.read_text(encoding="utf-8"))
    follower = names.ARM_CONTROLLER["position"]
    sections["controller_manager"]["ros__parameters"][follower] |= _NO_GOALS
    sections[follower]["ros__parameters"]["allow_trajectory_replacement"] = False
    if gripper:  # The file knows only the 2F-85's joint.
        joint = names.GRIPPER_JOINT[gripper]
        sections["robotiq_gripper_controller"]["ros__parameters"]["joint"] = joint
    return _written(sections)


def _written(sections: dict[str, Any]) -> Path:
    with NamedTemporaryFile("w", prefix="ros2_controllers_", suffix=".yaml", delete=False) as file:
        yaml.safe_dump(sections, file)
    return Path(file.name)


def _position_servo(config: Config) -> dict[str, Any]:
    """Return the parameters that make a trajectory controller stand in for Kinova's servo.

    Gazebo's own position interface is rigid: any contact gets the joints' full torque at once.
    """
    rows = zip(joint_names(config.robot), _GAZEBO_POSITION_GAINS, strict=True)
    # The integral takes up the arm's weight within seconds, and is too slow to matter in contact.
    gains = {joint: {"p": p, "i": p, "d": d} for joint, (p, d) in rows}
    return {"command_interfaces": ["effort"], "gains": gains}


def _add_flywheels(root: ElementTree.Element, joints: list[str]) -> None:
    """Give each link a weightless disc about its joint, in place of the rotor that SDF lacks.

    The bare wrist is so light that a push outruns a 100 Hz loop, and 10 ms of delay diverges.
    """
    for joint, rotor in zip(joints, load_config("gen3").robot.rotor_inertia, strict=True):
        for child in root.findall(f"joint[@name='{joint}']/child"):
            for inertia in root.findall(f"link[@name='{child.get('link')}']/inertial/inertia"):
                # Each of the Gen3's joints turns about its link's z.
                for moment, share in (("ixx", 0.5), ("iyy", 0.5), ("izz", 1.0)):
                    inertia.set(moment, f"{float(inertia.attrib[moment]) + share * rotor:.6f}")
