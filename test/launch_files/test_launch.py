"""Loads each launch file with the real launch_ros. Nothing here starts a process."""

from pathlib import Path

import pytest
import yaml

pytest.importorskip("launch_ros", reason="launch_ros is absent: source a ROS 2 installation")

from launch import LaunchContext
from launch.actions import (
    ExecuteProcess,
    GroupAction,
    IncludeLaunchDescription,
    LogInfo,
    RegisterEventHandler,
)
from launch.event_handlers import OnProcessExit
from launch.launch_description_sources import get_launch_description_from_python_launch_file
from launch.utilities import normalize_to_list_of_substitutions, perform_substitutions
from launch_ros.actions import Node
from launch_ros.utilities import evaluate_parameters

from safe_impedance_control import ConfigError, load_config
from safe_impedance_control.config.paths import share_folder

NO_ARM = "no-address"
REAL = {"robot_ip": NO_ARM}
TORQUE = REAL | {"command_interface": "effort"}


class Loaded:
    """A launch file's actions for some arguments."""

    def __init__(self, name, **arguments):
        path = share_folder() / "launch" / f"{name}.launch.py"
        self.context = LaunchContext()
        self.context.launch_configurations.update(arguments)
        *declarations, body = get_launch_description_from_python_launch_file(str(path)).entities
        for declaration in declarations:
            declaration.execute(self.context)
        self.actions = [
            part
            for action in body.execute(self.context)
            for part in (action.get_sub_entities() if isinstance(action, GroupAction) else [action])
        ]
        self.nodes = {a.node_executable: a for a in self.actions if isinstance(a, Node)}

    def text(self, value):
        return perform_substitutions(self.context, normalize_to_list_of_substitutions(value))

    # launch_ros has no public view of a node that has not started.
    def parameters(self, executable):
        parts = evaluate_parameters(self.context, self.nodes[executable]._Node__parameters)
        return {key: value for part in parts for key, value in part.items()}

    def remappings(self, executable):
        pairs = self.nodes[executable]._Node__remappings
        return {self.text(source): self.text(target) for source, target in pairs}

    def steps(self):
        """Return the name and arguments of each process that another one waits for."""
        handlers = [a.event_handler for a in self.actions if isinstance(a, RegisterEventHandler)]
        handlers = [handler for handler in handlers if isinstance(handler, OnProcessExit)]
        watched = [handler._OnActionEventBase__action_matcher for handler in handlers]
        lasting = ("controller_node", "ros2_control_node", "parameter_bridge")
        essential = [self.nodes.get(name) for name in lasting]
        return [self._command(process) for process in watched if process not in essential]

    def _command(self, process: ExecuteProcess):
        if isinstance(process, Node):
            return " ".join([process.node_executable, *(process._Node__arguments or [])])
        return " ".join(self.text(part) for part in process.cmd)


@pytest.mark.parametrize(
    ("name", "arguments"),
    [("sim", {}), ("sim", {"driver": "stock"}), ("sim", {"ros2_control": "true"})]
    + [("mock", {}), ("gazebo", {})]
    + [("gen3", arguments) for arguments in (REAL, TORQUE)],
)
def test_each_launch_gives_both_nodes_settings_that_they_accept(name, arguments):
    loaded = Loaded(name, rviz="true", namespace="left", **arguments)
    parameters = loaded.parameters("controller_node")
    assert parameters.pop("params_file") == ""
    config = load_config(parameters.pop("profile"), parameters)
    assert config.control.autostart == (name == "sim" and "ros2_control" not in arguments)
    for executable in ("controller_node", "guard_node", "rviz2"):
        assert loaded.parameters(executable)["use_sim_time"] == (name == "gazebo")
    assert loaded.remappings("guard_node") == loaded.remappings("controller_node")


def test_the_simulator_and_the_controller_agree_on_the_arm():
    loaded = Loaded("sim", profile="cautious")
    assert loaded.parameters("controller_node").items() <= loaded.parameters("sim_node").items()


def test_gazebo_streams_before_it_activates_and_starts_last():
    expected = [
        "create -topic robot_description",
        "spawner joint_state_broadcaster",
        "spawner effort_controller --inactive",
        "startup wait --interface effort --ros-args -r __ns:=/left",
        "startup activate --interface effort",
        "startup start",
    ]
    for part, step in zip(expected, Loaded("gazebo", namespace="left").steps(), strict=True):
        assert part in step


@pytest.mark.parametrize(
    ("name", "arguments"),
    [("sim", {"ros2_control": "true"}), ("mock", {}), ("gazebo", {}), ("gen3", REAL)],
)
def test_each_launch_loads_the_servo_with_the_users_gains(name, arguments, tmp_path):
    (tmp_path / "mine.yaml").write_text("servo: {stiffness: 180, damping: 5}")
    chosen = {"command_interface": "servo", "params_file": str(tmp_path / "mine.yaml")}
    steps = Loaded(name, **chosen, **arguments).steps()
    (spawner,) = (step for step in steps if step.startswith("spawner servo_controller"))
    sections = yaml.safe_load(Path(spawner.split("--param-file ")[1]).read_text())
    gains = sections["/**/servo_controller"]["ros__parameters"]["gains"].values()
    assert [(joint["p"], joint["d"]) for joint in gains] == [(180, 5)] * 7


