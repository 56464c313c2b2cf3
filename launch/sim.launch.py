"""The controller and its guard on the MuJoCo Gen3, with or without ros2_control."""

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction

from safe_impedance_control import topics
from safe_impedance_control.ros.launching import actions, description, names, order


def bring_up(context: LaunchContext) -> list[Action]:
    """Return the actions for the given arguments."""
    arguments = context.launch_configurations
    driver = "stock" if arguments["plant"] == "position" else arguments["driver"]
    bringup = actions.Bringup(
        "sim_stock" if driver == "stock" else "sim",
        arguments,
        {
            "control.command_interface": arguments["command_interface"],
            "robot.gripper": arguments["gripper"],
        },
        names.DRIVES_OF_PLANT[arguments["plant"]],
    )
    plant = bringup.settings.parameters | {
        "scenario": arguments["scenario"],
        "driver": driver,
        "plant": arguments["plant"],
        "spread": float(arguments["spread"]),
        "mismatch": float(arguments["mismatch"]),
        "seed": int(arguments["seed"]),
        "ros2_control": bringup.flag("ros2_control"),
    }
    arm = [*order.essential(bringup.node(names.PACKAGE, "sim_node", plant)), *bringup.gripper()]
    if bringup.flag("ros2_control"):
        manager = bringup.manager(
            "sim",
            states_topic=bringup.absolute(topics.HARDWARE_STATES),
            commands_topic=bringup.absolute(topics.HARDWARE_COMMANDS),
        )
        return [*arm, *manager, *bringup.hand_over(), *bringup.rviz()]
    view = bringup.rviz()
    if view:
        urdf = description.arm_description(bringup.config.robot).text()
        view.append(bringup.state_publisher(urdf))
    return [*arm, bringup.controller(autostart=True), bringup.guard(), *view]


def generate_launch_description() -> LaunchDescription:
    """Declare the arguments."""
    return LaunchDescription(
        [
            *actions.common_arguments("gen3"),
            DeclareLaunchArgument(
                "scenario",
                default_value="none",
                choices=["none", "push", "limit"],
                description="A scripted push. With none, publish your own on the topic push.",
            ),
            DeclareLaunchArgument(
                "driver",
                default_value="effort",
                choices=["effort", "stock"],
                description="Obey torque, or behave as Kinova's stock driver does.",
            ),
            DeclareLaunchArgument(
                "plant",
                default_value="rigid",
                choices=list(names.DRIVES_OF_PLANT),
                description="An ideal arm, or a Gen3 in one of its modes: see docs/gen3.md.",
            ),
            DeclareLaunchArgument(
                "spread",
                default_value="0.3",
                description="How far that Gen3's figures are from the nominal, as a fraction.",
            ),
            actions.flag_argument(
                "ros2_control", False, "Run the arm under the real manager and its controllers."
            ),
            actions.gripper_argument(),
            actions.interface_argument("what suits the driver"),
            DeclareLaunchArgument(
                "mismatch",
                default_value="0.0",
                description="How far the arm's inertias are from the model's, as a fraction.",
            ),
            DeclareLaunchArgument("seed", default_value="0", description="The random seed."),
            OpaqueFunction(function=bring_up),
        ]
    )
