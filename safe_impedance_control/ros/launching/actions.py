"""Launch arguments and actions: our nodes, ros2_control's, and the hand-over between them."""

import os
import sys
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

from launch import Action
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    GroupAction,
    IncludeLaunchDescription,
    LogInfo,
    SetEnvironmentVariable,
)
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.substitutions import FindPackageShare

from ... import topics
from ...config.paths import share_folder
from ..transport import udp_settings
from . import description, names, order, settings

Remappings = Sequence[tuple[str, str]]
_MANAGER_TIMEOUT = 60  # s; by itself, a spawner waits for ever


def common_arguments(profile: str) -> list[DeclareLaunchArgument]:
    """Declare the arguments of every launch file, with that file's default profile."""
    return [
        DeclareLaunchArgument(
            "profile", default_value=profile, description="A bundled profile's name, or a path."
        ),
        DeclareLaunchArgument(
            "params_file", default_value="", description="Your YAML file, laid over the profile."
        ),
        DeclareLaunchArgument(
            "namespace", default_value="", description="Namespace of the nodes and their topics."
        ),
        flag_argument("rviz", False, "Show the arm in RViz."),
    ]


def flag_argument(name: str, default: bool, meaning: str) -> DeclareLaunchArgument:
    """Declare an argument that is true or false."""
    return DeclareLaunchArgument(
        name, default_value=str(default).lower(), choices=["true", "false"], description=meaning
    )


def interface_argument(fallback: str) -> DeclareLaunchArgument:
    """Declare command_interface. `fallback` says what applies when nobody chooses."""
    return DeclareLaunchArgument(
        "command_interface",
        default_value="",
        choices=["", *names.ARM_CONTROLLER],
        description=f"What to send to the arm. Empty: as params_file says, or else {fallback}.",
    )


def gripper_argument() -> DeclareLaunchArgument:
    """Declare gripper, which sets robot.gripper."""
    return DeclareLaunchArgument(
        "gripper",
        default_value="",
        choices=["", *names.GRIPPER_JOINT],
        description="The gripper that is mounted. Empty: as robot.gripper says.",
    )


def include(package: str, file: str, **arguments: str) -> IncludeLaunchDescription:
    """Return another package's launch file."""
    path = PathJoinSubstitution([FindPackageShare(package), "launch", file])
    return IncludeLaunchDescription(
        PythonLaunchDescriptionSource(path), launch_arguments=arguments.items()
    )


def without_shared_memory(*started: Action) -> GroupAction:
    """Return actions that start a controller manager, with its middleware on UDP alone.

    Any subscriber, `ros2 topic echo` included, could otherwise block the joint states by dying.
    """
    chosen = udp_settings(os.environ) or {}
    return GroupAction([*(SetEnvironmentVariable(*pair) for pair in chosen.items()), *started])


