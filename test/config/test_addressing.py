"""Files that serve other nodes and other arms too."""

import pytest
from written_files import under

from safe_impedance_control import ConfigError, load_config
from safe_impedance_control.cli import main
from safe_impedance_control.config.addressing import Reader
from safe_impedance_control.config.loader import load_layers

NODE = "safe_impedance_controller"
DEFAULT = load_config().limits.velocity[0]


def limited(header, speed):
    return under(header, f"limits.velocity: {speed}")


TWO_ARMS = limited(f"/left/{NODE}", 0.3) + limited(f"/right/{NODE}", 0.9)


@pytest.fixture
def speed(tmp_path):
    def read(text, *reader):
        (tmp_path / "robot.yaml").write_text(text)
        return load_layers([tmp_path / "robot.yaml"], None, Reader(*reader)).limits.velocity[0]

    return read


@pytest.mark.parametrize(
    ("text", "namespace", "expected"),
    [
        (TWO_ARMS, "/left", 0.3),
        (TWO_ARMS, "right/", 0.9),
        (TWO_ARMS + under(f"/third/{NODE}", ""), "/third", DEFAULT),
        (limited("/left/**", 0.3) + limited("/**", 0.9), "/left/arm", 0.3),
        (limited("/left/**", 0.3) + limited("/**", 0.9), "/right", 0.9),
        (limited("/left/**", 0.3) + limited(NODE, 0.9), "/left", 0.3),
        (limited("/left/**", 0.3) + limited(NODE, 0.9), "/", 0.9),
        (limited(NODE, 0.3), "/left", 0.3),
        (limited(f"/*/{NODE}", 0.3), None, 0.3),
        (limited("/left/**", 0.3) + under("/right/**", "rate: 5"), None, 0.3),
        (f"left:\n  {NODE}:\n    ros__parameters:\n      limits.velocity: 0.3", "/left", 0.3),
        (limited("/**", 0.3) + limited("safe_impedance_sim", 0.9), "/", 0.3),
    ],
)
def test_each_arm_takes_its_own_part(speed, text, namespace, expected):
    assert speed(text, namespace) == expected


def test_another_namespaces_settings_are_not_applied_and_that_is_said(speed, caplog):
    assert speed(limited("/right/**", 0.3), "/left") == DEFAULT
    assert f"has nothing for /left/{NODE}, only for /right/**" in caplog.text


@pytest.mark.parametrize("namespace", ["/", "/lefft"])
def test_an_arm_that_a_list_of_arms_lacks_is_refused(speed, namespace):
    with pytest.raises(ConfigError, match=f"nothing for .*only for /left/{NODE} and /right"):
        speed(TWO_ARMS, namespace)


def test_a_command_asks_which_arm(tmp_path, capsys):
    (path := tmp_path / "two.yaml").write_text(TWO_ARMS)
    assert main(["check", str(path)]) == 2
    assert "/left and /right: say which, with --namespace" in capsys.readouterr().err
    assert main(["check", str(path), "--namespace", "right"]) == 0
    assert "limits.velocity 0.9" in capsys.readouterr().out


def test_our_keys_under_another_name_are_refused_unless_the_node_has_that_name(speed):
    text = under("/**", "qp.penalty: 5") + limited("arm_a", 0.3) + limited("arm_b", 0.9)
    with pytest.raises(ConfigError, match=r"line 6: limits\.velocity stands under 'arm_a'"):
        speed(text, "/")
    assert speed(text, "/", "arm_b") == 0.9


def test_other_nodes_keys_are_passed_over_and_listed(speed, caplog):
    others = "update_rate: 500\njoints: [a]\nplanning.joint_limits.a.max_velocity: 2\nmax_vel: 1"
    odd = under("planner", "profile: fast\nangle: !degrees 90\nsteps:\n- {a: 1}")
    assert speed(under("/**", f"use_sim_time: true\n{others}") + odd + limited(NODE, 0.3)) == 0.3
    assert "left to other nodes: update_rate, joints, planning." in caplog.text


@pytest.mark.parametrize(
    "key",
    [
        *("limit.velocity", "Limits.Velocity", "limits_velocity", "limits/velocity", "velocity"),
        *("limits.speed", "workspce.top_speed", "max_speed", "profil", f"{NODE}.profile"),
    ],
)
def test_a_slip_under_a_wildcard_is_no_other_nodes_key(speed, key):
    with pytest.raises(ConfigError, match="line 3: unknown parameter"):
        speed(under("/**", f"{key}: 0.3"))


def test_our_own_section_holds_nothing_foreign(speed):
    with pytest.raises(ConfigError, match="line 3: unknown parameter 'update_rate'"):
        speed(under(NODE, "update_rate: 500"))