@pytest.mark.parametrize("mode", ["1", "2", "3"])
def test_only_high_velocity_torque_mode_earns_a_warning(mode):
    loaded = Loaded("gen3", effort_mode=mode, **TORQUE)
    said = [loaded.text(action.msg) for action in loaded.actions if isinstance(action, LogInfo)]
    assert any("advises against" in line for line in said) == (mode == "2")


@pytest.mark.parametrize(("name", "commands"), [("gazebo", "effort"), ("mock", "position")])
def test_only_gazebo_gets_a_servo_of_finite_stiffness_on_the_position_path(name, commands):
    spawner = Loaded(name, command_interface="position").steps()[-4].split()
    sections = yaml.safe_load(Path(spawner[-1]).read_text())
    assert sections[f"/**/{spawner[1]}"]["ros__parameters"]["command_interfaces"] == [commands]


@pytest.mark.parametrize(("gui", "modes"), [("true", [{"-s"}, {"-g"}]), ("false", [{"-s"}])])
def test_gazebos_server_and_window_are_each_a_process_of_the_launch(gui, modes):
    included = [a for a in Loaded("gazebo", gui=gui).actions if type(a) is IncludeLaunchDescription]
    words = [dict(action.launch_arguments)["gz_args"].split() for action in included]
    assert [{"-s", "-g"}.intersection(each) for each in words] == modes


def test_the_real_arm_is_never_started_by_its_launch():
    assert "activate --interface effort" in Loaded("gen3", profile="gen3", **TORQUE).steps()[-1]
    assert "startup wait" in Loaded("gen3", activate="false", **TORQUE).steps()[-1]
    assert not Loaded("gen3", profile="gen3", **REAL).parameters("controller_node")[
        "control.autostart"
    ]


def test_a_file_can_keep_mock_hardware_holding(tmp_path):
    (tmp_path / "mine.yaml").write_text("control: {autostart: no, command_interface: position}")
    steps = Loaded("mock", params_file=str(tmp_path / "mine.yaml")).steps()
    assert "activate --interface position" in steps[-1]


def test_the_stock_driver_is_reached_in_the_root_namespace():
    loaded = Loaded("gen3", namespace="left", wrench_topic="/bota/wrench", **REAL)
    (kinova,) = (a for a in loaded.actions if isinstance(a, IncludeLaunchDescription))
    assert dict(kinova.launch_arguments)["robot_ip"] == NO_ARM
    assert "ros2_control_node" not in loaded.nodes
    assert loaded.parameters("controller_node")["wrench.source"] == "sensor"
    trajectory = "joint_trajectory_controller/joint_trajectory"
    assert loaded.remappings("controller_node") == {
        "ft_sensor_wrench": "/bota/wrench",
        **{topic: f"/{topic}" for topic in ("joint_states", "robot_description", trajectory)},
    }


@pytest.mark.parametrize(
    ("arguments", "error", "reason"),
    [
        ({}, RuntimeError, "robot_ip"),
        ({"robot_ip": " "}, ConfigError, "robot_ip is empty"),
        (REAL | {"activate": "false"}, ConfigError, "needs command_interface:=servo"),
        (TORQUE | {"gripper": "robotiq_2f_85"}, ConfigError, "moves no gripper"),
        (REAL | {"ros2_control": "false"}, ConfigError, "needs driver:=builtin"),
        (REAL | {"driver": "builtin", "effort_mode": "2"}, ConfigError, "no effort_mode 2"),
    ],
)
def test_the_real_arm_refuses_arguments_that_it_cannot_honour(arguments, error, reason):
    with pytest.raises(error, match=reason):
        Loaded("gen3", **arguments)


@pytest.mark.parametrize("managed", [True, False])
def test_the_builtin_driver_gets_the_controllers_settings_and_no_password(managed):
    arguments = {"driver": "builtin", "ros2_control": str(managed).lower(), "password": "swordfish"}
    loaded = Loaded("gen3", **arguments, **REAL)
    driver, controller = map(loaded.parameters, ("gen3_driver", "controller_node"))
    assert not controller.pop("control.autostart") and controller.items() <= driver.items()
    assert (driver["control.command_interface"], driver["robot.effort_sign"]) == ("servo", -1)
    assert (driver["engage"], driver["priority"], driver["ros2_control"]) == (True, 0, managed)
    assert ("ros2_control_node" in loaded.nodes) == managed
    assert "swordfish" not in str([driver, loaded.parameters("robot_state_publisher")])
