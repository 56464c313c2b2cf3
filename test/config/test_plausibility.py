"""Limits that cannot be meant."""

import pytest
from sample_arm import urdf

from safe_impedance_control import ConfigError, load_config
from safe_impedance_control.config.loader import PROFILES
from safe_impedance_control.config.writing import document
from safe_impedance_control.robot.sizing import size_arm


@pytest.fixture
def load(tmp_path):
    def read(text):
        (tmp_path / "mine.yaml").write_text(text, "utf-8")
        return load_config(tmp_path / "mine.yaml")

    return read


@pytest.mark.parametrize(
    ("text", "likely"),
    [
        ("limits.position: [360, 120, 360, 140, 360, 115, 360]", "in degrees, for 6.283"),
        ("limits.position: [.inf, 30, .inf, 2, .inf, 2, .inf]", r"joint_2.*degrees, for 0\.5236"),
        ("limits.velocity: 30", "URDF's velocity is 1.3963. Is it in degrees a second"),
        ("limits.velocity: 6.0", "slipped digit, for 0.6"),
        ("limits.position_center: [0, 15, 0, 0, 0, 0, 0]", "degrees"),
        ("robot.home: [0, 15, 180, -130, 0, 55, 90]", "degrees"),
        (
            "limits.torque_peak: [560, 56, 56, 56, 29, 29, 29]",
            "is 39. Is it a slipped digit, for 56",
        ),
        ("workspace.min: [200, -400, 100]", "reaches 1.19 m. Is it in millimetres, for 0.2"),
        ("workspace.min: [-.inf, -.inf, 10]", "millimetres"),
        ("workspace.max: [1000, 1000, 1000]", "millimetres, for 1"),
        ("workspace.max: [8, 0.4, 0.9]", "slipped digit, for 0.8"),
        ("collision.floor: 5", "millimetres"),
        (
            "collision.obstacles: ball sphere radius 50 xyz 400 0 300",
            "of ball.*millimetres, for 0.4",
        ),
        ("collision.obstacles: box size 1 1 1 xyz 1 0 0 rpy 0 0 -90", "degrees, for -1.571"),
        ("workspace.speed: 250", "millimetres a second, for 0.25"),
        ("target.speed: [0.1, 45]", "degrees a second"),
        ("target.press_travel: [60, 0.3]", "millimetres"),
        ("position.max_speed: 20", "degrees a second"),
        ("wrench.tool_com: [0, 0, 80]", "millimetres"),
        ("wrench.tool_mass: 450", "grams"),
    ],
)
def test_a_slip_is_refused_with_its_line_and_the_likely_unit(load, text, likely):
    with pytest.raises(ConfigError, match=f"mine.yaml, line 2: {text.split(':')[0]}.*{likely}"):
        load(f"qp.penalty: 15\n{text}")


@pytest.mark.parametrize(
    "text",
    [
        "workspace.min: [-2, -2, 0]\nworkspace.max: 10",
        "workspace.min: [-100, -100, 0.1]\nworkspace.max: 1000",
        "workspace.min: -1e9\nworkspace.speed: 1e6",
        "limits.position: [1000, 2, 1000, 2, 1000, 2, 1000]",
        "limits.position: .inf\nrobot.gravity: 0",
    ],
)
def test_what_can_be_meant_still_loads(load, text):
    assert load(text).robot.urdf == "gen3.urdf"


@pytest.mark.parametrize("profile", PROFILES)
def test_a_copy_of_a_profile_loads(load, profile):
    values = load_config(profile).to_dict()
    assert load(document("", values, {})).to_dict() == values


def test_a_limit_that_holds_nothing_is_loaded_with_a_warning(load, caplog):
    assert load("workspace.max: [4, 0.4, 0.9]").workspace.max[0] == 4
    assert "line 1: workspace.max (x) is 4 m, but the arm reaches 1.19 m" in caplog.text


def test_the_arms_own_urdf_is_the_measure(load):
    rail = 'lower="-20" upper="20" velocity="2" effort="900"'
    values = size_arm(urdf(limits={"waist": rail}, kinds={"waist": "prismatic"}), "tool").values
    config = load(document("", values | {"workspace.max": [15, 15, 15]}, {}))
    assert (config.limits.position[0], config.limits.torque_peak[0]) == (20, 900)


def test_a_programs_override_is_not_judged():
    assert load_config(overrides={"limits.torque_peak": 560}).limits.torque_peak[0] == 560
