"""The URDFs that the launch files publish, and what Gazebo's parser makes of one."""

import subprocess
import sys
from ctypes.util import find_library
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml

from safe_impedance_control import ConfigError, load_config
from safe_impedance_control.config.paths import share_folder
from safe_impedance_control.robot import Description, Robot
from safe_impedance_control.ros.launching import description, names
from safe_impedance_control.sim.loop import Loop, World

GAZEBO = {"namespace": "/left", "wrench_topic": "/left/wrench", "controllers_file": "/c.yaml"}
LOGIN = {"robot_ip": "nowhere", "username": "me", "password": "<a&b>${c}", "effort_mode": "3"}
ARGUMENTS = {"gazebo": GAZEBO, "mock": {}, "kortex": LOGIN}
CONFIG = load_config("gazebo")


def urdf_for(hardware, robot=CONFIG.robot):
    return description.control_description(hardware, robot, **ARGUMENTS[hardware])


@pytest.fixture
def own_robot(tmp_path):
    """A prefixed arm that brings a ros2_control block of its own."""
    root = ElementTree.parse(share_folder() / names.URDF_FILE).getroot()
    for element in root.iter():
        key = "link" if element.tag in ("parent", "child") else "name"
        if element.tag in ("link", "joint", "parent", "child"):
            element.set(key, f"left_{element.get(key)}")
    ElementTree.SubElement(root, "ros2_control", name="theirs")
    ElementTree.ElementTree(root).write(tmp_path / "left.urdf", encoding="utf-16")
    overrides = {"robot.urdf": str(tmp_path / "left.urdf"), "robot.prefix": "left_"}
    return load_config("gen3", overrides).robot


@pytest.mark.parametrize("hardware", ARGUMENTS)
def test_each_joint_has_the_drivers_interfaces_and_the_peak_torque(hardware):
    root = ElementTree.fromstring(urdf_for(hardware))
    joints = root.findall("ros2_control/joint")
    assert tuple(joint.get("name") for joint in joints) == CONFIG.robot.joints
    for joint, peak in zip(joints, CONFIG.limits.torque_peak, strict=True):
        assert [(part.tag, part.get("name")) for part in joint] == [
            *(("command_interface", name) for name in ("position", "effort")),
            *(("state_interface", name) for name in ("position", "velocity", "effort")),
        ]
        assert float(root.find(f"joint[@name='{joint.get('name')}']/limit").get("effort")) == peak


@pytest.mark.parametrize("hardware", ["gazebo", "mock"])
def test_the_arm_starts_bent_and_with_the_torque_that_holds_it(hardware):
    urdf = urdf_for(hardware)
    path = "ros2_control/joint/state_interface[@name='{}']/param[@name='initial_value']"
    q, effort = (
        np.array([float(value.text) for value in ElementTree.XML(urdf).findall(path.format(name))])
        for name in ("position", "effort")
    )
    robot = Robot(CONFIG.robot, Description(urdf))
    robot.update_dynamics(q, np.zeros(7))
    np.testing.assert_allclose(effort, robot.gravity_torque(q), atol=1e-3)
    assert np.linalg.svd(robot.jacobian, compute_uv=False).min() > CONFIG.singularity.sigma_high
    assert (np.abs(q) < load_config("cautious").limits.position).all()


def test_the_gazebo_profile_describes_gazebos_sensor():
    urdf = urdf_for("gazebo")
    robot, q = Robot(CONFIG.robot, Description(urdf)), np.ones(7)
    np.testing.assert_allclose(
        robot.frame_pose(q, "ft_tool_link"), robot.frame_pose(q, CONFIG.wrench.frame), atol=1e-9
    )
    mass = ElementTree.fromstring(urdf).find("link[@name='ft_tool_link']/inertial/mass")
    assert float(mass.get("value")) == CONFIG.wrench.tool_mass


