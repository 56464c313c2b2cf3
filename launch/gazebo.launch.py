"""The Gen3 in Gazebo, with a force/torque sensor at the wrist."""

import shlex
from pathlib import Path
from xml.etree import ElementTree

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import AppendEnvironmentVariable, DeclareLaunchArgument, OpaqueFunction
from launch_ros.substitutions import FindPackagePrefix

from safe_impedance_control import ConfigError, topics
from safe_impedance_control.config.paths import share_folder
from safe_impedance_control.ros.launching import actions, description, names, order

PLUGIN_FAILS = r"(Failed to load system plugin|Requested library name:) \[gz_ros2_control"
NO_PLUGIN = (
    "Gazebo could not load gz_ros2_control, so nothing would move the arm. Its output above says "
    "why: usually the two were built for different releases of Gazebo"
)


def world_file(world: str) -> str:
    """Return what to give Gazebo for a bundled world's name, a path, or a name of Gazebo's own."""
    bundled = {path.stem: path for path in (share_folder() / names.WORLD_FILE).parent.glob("*.sdf")}
    path = bundled.get(world, Path(world).expanduser())
    if path.is_file():
        return str(path)
    if "://" in world or (path.suffix and not path.is_absolute()):
        return world  # Gazebo searches its resource path
    raise ConfigError(f"no world {world!r}: give an SDF file, or {' or '.join(sorted(bundled))}")


def world_name(file: str) -> str:
    """Return the name that a world's topics have, or nothing if Gazebo alone can find the file."""
    try:
        world = ElementTree.parse(file).find("world")
    except (OSError, ElementTree.ParseError):
        return ""
    return "" if world is None else world.get("name", "")


def gz_sim(*words: str) -> Action:
    """Return one process of Gazebo. The launch ends with it."""
    arguments = {
        "gz_args": shlex.join(words),
        "on_exit_shutdown": "true",
        # ros_gz_sim starts it from a shell, which would take the launch's signals in its place and
        # leave it running, with its clock and its manager, under the next launch.
        "launch-prefix": "exec",
    }
    return actions.include("ros_gz_sim", "gz_sim.launch.py", **arguments)


def simulator(world: str, gui: bool) -> Action:
    """Return Gazebo's server, in which the controller manager will run, and its window."""
    # Looking the plugin up ends the launch if it is absent. Gazebo would go on without it.
    plugins = [FindPackagePrefix("gz_ros2_control"), "/lib"]
    window = share_folder() / names.WINDOW_FILE
    view = ["--gui-config", str(window)] if Path(world).parent == window.parent else []
    return actions.without_shared_memory(
        AppendEnvironmentVariable("GZ_SIM_SYSTEM_PLUGIN_PATH", plugins),
        # One command for both would fork them, and both outlive it if they are slow to end.
        gz_sim("-r", "-s", world),
        *([gz_sim("-g", *view)] if gui else []),
    )


def bring_up(context: LaunchContext) -> list[Action]:
    """Return the actions for the given arguments."""
    arguments = context.launch_configurations
    bringup = actions.Bringup(
        "gazebo", arguments, {"control.command_interface": arguments["command_interface"]}
    )
    wrench_topic = bringup.absolute(topics.WRENCH)
    bridged = [
        "/clock@rosgraph_msgs/msg/Clock[gz.msgs.Clock",
        f"{wrench_topic}@geometry_msgs/msg/WrenchStamped[gz.msgs.Wrench",
    ]
    world, pushing, remappings = world_file(arguments["world"]), [], []
    if name := world_name(world):
        wrenches = f"/world/{name}/wrench/persistent"
        bridged.append(f"{wrenches}@ros_gz_interfaces/msg/EntityWrench]gz.msgs.EntityWrench")
        remappings.append((wrenches, names.GAZEBO_PUSHES))
        pushing.append(bringup.module("gazebo_push", name="push"))
    bridge = bringup.node(
        "ros_gz_bridge", "parameter_bridge", arguments=bridged, remappings=remappings
    )
    urdf = description.control_description(
        "gazebo",
        bringup.config.robot,
        namespace=bringup.namespace,
        wrench_topic=wrench_topic,
        controllers_file=bringup.controllers_file,
    )
    spawn = bringup.node(
        "ros_gz_sim",
        "create",
        arguments=["-topic", topics.DESCRIPTION, "-name", names.GAZEBO_MODEL],
    )
    return [
        order.fail_on_output(PLUGIN_FAILS, NO_PLUGIN),
        simulator(world, bringup.flag("gui")),
        # Without the bridge our clock stops, while Gazebo goes on applying the last torque.
        *order.essential(bridge),
        *pushing,
        bringup.state_publisher(urdf),
        *bringup.hand_over(after=[spawn]),
        *bringup.rviz(),
    ]


def generate_launch_description() -> LaunchDescription:
    """Declare the arguments."""
    return LaunchDescription(
        [
            *actions.common_arguments("gazebo"),
            actions.interface_argument("effort"),
            actions.flag_argument("gui", True, "Show Gazebo's window."),
            DeclareLaunchArgument(
                "world",
                default_value=str(share_folder() / names.WORLD_FILE),
                description="empty, table, or an SDF file with their step, gravity and systems.",
            ),
            OpaqueFunction(function=bring_up),
        ]
    )
