"""Which source of a parameter wins in a launch."""

import subprocess
import sys
from pathlib import Path

import pytest

from safe_impedance_control import ConfigError, load_config
from safe_impedance_control.config.loader import PROFILES
from safe_impedance_control.ros.launching.settings import resolve


@pytest.fixture
def written(tmp_path):
    def write(text, name="mine.yaml"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return str(tmp_path / name)

    return write


@pytest.mark.parametrize("profile", PROFILES)
def test_no_bundled_profile_overrides_the_facts_of_an_arm(profile, written):
    for files in ((profile, ""), ("cautious", written(f"profile: {profile}"))):
        real, gazebo = resolve("gen3", *files).config, resolve("gazebo", *files).config
        assert (real.robot.effort_sign, real.control.command_interface) == (-1, "position")
        assert gazebo.robot.effort_sign == 1
        assert not gazebo.robot.rotor_inertia.any()
        assert resolve("mock", *files).config.control.mock_hardware


def test_effort_sign_reaches_ros_as_an_integer():
    assert repr(resolve("sim_stock", "gen3").parameters["robot.effort_sign"]) == "-1"


def test_the_users_files_win_over_the_facts_and_an_argument_over_them(written):
    path = written("robot.effort_sign: 1\ncontrol.command_interface: effort")
    for files in ((path, ""), ("cautious", path)):
        config = resolve("gen3", *files, {"control.command_interface": ""}).config
        assert (config.robot.effort_sign, config.control.command_interface) == (1, "effort")
        config = resolve("gen3", *files, {"control.command_interface": "position"}).config
        assert config.control.command_interface == "position"


def test_only_the_stock_driver_brings_its_own_description(written):
    effort = {"control.command_interface": "effort"}
    assert resolve("gen3", "cautious").config.robot.urdf == "robot_description"
    assert resolve("gen3", "cautious", "", effort).config.robot.urdf == "gen3.urdf"
    own = written("robot.urdf: gen3.urdf")
    assert resolve("gen3", "cautious", own).config.robot.urdf == "gen3.urdf"


def test_the_simulator_stands_in_for_the_description_topic(written):
    settings = resolve("sim_stock", "gen3", written("robot.urdf: robot_description"))
    assert Path(settings.parameters["robot.urdf"]).is_file()


def test_in_gazebo_the_model_is_always_the_simulated_arm(written):
    config = resolve("gazebo", "gazebo", written("robot.urdf: gen3.urdf")).config
    assert config.robot.urdf == "robot_description"


def test_a_file_is_read_as_the_controller_reads_it(written):
    path = written(
        "\ufeff/camera:\n  ros__parameters: {robot: {name: left}}\n"
        "/**:\n  ros__parameters: {control: {autostart: 'false'}}\n"
    )
    config = resolve("sim_stock", "gen3", path).config
    assert (config.robot.effort_sign, config.control.autostart) == (-1, False)


def test_relative_paths_survive_a_change_of_folder(written, tmp_path, monkeypatch):
    urdf = written("<robot/>", "arm.urdf")
    path = written("robot.urdf: arm.urdf")
    monkeypatch.chdir(tmp_path.parent)
    relative = str(Path(path).relative_to(tmp_path.parent))
    settings = resolve("sim", relative, relative)
    assert settings.parameters["profile"] == settings.parameters["params_file"] == path
    assert settings.config.robot.urdf == urdf


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("robot.effort_sign: 1\nrobot.effort_sign: -1", "duplicate key"),
        ("impedance.stifness: 400", "did you mean"),
        ("observer.alpha_o: 1", "voids the guarantee"),
    ],
)
def test_a_bad_file_is_refused_before_anything_starts(text, reason, written):
    with pytest.raises(ConfigError, match=reason):
        resolve("gen3", "cautious", written(text))


def test_a_misspelt_profile_lists_the_real_ones():
    with pytest.raises(ConfigError, match=r"no profile .*cautious"):
        resolve("gen3", "cautios")


def test_launching_needs_no_library_that_only_pip_has():
    code = (
        "import sys\n"
        "sys.modules.update(dict.fromkeys(['pinocchio', 'numba', 'mujoco', 'qpsolvers']))\n"
        "from safe_impedance_control.ros.launching import description, names, settings\n"
        "description.control_description('mock', settings.resolve('mock', 'gen3').config.robot)"
    )
    subprocess.run([sys.executable, "-c", code], check=True, timeout=60)


@pytest.mark.parametrize("profile", ["cautious", "gen3", "gen3_torque"])
@pytest.mark.parametrize("drives", ["gen3_current", "gen3_torque"])
def test_the_drives_are_modelled_under_any_profile_and_change_no_limit(profile, drives, written):
    def real(interface, own="", drives=drives):
        chosen = {"control.command_interface": interface}
        return resolve("gen3", profile, own, chosen, drives=drives).config

    model = load_config(drives).robot
    for interface in ("servo", "effort"):
        config = real(interface)
        assert config.control.command_interface == interface
        assert config.robot.friction.tolist() == model.friction.tolist()
        assert config.robot.rotor_inertia.tolist() == model.rotor_inertia.tolist()
        assert (
            config.limits.velocity.tolist() == real(interface, drives="").limits.velocity.tolist()
        )
    assert real("").control.command_interface == "position"
    assert real("").robot.joint_stiffness.tolist() == model.joint_stiffness.tolist()
    assert real("").robot.friction.tolist() == load_config(profile).robot.friction.tolist()
    assert real("servo", written("robot: {friction: 1.25}")).robot.friction.tolist() == [1.25] * 7