def test_gazebos_arm_yields_to_a_push_inside_its_limits_on_a_late_loop():
    """MuJoCo stands in for Gazebo: the same URDF, with no rotor inertia and no friction."""
    config = load_config("gazebo", {"wrench.tool_mass": 0})  # the URDF already carries it
    robot = Robot(config.robot, Description(urdf_for("gazebo")))
    loop = Loop(config, World(delay=0.015), robot=robot)
    trace = loop.run(3.0, np.array([0, 10.0, 0, 0, 0, 0]))
    assert not loop.supervisor.faulted, loop.supervisor.reason
    assert (np.abs(trace.dq) < config.limits.velocity).all()
    np.testing.assert_allclose(trace.position[-1] - trace.position[0], [0, 0.05, 0], atol=0.003)


def test_the_login_reaches_the_driver_as_typed():
    hardware = ElementTree.fromstring(urdf_for("kortex")).find("ros2_control/hardware")
    assert {name: hardware.findtext(f"param[@name='{name}']") for name in LOGIN} == LOGIN


@pytest.mark.parametrize("hardware", ["mock", "kortex"])
def test_the_users_own_arm_gets_our_block_and_controllers(hardware, own_robot):
    joints = [f"left_joint_{number}" for number in range(1, 8)]
    (block,) = ElementTree.fromstring(urdf_for(hardware, own_robot)).findall("ros2_control")
    assert [joint.get("name") for joint in block.findall("joint")] == joints
    path = description.controllers_file(replace(load_config(), robot=own_robot))
    sections = yaml.safe_load(path.read_text())
    path.unlink()
    assert sections["/**/effort_controller"]["ros__parameters"]["joints"] == joints
    sensor = sections["/**/ft_sensor_broadcaster"]["ros__parameters"]
    assert sensor["frame_id"] == "left_end_effector_link"


def test_joints_that_the_description_lacks_are_refused(own_robot):
    with pytest.raises(ConfigError, match=r"give left_joint_1.* has: joint_1"):
        urdf_for("gazebo", own_robot)


@pytest.mark.parametrize("urdf", ["gen3.urdf", "robot_description"])
def test_the_bundled_name_and_the_topic_both_publish_the_bundled_arm(urdf):
    robot = load_config("gen3", {"robot.urdf": urdf}).robot
    bundled = Description.from_path(str(share_folder() / names.URDF_FILE))
    assert description.arm_description(robot).text() == bundled.text()


def converted(path):
    """Return what sdformat makes of a file. It prints its result, so it runs as a process."""
    library = find_library("sdformat12")
    if library is None:
        pytest.skip("sdformat is absent: apt install libsdformat12-12 sdformat-sdf")
    code = "import ctypes, sys; sys.exit(ctypes.CDLL(sys.argv[1]).cmdPrint(sys.argv[2].encode()))"
    command = [sys.executable, "-c", code, library, str(path)]
    result = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert (result.returncode, result.stderr) == (0, "")
    return ElementTree.fromstring(result.stdout)


def test_sdformat_keeps_the_sensor_the_mount_and_the_plugin(tmp_path):
    (tmp_path / "gen3.urdf").write_text(urdf_for("gazebo"), encoding="utf-8")
    model = converted(tmp_path / "gen3.urdf").find("model")
    joints = {joint.get("name"): joint for joint in model.findall("joint")}
    assert set(joints) == {"base_joint", *CONFIG.robot.joints, "ft_sensor_joint"}
    assert joints["base_joint"].findtext("parent") == "world"
    efforts = [float(joints[name].findtext("axis/limit/effort")) for name in CONFIG.robot.joints]
    assert efforts == CONFIG.limits.torque_peak.tolist()
    sensor = joints["ft_sensor_joint"].find("sensor[@type='force_torque']")
    assert sensor.findtext("topic") == GAZEBO["wrench_topic"]
    assert sensor.findtext("force_torque/frame") == "child"
    assert sensor.findtext("force_torque/measure_direction") == "child_to_parent"
    assert model.findtext("plugin/parameters") == GAZEBO["controllers_file"]
    assert model.findtext("plugin/ros/namespace") == GAZEBO["namespace"]


def test_sdformat_accepts_the_world():
    assert converted(share_folder() / names.WORLD_FILE).find("world") is not None
