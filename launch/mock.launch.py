"""The whole ros2_control wiring on mock hardware, where torque moves nothing."""

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import OpaqueFunction

from safe_impedance_control import topics
from safe_impedance_control.ros.launching import actions, names


def bring_up(context: LaunchContext) -> list[Action]:
    """Return the actions for the given arguments."""
    arguments = context.launch_configurations
    bringup = actions.Bringup(
        "mock", arguments, {"control.command_interface": arguments["command_interface"]}
    )
    remappings = [(topics.WRENCH, f"{names.WRENCH_BROADCASTER}/wrench")]
    return [
        *bringup.manager("mock"),
        *bringup.hand_over(remappings, broadcasters=[names.WRENCH_BROADCASTER]),
        *bringup.rviz(),
    ]


def generate_launch_description() -> LaunchDescription:
    """Declare the arguments."""
    return LaunchDescription(
        [
            *actions.common_arguments("gen3"),
            actions.interface_argument("effort"),
            OpaqueFunction(function=bring_up),
        ]
    )
