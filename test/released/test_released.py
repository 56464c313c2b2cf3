"""What was released keeps working. The files here are that release's: never edit them."""

import inspect
import json
import re
import shutil
from functools import reduce
from pathlib import Path

import numpy as np
import pytest
import yaml
from reference_data import reference_file

import safe_impedance_control as package
from safe_impedance_control.cli import main
from safe_impedance_control.config.paths import share_folder
from safe_impedance_control.config.schema import PARAMETERS

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "interface.json").read_text())


def written(name):
    """Read a parameter file with PyYAML alone."""
    sections = yaml.safe_load((HERE / name).read_text("utf-8"))["/**"]["ros__parameters"]
    if name == "every_key.yaml":
        return sections
    return {f"{s}.{key}": value for s, keys in sections.items() for key, value in keys.items()}


def test_the_library_has_its_names_and_arguments():
    assert set(RELEASED["exports"]) <= set(package.__all__)
    for name in RELEASED["exports"]:
        assert getattr(package, name).__name__ == name
    for name, arguments in RELEASED["signatures"].items():
        now = inspect.signature(reduce(getattr, name.split("."), package)).parameters
        assert list(now)[: len(arguments)] == arguments
        assert all(new.default is not new.empty for new in list(now.values())[len(arguments) :])


@pytest.mark.parametrize("profile", RELEASED["profiles"])
def test_a_step_on_each_profile_has_every_field(profile):
    config = package.load_config(profile)
    assert config.control.command_interface == "effort"
    controller = package.Controller(config)
    controller.reset(config.robot.home, np.zeros(7))
    result = controller.step(config.robot.home, np.zeros(7), np.zeros(6), 0.01)
    others = {"active": tuple, "contact": bool, "empty_box": bool, "status": package.SolverStatus}
    for name in RELEASED["result"]:
        value = getattr(result, name)
        assert isinstance(value, others[name]) if name in others else value.shape == (7,), name


@pytest.mark.parametrize("command", RELEASED["commands"])
def test_each_command_has_its_flags(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    assert set(RELEASED["commands"][command]) <= set(
        re.findall(r"--[\w-]+", capsys.readouterr().out)
    )


@pytest.mark.parametrize("name", RELEASED["launch"])
def test_each_launch_file_declares_its_arguments(name):
    """By its text, since `launch` is absent without a ROS installation."""
    helpers = Path(package.__file__).parent / "ros" / "launching"
    files = [share_folder() / "launch" / f"{name}.launch.py", *helpers.glob("*.py")]
    text = "".join(path.read_text("utf-8") for path in files)
    assert set(RELEASED["launch"][name]) <= set(re.findall(r'[aA]rgument\(\s*"(\w+)"', text))


def test_live_parameters_stay_live():
    assert all(PARAMETERS[key].live for key in RELEASED["live"])


def test_a_file_with_every_key_loads_whole():
    values = package.load_config(HERE / "every_key.yaml").to_dict()
    assert written("every_key.yaml").items() <= values.items()


def test_a_dump_of_the_nodes_parameters_loads_whole(tmp_path):
    values = written("every_key.yaml")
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
    values = written("from_init.yaml")
    shutil.copy(HERE / "from_init.yaml", path)
    if joints == 6:
        values = {k: v[:6] if isinstance(v, list) else v for k, v in values.items()}
        path.write_text(yaml.safe_dump(values))
    config = package.load_config(path)
    del values["robot.urdf"]
    assert values.items() <= config.to_dict().items()
    assert package.Controller(config).robot.size == joints


@pytest.mark.parametrize("profile", ["gen3", "cautious"])
def test_a_six_joint_file_on_a_profile_loads_without_the_gen3s_later_figures(tmp_path, profile):
    values = {k: v[:6] if isinstance(v, list) else v for k, v in written("from_init.yaml").items()}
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


def test_a_recording_gives_its_report(tmp_path, capsys):
    main(["report", str(HERE / "recording"), "--output", str(tmp_path / "page.html")])
    said, page = capsys.readouterr().out, (tmp_path / "page.html").read_text("utf-8")
    assert "wrench.max" in said and "1.96" in said
    assert "No limits are drawn" not in page and page.count("<img") > 5


def test_the_node_has_its_topics_services_and_diagnostics(tmp_path):
    from ros_harness import STARTUP, Rig

    with Rig(tmp_path) as rig:
        for executable in ("sim_node", "controller_node"):
            rig.launch(executable)
        rig.until_state("active")
        assert set(RELEASED["diagnostics"]) <= set(rig.status())

        def lacking(kind, ask):
            found = dict(ask(*node))
            return [
                name
                for name, message in RELEASED[kind].items()
                if found.get(name if name[0] == "/" else f"{rig.namespace}/{name}") != [message]
            ]

        # Its name reaches the graph on a topic of its own, which may come after the diagnostics.
        node = ("safe_impedance_controller", rig.namespace)
        rig.until(lambda: node in rig.node.get_node_names_and_namespaces(), STARTUP)
        rig.until(lambda: not lacking("reads", rig.node.get_subscriber_names_and_types_by_node))
        rig.until(lambda: not lacking("writes", rig.node.get_publisher_names_and_types_by_node))
        rig.until(lambda: not lacking("services", rig.node.get_service_names_and_types_by_node))
