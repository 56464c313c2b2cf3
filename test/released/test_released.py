"""What was released keeps working. Each folder holds one release's files: never edit them."""

import inspect
import json
import re
import shutil
from functools import reduce
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
import yaml
from reference_data import reference_file

import safe_impedance_control as package
from safe_impedance_control.cli import main
from safe_impedance_control.cli.benchmark import NAMES
from safe_impedance_control.config.paths import share_folder
from safe_impedance_control.config.schema import PARAMETERS

HERE = Path(__file__).parent
FIRST, SECOND = FOLDERS = HERE / "46b2ec6", HERE / "5608a9c"
INTERFACES = [json.loads((folder / "interface.json").read_text()) for folder in FOLDERS]
FROM_INIT = FIRST / "from_init.yaml"
each_release = pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)


def names(kind):
    """Return the names of this kind in any release."""
    return sorted({name for interface in INTERFACES for name in interface.get(kind, ())})


def entries(kind):
    """Return each release's (name, what it had) of this kind."""
    return [entry for interface in INTERFACES for entry in interface.get(kind, {}).items()]


def parts(kind, name):
    """Return all that any release had under this name."""
    return {part for other, had in entries(kind) if other == name for part in had}


def written(path):
    """Read a parameter file with PyYAML alone."""
    sections = yaml.safe_load(path.read_text("utf-8"))["/**"]["ros__parameters"]
    if path.name == "every_key.yaml":
        return sections
    sections.pop("profile", None)
    return {f"{s}.{key}": value for s, keys in sections.items() for key, value in keys.items()}


def assert_takes(module, name, arguments):
    """A call that worked still does: the same arguments first, and defaults for any others."""
    now = inspect.signature(reduce(getattr, name.split("."), module)).parameters
    assert list(now)[: len(arguments)] == arguments, name
    assert all(new.default is not new.empty for new in list(now.values())[len(arguments) :]), name


def flags(capsys, *command):
    with pytest.raises(SystemExit, match="0"):
        main([*command, "--help"])
    return set(re.findall(r"--[\w-]+", capsys.readouterr().out))


def test_the_library_has_its_names_and_arguments():
    assert set(names("exports")) <= set(package.__all__)
    for name in names("exports"):
        assert getattr(package, name).__name__ == name
    for name, arguments in entries("signatures"):
        assert_takes(package, name, arguments)


def test_the_client_has_its_calls_and_properties():
    pytest.importorskip("rclpy")
    from safe_impedance_control import client

    released = INTERFACES[1]["client"]
    for name, arguments in released["signatures"].items():
        assert_takes(client, name, arguments)
    assert [name for name in released["properties"] if not hasattr(client.Arm, name)] == []


@pytest.mark.parametrize("profile", names("profiles"))
def test_a_step_on_each_profile_has_every_field(profile):
    config = package.load_config(profile)
    interface = "effort" if profile in INTERFACES[0]["profiles"] else "servo"
    assert config.control.command_interface == interface
    controller = package.Controller(config)
    controller.reset(config.robot.home, np.zeros(7))
    result = controller.step(config.robot.home, np.zeros(7), np.zeros(6), 0.01)
    others = {"active": tuple, "contact": bool, "empty_box": bool, "status": package.SolverStatus}
    for name in names("result"):
        value = getattr(result, name)
        assert isinstance(value, others[name]) if name in others else value.shape == (7,), name


@pytest.mark.parametrize("command", names("commands"))
def test_each_command_has_its_flags(command, capsys):
    assert parts("commands", command) <= flags(capsys, command)


@pytest.mark.parametrize("name", names("benchmarks"))
def test_each_benchmark_has_its_flags(name, capsys):
    assert name in NAMES
    assert parts("benchmarks", name) <= flags(capsys, "benchmark", name)


@pytest.mark.parametrize("name", names("launch"))
def test_each_launch_file_declares_its_arguments(name):
    """By its text, since `launch` is absent without a ROS installation."""
    helpers = Path(package.__file__).parent / "ros" / "launching"
    files = [share_folder() / "launch" / f"{name}.launch.py", *helpers.glob("*.py")]
    text = "".join(path.read_text("utf-8") for path in files)
    assert parts("launch", name) <= set(re.findall(r'[aA]rgument\(\s*"(\w+)"', text))


def test_live_parameters_stay_live():
    assert all(PARAMETERS[key].live for key in names("live"))


@pytest.mark.parametrize(
    "path",
    [FIRST / "every_key.yaml", SECOND / "every_key.yaml", SECOND / "from_identify.yaml"],
    ids=lambda path: str(path.relative_to(HERE)),
)
def test_a_file_loads_whole(path):
    assert written(path).items() <= package.load_config(path).to_dict().items()


