import dataclasses

import numpy as np
import pytest
from fixed_tuning import fixed_config

from safe_impedance_control import ConfigError, load_config
from safe_impedance_control.config import update_config
from safe_impedance_control.config.loader import PROFILES, load_layers


@pytest.mark.parametrize("profile", PROFILES)
def test_a_profile_loads_and_survives_a_round_trip(profile):
    values = load_config(profile).to_dict()
    assert load_config(overrides=values).to_dict() == values


def test_later_layers_win_and_overrides_win_over_all(tmp_path):
    first, second = tmp_path / "first.yaml", tmp_path / "second.yaml"
    first.write_text("profile: paper\nqp.penalty: 1\nfuzzy.gain: 2\nsliding.gain: 3")
    second.write_text("fuzzy.gain: 4\nsliding.gain: 5")
    config = load_layers([first, second], {"sliding": {"gain": np.float32(6)}})
    assert (config.qp.penalty, config.fuzzy.gain, config.sliding.gain) == (1, 4, 6)
    assert config.observer.alpha_c == 70


def test_a_relative_urdf_lies_beside_the_file_or_is_a_bundled_one(tmp_path):
    path = tmp_path / "mine.yaml"
    for name, expected in (("arm.urdf", tmp_path / "arm.urdf"), ("gen3.urdf", "gen3.urdf")):
        path.write_text(f"robot.urdf: {name}")
        assert load_config(path).robot.urdf == str(expected)


def test_an_unknown_source_lists_the_profiles(tmp_path):
    with pytest.raises(ConfigError, match=r"no file and no profile \(gen3, paper"):
        load_config("gen4")
    with pytest.raises(ConfigError, match="cannot read"):
        load_config(tmp_path)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"impedance.mass": 0}, "impedance.mass must be > 0"),
        ({"impedance.mass": True}, "must be a number"),
        ({"limits.torque": np.inf}, "must be finite"),
        ({"barrier.exponent": 6.5}, "whole number"),
        ({"qp.solver": "osqp"}, "daqp or proxqp, not 'osqp'"),
        ({"control.autostart": "maybe"}, "true or false"),
        ({"robot.joints": ["a", "a"]}, "each joint once"),
        ({"robot.joints": ["a", "b"]}, "limits.position.*still the Gen3's.*safe-impedance init"),
    ],
)
def test_a_bad_value_is_named(overrides, message):
    with pytest.raises(ConfigError, match=message):
        load_config(overrides=overrides)


def test_a_config_cannot_be_changed_in_place():
    config = load_config()
    with pytest.raises(ValueError, match="read-only"):
        config.limits.velocity[0] = 9
    with pytest.raises(dataclasses.FrozenInstanceError):
        config.barrier.nu = 1


def test_a_live_change_is_checked_like_a_file():
    config = fixed_config()
    assert update_config(config, {"tracking.k_r": 9, "control.rate": 100}).tracking.k_r == 9
    with pytest.raises(ConfigError, match=r"control\.rate is read at start only"):
        update_config(config, {"control.rate": 200})
    with pytest.raises(ConfigError, match="voids the guarantee"):
        update_config(config, {"barrier.nu": 500})
