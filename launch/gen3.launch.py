"""The real Gen3. It only holds until you call ~/start. Read docs/hardware.md first."""

from ament_index_python import get_package_share_path
from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction

from safe_impedance_control import ConfigError, topics
from safe_impedance_control.ros.launching import actions, description, names

KINOVA_CONTROLLERS = "arms/gen3/7dof/config/ros2_controllers.yaml"
MODE_2 = "WARNING: Kinova advises against effort_mode 2, and we have no model of it: use 3 or 1"


def bring_up(context: LaunchContext) -> list[Action]:
    """Return the actions for the given arguments."""
    arguments = context.launch_configurations
    if not arguments["robot_ip"].strip():
        raise ConfigError("robot_ip is empty: give the arm's address")
    chosen = {"control.command_interface": arguments["command_interface"]}
    chosen["robot.gripper"] = arguments["gripper"]
    remappings = []
    if arguments["wrench_topic"]:
        chosen["wrench.source"] = "sensor"
        remappings.append((topics.WRENCH, arguments["wrench_topic"]))
    bringup = actions.Bringup(
        "gen3", arguments, chosen, names.DRIVES_OF_MODE[arguments["effort_mode"]]
    )
    if bringup.config.control.command_interface == "position":
        return stock_driver(bringup, remappings)
    return torque_driver(bringup, remappings)


def stock_driver(bringup: actions.Bringup, remappings: actions.Remappings) -> list[Action]:
    """Stream positions to Kinova's own bring-up, which supplies the gripper and the URDF."""
    if not bringup.flag("activate"):
        raise ConfigError("activate:=false needs command_interface:=servo or effort")
    kinova = {"robot_ip": bringup.arguments["robot_ip"], "gripper": bringup.config.robot.gripper}
    if kinova["gripper"]:
        kinova["gripper_joint_name"] = names.GRIPPER_JOINT[kinova["gripper"]]
    stock = get_package_share_path("kortex_description") / KINOVA_CONTROLLERS
    kinova["controllers_file"] = str(description.kinova_controllers(stock, kinova["gripper"]))
    driver = actions.include(
        "kortex_bringup", "gen3.launch.py", dof="7", launch_rviz="false", **kinova
    )
    # Kinova's bring-up works only in the root namespace.
    shared = (topics.JOINT_STATES, names.COMMAND_TOPIC["position"], topics.DESCRIPTION)
    remappings = [*remappings, *((topic, f"/{topic}") for topic in shared)]
    return [
        actions.without_shared_memory(driver),
        bringup.controller(remappings),
        bringup.guard(remappings),
        *bringup.gripper(remappings, stock=True),
        *bringup.rviz(remappings),
        LogInfo(msg=bringup.how_to_start()),
    ]


def torque_driver(bringup: actions.Bringup, remappings: actions.Remappings) -> list[Action]:
    """Stream torques to a fork of kortex_driver, through our own ros2_control block."""
    if bringup.arguments["gripper"]:
        raise ConfigError("the torque driver moves no gripper: set robot.gripper for its weight")
    login = ("robot_ip", "username", "password", "effort_mode")
    warnings = [LogInfo(msg=MODE_2)] if bringup.arguments["effort_mode"] == "2" else []
    return [
        *warnings,
        *bringup.manager("kortex", **{name: bringup.arguments[name] for name in login}),
        *bringup.hand_over(remappings, activate=bringup.flag("activate"), start=False),
        *bringup.rviz(),
    ]


def generate_launch_description() -> LaunchDescription:
    """Declare the arguments."""
    return LaunchDescription(
        [
            DeclareLaunchArgument("robot_ip", description="The arm's address."),
            *actions.common_arguments("cautious"),
            actions.interface_argument("position, which Kinova's stock driver needs"),
            DeclareLaunchArgument(
                "wrench_topic",
                default_value="",
                description="Your force/torque sensor's topic. It sets wrench.source to sensor.",
            ),
            actions.gripper_argument(),
            actions.flag_argument(
                "activate", True, "Torque only. false computes torques but sends none to the arm."
            ),
            DeclareLaunchArgument(
                "effort_mode",
                default_value="3",
                choices=list(names.DRIVES_OF_MODE),
                description="Torque only. 1: torque, 2: not advised, 3: motor current.",
            ),
            DeclareLaunchArgument(
                "username", default_value="admin", description="Torque only. The arm's user."
            ),
            DeclareLaunchArgument(
                "password", default_value="admin", description="Torque only. That user's password."
            ),
            OpaqueFunction(function=bring_up),
        ]
    )
