"""The Gen3 in Gazebo, torque-controlled, with a force/torque sensor at the wrist."""

import shlex

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction

from safe_impedance_control import ConfigError, topics
from safe_impedance_control.config.paths import share_folder
from safe_impedance_control.ros.launching import actions, description, names


def bring_up(context: LaunchContext) -> list[Action]:
    """Return the actions for the given arguments."""
    bringup = actions.Bringup("gazebo", context.launch_configurations)
    if bringup.config.control.command_interface != "effort":
        raise ConfigError("Gazebo takes effort only: remove control.command_interface")

    options = "-r" if bringup.flag("gui") else "-r -s"
    gz_args = f"{options} {shlex.quote(bringup.arguments['world'])}"
    wrench_topic = bringup.absolute(topics.WRENCH)
    bridged = [
        "/clock@rosgraph_msgs/msg/Clock[gz.msgs.Clock",
        f"{wrench_topic}@geometry_msgs/msg/WrenchStamped[gz.msgs.Wrench",
    ]
    urdf = description.control_description(
        "gazebo",
        bringup.config.robot,
        namespace=bringup.namespace,
        wrench_topic=wrench_topic,
        controllers_file=bringup.controllers_file,
    )
    spawn = bringup.node(
        "ros_gz_sim", "create", arguments=["-topic", topics.DESCRIPTION, "-name", "gen3"]
    )
    return [
        actions.include("ros_gz_sim", "gz_sim.launch.py", gz_args=gz_args, on_exit_shutdown="true"),
        bringup.node("ros_gz_bridge", "parameter_bridge", arguments=bridged),
        bringup.state_publisher(urdf),
        *bringup.hand_over(after=[spawn]),
        *bringup.rviz(),
    ]


def generate_launch_description() -> LaunchDescription:
    """Declare the arguments."""
    return LaunchDescription(
        [
            *actions.common_arguments("gazebo"),
            actions.flag_argument("gui", True, "Show Gazebo's window."),
            DeclareLaunchArgument(
                "world",
                default_value=str(share_folder() / names.WORLD_FILE),
                description="An SDF world with a 1 ms step and the systems of the default one.",
            ),
            OpaqueFunction(function=bring_up),
        ]
    )
