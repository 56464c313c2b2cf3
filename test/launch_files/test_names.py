"""Every name that one file shares with another: launch, config, RViz, URDF, world and docs."""

import ast
import re
from pathlib import Path
from xml.etree import ElementTree

import pytest
import yaml

from safe_impedance_control import load_config, topics
from safe_impedance_control.config.loader import PROFILES
from safe_impedance_control.ros.launching import description, names

ROOT = Path(__file__).resolve().parents[2]
LAUNCH_FILES = sorted((ROOT / "launch").glob("*.launch.py"))
ACTIONS = ROOT / names.PACKAGE / "ros" / "launching" / "actions.py"
ROBOT = load_config().robot
CONTROLLERS = {
    header.removeprefix("/**/"): section["ros__parameters"]
    for header, section in yaml.safe_load((ROOT / names.CONTROLLERS_FILE).read_text()).items()
}
MOCK = ElementTree.fromstring(description.control_description("mock", ROBOT))
WORLD = ElementTree.parse(ROOT / names.WORLD_FILE).find("world")


def syntax(*paths):
    return [node for path in paths for node in ast.walk(ast.parse(path.read_text("utf-8")))]


def calls(paths, *functions):
    """Return the calls of any of `functions`, however they are qualified."""
    found = (node for node in syntax(*paths) if isinstance(node, ast.Call))
    return [call for call in found if ast.unparse(call.func).split(".")[-1] in functions]


def value(node):
    """Return a literal, a constant of `names`, or None."""
    if isinstance(node, ast.Attribute) and ast.unparse(node.value) == "names":
        return getattr(names, node.attr)
    return node.value if isinstance(node, ast.Constant) else None


def declared_arguments(path):
    own = calls([path], "DeclareLaunchArgument", "flag_argument")
    found = {value(call.args[0]) for call in own} | {"profile", "params_file", "namespace", "rviz"}
    found |= {"gripper"} if calls([path], "gripper_argument") else set()
    return found | ({"command_interface"} if calls([path], "interface_argument") else set())


def test_every_constant_and_file_exists():
    for node in syntax(*LAUNCH_FILES, *ACTIONS.parent.glob("*.py")):
        value(node)
    for constant, path in vars(names).items():
        assert not constant.endswith("_FILE") or (ROOT / path).is_file()
    profiles = [value(call.args[0]) for call in calls(LAUNCH_FILES, "common_arguments")]
    assert len(profiles) == len(LAUNCH_FILES) == 4
    assert set(profiles) <= set(PROFILES)


@pytest.mark.parametrize("path", LAUNCH_FILES, ids=lambda path: path.name)
def test_every_argument_is_declared_and_documented(path):
    declared = declared_arguments(path)
    read = re.findall(r'(?:arguments\[|flag\()["\'](\w+)', path.read_text() + ACTIONS.read_text())
    assert set(read) <= declared
    page = (ROOT / "docs" / "hardware.md").read_text("utf-8")
    assert path.name in page
    assert not [name for name in declared if f"`{name}`" not in page]


def test_the_real_arm_has_no_default_address():
    (call,) = (
        call
        for call in calls(LAUNCH_FILES, "DeclareLaunchArgument")
        if value(call.args[0]) == "robot_ip"
    )
    assert [keyword.arg for keyword in call.keywords] == ["description"]


def test_every_package_is_a_dependency_and_every_executable_is_installed():
    depends = {entry.text for entry in ElementTree.parse(ROOT / "package.xml").iter("exec_depend")}
    started = calls([*LAUNCH_FILES, ACTIONS], "node", "include")
    used = {(value(call.args[0]), value(call.args[1])) for call in started}
    ours = {executable for package, executable in used if package == names.PACKAGE}
    assert ours <= set(re.findall(r'"(\w+) = ', (ROOT / "setup.py").read_text()))
    manager = CONTROLLERS["controller_manager"]
    plugins = [entry["type"] for entry in manager.values() if isinstance(entry, dict)]
    packages = {package for package, _ in used} | {plugin.split("/")[0] for plugin in plugins}
    assert packages - depends == {names.PACKAGE, "kortex_bringup"}


