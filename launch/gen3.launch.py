"""The real Gen3. It only holds until you call ~/start. Read docs/hardware.md first."""

from ament_index_python import get_package_share_path
from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction, Shutdown

from safe_impedance_control import ConfigError, topics
from safe_impedance_control.kortex import FACTORY_LOGIN, PASSWORD_VARIABLE
from safe_impedance_control.ros.launching import actions, description, names, order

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
    builtin, drives = (
        arguments["driver"] == "builtin",
        names.DRIVES_OF_MODE[arguments["effort_mode"]],
    )
    bringup = actions.Bringup("gen3_builtin" if builtin else "gen3", arguments, chosen, drives)
    if builtin:
        return builtin_driver(bringup, remappings)
    if not bringup.flag("ros2_control"):
        raise ConfigError("ros2_control:=false needs driver:=builtin")
    if bringup.config.control.command_interface == "position":
        return stock_driver(bringup, remappings)
    return torque_driver(bringup, remappings)


def builtin_driver(bringup: actions.Bringup, remappings: actions.Remappings) -> list[Action]:
    """Run our own driver: as a manager's hardware, or playing the controller's plans itself."""
    arguments = bringup.arguments
    if arguments["effort_mode"] == "2":
        raise ConfigError("the built-in driver has no effort_mode 2: use 3 or 1")
    own = {name: arguments[name] for name in ("robot_ip", "username")}
    own |= {name: int(arguments[name]) for name in ("effort_mode", "priority")}
    own |= {"engage": bringup.flag("activate"), "ros2_control": bringup.flag("ros2_control")}
    password = arguments["password"]
    driver = bringup.node(
        names.PACKAGE,
        "gen3_driver",
        bringup.settings.parameters | own,
        additional_env={} if password == FACTORY_LOGIN else {PASSWORD_VARIABLE: password},
        on_exit=Shutdown(reason="the driver has ended"),  # A manager would repeat its last state.
    )
    started = [*order.essential(driver), *bringup.gripper(), *bringup.rviz()]
    if bringup.flag("ros2_control"):
        manager = bringup.manager(
            "sim",
            states_topic=bringup.absolute(topics.HARDWARE_STATES),
            commands_topic=bringup.absolute(topics.HARDWARE_COMMANDS),
        )
        return [*started, *manager, *bringup.hand_over(remappings, start=False)]
    return [
        *started,
        bringup.state_publisher(description.arm_description(bringup.config.robot).text()),
        bringup.controller(remappings),
        bringup.guard(remappings),
        LogInfo(msg=bringup.how_to_start()),
    ]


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
            DeclareLaunchArgument(
                "driver",
                default_value="kinova",
                choices=["kinova", "builtin"],
                description="Kinova's or a fork of it, or ours: see docs/driver.md.",
            ),
            actions.flag_argument(
                "ros2_control", True, "Built-in only. false: the driver plays the plans itself."
            ),
            DeclareLaunchArgument(
                "priority",
                default_value="0",
                description="Built-in only. The driver's real-time priority; 0 asks for none.",
            ),
            actions.interface_argument("position for Kinova's driver, and servo for ours"),
            DeclareLaunchArgument(
                "wrench_topic",
                default_value="",
                description="Your force/torque sensor's topic. It sets wrench.source to sensor.",
            ),
            actions.gripper_argument(),
            actions.flag_argument(
                "activate", True, "Torque or built-in. false computes commands but sends none."
            ),
            DeclareLaunchArgument(
                "effort_mode",
                default_value="3",
                choices=list(names.DRIVES_OF_MODE),
                description="Torque only. 1: torque, 2: not advised, 3: motor current.",
            ),
            DeclareLaunchArgument(
                "username", default_value=FACTORY_LOGIN, description="Torque or built-in. The user."
            ),
            DeclareLaunchArgument(
                "password",
                default_value=FACTORY_LOGIN,
                description=f"That user's. Ours also reads {PASSWORD_VARIABLE}, which is safer.",
            ),
            OpaqueFunction(function=bring_up),
        ]
    )
