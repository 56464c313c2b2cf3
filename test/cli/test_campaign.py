"""What a campaign says of touches, and of pushes that no controller could answer."""

import json
import re

from safe_impedance_control.barriers.body import BodyBarriers
from safe_impedance_control.cli import main
from safe_impedance_control.config.paths import share_folder


def figures(capsys, *arguments):
    status = main(["campaign", *arguments, "--json"])
    return status, json.loads(capsys.readouterr().out)


def test_among_obstacles_nothing_touches_unless_the_barriers_are_taken_out(capsys, monkeypatch):
    status, result = figures(capsys, "--collisions", "--runs", "4")
    assert (status, result["touches"]) == (0, 0) and result["near"] >= 2
    monkeypatch.setattr(BodyBarriers, "update", lambda self, arm: None)
    status, result = figures(capsys, "--collisions", "--runs", "2")
    assert status == 1 and result["touches"] > 0 and "touch" in result["worst_runs"][0]["failure"]


def test_a_push_beyond_the_peak_torque_is_counted_apart(capsys):
    assert main(["campaign", "--runs", "1", "--push", "1000"]) == 0
    assert "1 of the pushes are more than the arm can resist" in capsys.readouterr().out


def test_a_light_wrist_that_is_kicked_by_the_end_of_a_push_fails_with_the_remedy(capsys, tmp_path):
    light = tmp_path / "light.yaml"
    light.write_text("robot.rotor_inertia: [0.24, 0.24, 0.24, 0.24, 0.03, 0.03, 0.03]")
    assert main(["campaign", "--runs=1", "--seed=10", "--push=70", f"--config={light}"]) == 1
    assert "before any command could answer" in capsys.readouterr().out


def test_links_that_nothing_guards_are_named(capsys, tmp_path):
    bare = re.sub("<collision>.*?</collision>", "", (share_folder() / "urdf/gen3.urdf").read_text())
    (tmp_path / "bare.urdf").write_text(bare)
    (file := tmp_path / "bare.yaml").write_text("robot.urdf: bare.urdf\ncollision.self: true")
    for arguments in (["check", str(file)], ["campaign", "--runs", "1", "--config", str(file)]):
        main(arguments)
        assert "no shape guards base_link, shoulder_link" in capsys.readouterr().err