class Bringup:
    """Builds one launch's actions from its arguments.

    Attributes:
        config: What the controller will run on, already checked.
    """

    def __init__(
        self,
        arm: settings.Arm,
        arguments: Mapping[str, str],
        chosen: dict[str, Any] | None = None,
        drives: str = "",
    ) -> None:
        """`chosen` and `drives` are as in `settings.resolve`."""
        self.arguments = dict(arguments)
        self.namespace = "/" + arguments["namespace"].strip("/")
        self._in_gazebo = arm == "gazebo"
        self._clock = {"use_sim_time": self._in_gazebo}
        self.settings = settings.resolve(
            arm, arguments["profile"], arguments["params_file"], chosen, self.namespace, drives
        )
        self.config = self.settings.config

    def flag(self, name: str) -> bool:
        """Return a true-or-false argument."""
        return self.arguments[name] == "true"

    def absolute(self, name: str) -> str:
        """Return a topic's or node's name inside the namespace."""
        return f"{self.namespace.rstrip('/')}/{name}"

    @cached_property
    def controllers_file(self) -> str:
        """The path of ros2_control's parameters."""
        return str(description.controllers_file(self.config, for_gazebo=self._in_gazebo))

    def node(self, package: str, executable: str, *parameters: Any, **options: Any) -> Node:
        """Return a node in the namespace, on the launch's clock."""
        return Node(
            package=package,
            executable=executable,
            namespace=self.namespace,
            parameters=[*parameters, self._clock],
            output="screen",
            **options,
        )

    def controller(self, remappings: Remappings = (), *, autostart: bool = False) -> Node:
        """Return the controller. Unless `autostart` leaves it to the settings, it only holds."""
        parameters = self.settings.parameters | ({} if autostart else {"control.autostart": False})
        return self.node(names.PACKAGE, "controller_node", parameters, remappings=remappings)

    def guard(self, remappings: Remappings = ()) -> Node:
        """Return the guard."""
        return self.node(
            names.PACKAGE, "guard_node", remappings=remappings, respawn=True, respawn_delay=1.0
        )

    def gripper(self, remappings: Remappings = (), *, stock: bool = False) -> list[Node]:
        """Return the gripper's node, if there is a gripper. `stock`: under Kinova's bring-up."""
        if not self.config.robot.gripper:
            return []
        parameters = self.settings.parameters | {"stock": stock}
        return [self.node(names.PACKAGE, "gripper_node", parameters, remappings=remappings)]

    def state_publisher(self, urdf: str) -> Node:
        """Return robot_state_publisher, which also gives ros2_control its description."""
        return self.node(
            "robot_state_publisher", "robot_state_publisher", {"robot_description": urdf}
        )

    def rviz(self, remappings: Remappings = ()) -> list[Node]:
        """Return RViz, if it was asked for."""
        if not self.flag("rviz"):
            return []
        frame = self.config.robot.base_frame or f"{self.config.robot.prefix}base_link"
        arguments = ["-d", str(share_folder() / names.RVIZ_FILE), "-f", frame]
        return [self.node("rviz2", "rviz2", arguments=arguments, remappings=remappings)]

    def manager(self, hardware: description.Hardware, **arguments: str) -> list[Action]:
        """Return the controller manager, and the description that names its hardware."""
        urdf = description.control_description(hardware, self.config.robot, **arguments)
        manager = self.node(
            "controller_manager",
            "ros2_control_node",
            self.controllers_file,
            remappings=[("~/robot_description", topics.DESCRIPTION)],  # for Humble
        )
        return [self.state_publisher(urdf), without_shared_memory(*order.essential(manager))]

    def hand_over(
        self,
        remappings: Remappings = (),
        *,
        after: Sequence[ExecuteProcess] = (),
        broadcasters: Sequence[str] = (),
        activate: bool = True,
        start: bool = True,
    ) -> list[Action]:
        """Return our two nodes, and the steps that give them the arm.

        Args:
            remappings: For both nodes.
            after: Processes to run first.
            broadcasters: Controllers to activate besides the joint state broadcaster.
            activate: Whether to activate the ros2_control controller that moves the arm.
            start: Whether to go on from holding to active, if control.autostart agrees.
        """
        interface = self.config.control.command_interface
        arm_controller = names.ARM_CONTROLLER[interface]
        # Loading well before activating lets the command topic connect. A spawner that did both
        # would leave the arm without a command meanwhile.
        wait = self._startup("wait", "--interface", interface)
        steps = [
            *after,
            self._spawner(names.STATE_BROADCASTER, *broadcasters),
            self._spawner(arm_controller, "--inactive"),
            wait,
        ]
        done = f"{arm_controller} is loaded but inactive: nothing is sent to the arm."
        if activate:
            steps.append(self._startup("activate", "--interface", interface, "--timeout", "60"))
            done = self.how_to_start()
            if start and self.config.control.autostart:
                steps.append(self._startup("start", "--timeout", "60"))
                done = "The controller is active."
        return [
            # Once it has the arm, the launch must outlive the controller: the guard holds then.
            *order.essential(self.controller(remappings), until=wait),
            self.guard(remappings),
            *order.in_order(steps, LogInfo(msg=done)),
        ]

    def module(self, module: str, *words: str, name: str) -> ExecuteProcess:
        """Return a module of this package as a process in the namespace."""
        command = [sys.executable, "-m", f"{__package__}.{module}", *words]
        command += ["--ros-args", "-r", f"__ns:={self.namespace}"]
        return ExecuteProcess(cmd=command, name=name, output="screen")

    def how_to_start(self) -> str:
        """Return the hint for a launch that ends in holding."""
        service = self.absolute(names.START_SERVICE)
        return f"The arm only holds until: ros2 service call {service} std_srvs/srv/Trigger"

    def _spawner(self, *arguments: str) -> Node:
        patience = ["--controller-manager-timeout", str(_MANAGER_TIMEOUT)]
        return Node(
            package="controller_manager",
            executable="spawner",
            namespace=self.namespace,
            arguments=[*arguments, *patience, "--param-file", self.controllers_file],
            output="screen",
        )

    def _startup(self, step: str, *options: str) -> ExecuteProcess:
        return self.module("startup", step, *options, name=step)