def test_every_controller_has_a_type_and_a_section():
    spawned = {names.STATE_BROADCASTER, names.WRENCH_BROADCASTER, *names.ARM_CONTROLLER.values()}
    manager = CONTROLLERS["controller_manager"]
    assert {name for name, entry in manager.items() if isinstance(entry, dict)} == spawned
    assert set(CONTROLLERS) == spawned | {"controller_manager"}


def test_each_command_topic_is_the_one_its_controller_reads():
    effort, position = names.ARM_CONTROLLER["effort"], names.ARM_CONTROLLER["position"]
    assert names.COMMAND_TOPIC["effort"] == f"{effort}/commands"
    assert names.COMMAND_TOPIC["position"] == f"{position}/joint_trajectory"
    servo = names.ARM_CONTROLLER["servo"]
    assert names.COMMAND_TOPIC["servo"] == f"{servo}/joint_trajectory"
    assert CONTROLLERS[servo]["command_interfaces"] == ["effort"]
    assert CONTROLLERS[effort]["interface_name"] == "effort"
    assert CONTROLLERS[position]["command_interfaces"] == ["position"]


def test_joints_have_one_order_everywhere():
    joints = list(ROBOT.joints)
    for controller in names.ARM_CONTROLLER.values():
        assert CONTROLLERS[controller]["joints"] == joints
    assert [joint.get("name") for joint in MOCK.findall("ros2_control/joint")] == joints
    assert [j.get("name") for j in MOCK.findall("joint") if j.get("type") != "fixed"] == joints
    assert f'default="{" ".join(joints)}"' in (ROOT / names.XACRO_FILE).read_text()
    assert all(load_config(profile).robot.joints == ROBOT.joints for profile in PROFILES)


def test_the_mock_sensor_is_the_one_that_is_broadcast():
    broadcaster = CONTROLLERS[names.WRENCH_BROADCASTER]
    sensor = MOCK.find(f"ros2_control/sensor[@name='{broadcaster['sensor_name']}']")
    axes = [f"{kind}.{axis}" for kind in ("force", "torque") for axis in "xyz"]
    assert [interface.get("name") for interface in sensor] == axes
    assert broadcaster["frame_id"] == ROBOT.tool_frame


def test_rviz_shows_topics_and_a_frame_that_exist():
    view = yaml.safe_load((ROOT / names.RVIZ_FILE).read_text())["Visualization Manager"]
    assert MOCK.find(f"link[@name='{view['Global Options']['Fixed Frame']}']") is not None
    known = {
        topic.replace("~", topics.CONTROLLER_NODE)
        for constant, topic in vars(topics).items()
        if constant.isupper() and isinstance(topic, str)
    }
    shown = [
        setting["Value"]
        for display in view["Displays"]
        for key, setting in display.items()
        if key.endswith("Topic")
    ]
    assert shown
    assert set(shown) <= known


def test_the_world_suits_the_controllers_the_model_and_the_push():
    step = float(WORLD.findtext("physics/max_step_size"))
    assert step * CONTROLLERS["controller_manager"]["update_rate"] == 1
    assert [float(part) for part in WORLD.findtext("gravity").split()] == ROBOT.gravity.tolist()
    systems = {plugin.get("name").split("::")[-1] for plugin in WORLD.findall("plugin")}
    assert {"Physics", "UserCommands", "ForceTorque", "ApplyLinkWrench"} <= systems
    link = names.GAZEBO_TOOL.split("::")[1]
    assert f'<child link="{link}"/>' in (ROOT / names.XACRO_FILE).read_text()


def test_the_troubleshooting_table_quotes_real_messages():
    page = (ROOT / "docs" / "hardware.md").read_text("utf-8")
    table = page.split("## Troubleshooting")[1].split("\n## ")[0]
    first_cells = " ".join(re.findall(r"^\|([^|]*)\|", table, re.MULTILINE))
    quoted = set(re.findall(r"`([^`]+)`", first_cells)) - {"No module named 'pinocchio'"}
    source = "".join(path.read_text("utf-8") for path in (ROOT / names.PACKAGE).rglob("*.py"))
    assert quoted
    assert not [message for message in quoted if message not in source]