@each_release
def test_a_dump_of_the_nodes_parameters_loads_whole(tmp_path, folder):
    values = written(folder / "every_key.yaml")
    dump = values | {"profile": "gen3", "params_file": "gone.yaml", "use_sim_time": False}
    path = tmp_path / "dump.yaml"
    path.write_text(yaml.safe_dump({"/safe_impedance_controller": {"ros__parameters": dump}}))
    assert values.items() <= package.load_config(path).to_dict().items()


@pytest.mark.parametrize("joints", [6, 7])
@pytest.mark.parametrize("makers", [False, True])
def test_a_file_from_init_loads_whole_whatever_keys_came_later(tmp_path, joints, makers):
    urdf, path = tmp_path / "kinova" / "gen3_2f85.urdf", tmp_path / "arm" / "from_init.yaml"
    for file in (urdf, path):
        file.parent.mkdir()
    if makers:
        shutil.copy(reference_file("kinova/gen3_2f85.urdf"), urdf)
    else:
        text = (share_folder() / "urdf" / "gen3.urdf").read_text("utf-8")
        urdf.write_text(re.sub(r'"(joint_\d|end_effector_link)"', r'"gen3_\1"', text), "utf-8")
    values = written(FROM_INIT)
    shutil.copy(FROM_INIT, path)
    if joints == 6:
        values = {k: v[:6] if isinstance(v, list) else v for k, v in values.items()}
        path.write_text(yaml.safe_dump(values))
    config = package.load_config(path)
    del values["robot.urdf"]
    assert values.items() <= config.to_dict().items()
    assert package.Controller(config).robot.size == joints


@pytest.mark.parametrize("profile", ["gen3", "cautious"])
def test_a_six_joint_file_on_a_profile_loads_without_the_gen3s_later_figures(tmp_path, profile):
    values = {k: v[:6] if isinstance(v, list) else v for k, v in written(FROM_INIT).items()}
    del values["robot.urdf"]
    path = tmp_path / "six.yaml"
    path.write_text(yaml.safe_dump(values | {"profile": profile}))
    config = package.load_config(path)
    assert values.items() <= config.to_dict().items()
    assert config.robot.joint_stiffness.tolist() == [float("inf")] * 6
    assert not config.robot.sensor_friction.any()

    path.write_text(yaml.safe_dump(values | {"robot.joint_stiffness": [5000.0] * 7}))
    with pytest.raises(package.ConfigError, match="joint_stiffness needs 6 values"):
        package.load_config(path)


@each_release
def test_a_recording_gives_its_report(tmp_path, capsys, folder):
    main(["report", str(folder / "recording"), "--output", str(tmp_path / "page.html")])
    said, page = capsys.readouterr().out, (tmp_path / "page.html").read_text("utf-8")
    assert "wrench.max" in said and {FIRST: "1.96", SECOND: "1.34"}[folder] in said
    assert "No limits are drawn" not in page and page.count("<img") > 5


def test_the_node_has_its_topics_services_and_diagnostics(tmp_path):
    from ros_harness import STARTUP, LockedRig

    with LockedRig(tmp_path) as rig:
        for executable in ("sim_node", "controller_node"):
            rig.launch(executable)
        rig.until_state("active")
        assert set(names("diagnostics")) <= set(rig.status())

        def resolved(name):
            shared = name.lstrip("/") == "diagnostics"  # ROS has one for all namespaces
            return "/diagnostics" if shared else f"{rig.namespace}/{name}"

        def lacking(kind, ask):
            found = dict(ask(*node))
            return [
                name for name, message in entries(kind) if found.get(resolved(name)) != [message]
            ]

        # Its name reaches the graph on a topic of its own, which may come after the diagnostics.
        node = ("safe_impedance_controller", rig.namespace)
        rig.until(lambda: node in rig.node.get_node_names_and_namespaces(), STARTUP)
        rig.until(lambda: not lacking("reads", rig.node.get_subscriber_names_and_types_by_node))
        rig.until(lambda: not lacking("writes", rig.node.get_publisher_names_and_types_by_node))
        rig.until(lambda: not lacking("services", rig.node.get_service_names_and_types_by_node))
        offered = dict(rig.node.get_service_names_and_types_by_node(*node))
        for name, action in entries("actions") if find_spec("control_msgs") else ():
            assert offered[f"{rig.namespace}/{name}/_action/send_goal"] == [f"{action}_SendGoal"]
