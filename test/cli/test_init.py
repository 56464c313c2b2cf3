import json
import re
from pathlib import Path

import numpy as np
import pytest
from sample_arm import JOINTS, link, urdf

from safe_impedance_control import load_config
from safe_impedance_control.cli import main
from safe_impedance_control.config.addressing import read_document
from safe_impedance_control.config.loader import PROFILES
from safe_impedance_control.config.parameter import PER_JOINT
from safe_impedance_control.config.schema import PARAMETERS
from safe_impedance_control.robot import Robot
from safe_impedance_control.robot.strength import force_scale

ODD_RANGES = {
    "shoulder": 'lower="-0.4" upper="2.0" velocity="1.5" effort="80"',
    "elbow": 'lower="-2.9" upper="-0.3" velocity="2" effort="50"',
    "flange": 'velocity="3" effort="10"',
}


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def init(*options, **form):
    Path("arm.urdf").write_text(urdf(**form))
    return main(["init", "arm.urdf", "--tool-frame", "tool", "--output", "out/arm.yaml", *options])


def written(**form):
    assert init(**form) == 0
    assert main(["check", "out/arm.yaml"]) == 0
    return load_config("out/arm.yaml")


def test_the_limits_are_the_urdfs_and_nothing_is_left_of_the_gen3(tmp_path):
    config = written(limits=ODD_RANGES, kinds={"flange": "continuous"}, gripper=True)
    limits = config.limits
    assert config.robot.joints == JOINTS
    assert limits.position.tolist() == [2.5, 1.2, 1.3, 2.5, 2.5, np.inf]
    assert limits.position_center.tolist() == [0, 0.8, -1.6, 0, 0, 0]
    assert limits.velocity.tolist() == [2, 1.5, 2, 2, 2, 3]
    assert limits.torque_peak.tolist() == [80, 80, 50, 20, 20, 10]
    per_joint = {key for key, entry in PARAMETERS.items() if entry.size == PER_JOINT}
    assert per_joint <= set(read_document(tmp_path / "out/arm.yaml"))


def test_the_home_pose_is_inside_the_ranges_and_far_from_singularity():
    config = written(limits=ODD_RANGES, kinds={"flange": "continuous"})
    robot, home, limits = Robot(config.robot), config.robot.home, config.limits
    robot.update_kinematics(home, np.zeros(6))
    assert (np.abs(home - limits.position_center) < 0.61 * limits.position).all()
    assert min(robot.pose[2, 3], *robot.joint_origins(home)[2:, 2]) > 0.1
    assert np.linalg.svd(robot.jacobian, compute_uv=False).min() > 0.1


def test_the_simulated_arm_then_follows_its_impedance(capsys):
    written(limits=ODD_RANGES, kinds={"flange": "continuous"})
    capsys.readouterr()
    assert main(["simulate", "push", "--config", "out/arm.yaml", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["travel"] == pytest.approx(result["ideal_travel"], rel=0.1)


@pytest.mark.parametrize(
    ("limit", "warning"),
    [
        ('lower="-2" upper="2" velocity="0.03" effort="20"', "barrier.omega: a slow joint"),
        ('lower="0.2" upper="0.3" velocity="3" effort="20"', "pitch is slowed from 3 to"),
        ('velocity="1" effort="20"', "pitch has no range"),
        ('lower="-2" upper="2" velocity="0" effort="20"', "pitch has no speed"),
        ('lower="-1e16" upper="1e16" velocity="1" effort="1e9"', "pitch has no effort"),
        ("", "pitch has no effort"),
        ('lower="-2" upper="2" velocity="1" effort="0.1"', "gravity loads pitch"),
    ],
)
def test_an_awkward_joint_gets_a_passing_file_and_a_warning(tmp_path, capsys, limit, warning):
    written(limits={"pitch": limit})
    assert warning in capsys.readouterr().err
    assert f"CHECK: {warning.split(': ')[-1]}" in (tmp_path / "out/arm.yaml").read_text("utf-8")


@pytest.mark.parametrize(
    ("options", "limit", "message"),
    [
        (["--tool-frame", "hand"], "", "flange_link, tool"),
        (["--tool-frame", "base"], "", "no joint moves 'base'"),
        (["--output", "."], "", "is a folder"),
        (["--output", "arm.urdf", "--force"], "", "is the URDF itself"),
        ([], 'lower="1" upper="-1"', "'pitch' runs from 1 to -1"),
        ([], 'lower="0" upper="1e-6"', "'pitch' runs from 0 to 1e-06"),
        ([], 'velocity="1e-5"', "'pitch' can hardly move"),
        ([], 'velocity="fast"', "'pitch' is no number"),
    ],
)
def test_bad_input_is_explained_and_writes_nothing(tmp_path, capsys, options, limit, message):
    assert init(*options, limits={"pitch": limit}) == 2
    assert message in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["arm.urdf"]


def test_a_file_is_replaced_only_with_force(tmp_path, capsys):
    assert init() == 0
    path = tmp_path / "out/arm.yaml"
    first = path.read_bytes()
    path.write_text("edited")
    assert init() == 2
    assert "--force" in capsys.readouterr().err
    assert path.read_text() == "edited"
    assert init("--force") == 0
    assert path.read_bytes() == first


def scaled(text, attribute, factor):
    return re.sub(rf'({attribute}=")([^"]*)', lambda m: f"{m[1]}{float(m[2]) * factor}", text)


def test_a_small_servo_arm_gets_forces_that_it_can_bear(capsys):
    light = scaled(urdf(), "(?:value|ixx|iyy|izz)", 0.05)
    Path("arm.urdf").write_text(re.sub(r'effort="\d+"', 'effort="1000"', light))
    assert main(["init", "arm.urdf", "--tool-frame", "pitch_link", "--output", "arm.yaml"]) == 0
    said, config = capsys.readouterr().err, load_config("arm.yaml")
    for part in ("effort of 1000 is too much", "resists only", "only 5 of six directions"):
        assert part in said
    assert config.limits.torque_peak.max() < 3 and config.impedance.stiffness[0] < 30
    assert main(["campaign", "--config", "arm.yaml", "--runs", "1", "--json"]) == 0
    output = capsys.readouterr()
    assert 1 < json.loads(output.out)["push"] < 5 and "this arm is weak" in output.err
    assert main(["simulate", "push", "--config", "arm.yaml", "--json"]) == 0
    output = capsys.readouterr()
    assert json.loads(output.out)["ideal_travel"] == pytest.approx(0.08, abs=0.002)
    assert "with 5 joints" in output.err


@pytest.mark.parametrize("profile", PROFILES)
def test_no_profile_of_the_gen3_counts_as_weak(profile):
    config = load_config(profile)
    assert force_scale(Robot(config.robot), config.limits) == 1


def test_a_link_with_no_mass_is_named(capsys):
    Path("arm.urdf").write_text(urdf().replace(link("elbow_link", 1.5), link("elbow_link")))
    assert main(["init", "arm.urdf", "--tool-frame", "tool", "--output", "arm.yaml"]) == 2
    assert "link 'elbow_link' has no mass" in capsys.readouterr().err


def test_a_xacro_file_keeps_its_arguments():
    text = urdf().replace('velocity="2"', 'velocity="$(arg speed)"')
    Path("arm.urdf.xacro").write_text(text)
    arguments = ["arm.urdf.xacro", "speed:=1.25", "--tool-frame", "tool", "--output", "o/arm.yaml"]
    assert main(["init", *arguments]) == 0
    assert Robot(load_config("o/arm.yaml").robot).description.limits("elbow").velocity == 1.25
