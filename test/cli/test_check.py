import io
import re

import pytest

from safe_impedance_control.cli import main
from safe_impedance_control.config.loader import PROFILES


def check(tmp_path, text):
    path = tmp_path / "mine.yaml"
    path.write_text(f"profile: paper\n{text}")
    return main(["check", str(path)])


@pytest.mark.parametrize("arguments", [[], *([name] for name in PROFILES)])
def test_every_profile_passes(capsys, arguments):
    assert main(["check", *arguments]) == 0
    output = capsys.readouterr().out
    assert "passes all" in output
    assert "(joint_7)" in output
    assert "FAIL" not in output


def test_it_names_every_failure_and_a_range_that_then_passes(tmp_path, capsys):
    assert check(tmp_path, "barrier.gamma_p: 2\ntracking.k_r: 999") == 1
    output = capsys.readouterr().out
    assert "fails 4 of" in output
    assert "tracking.k_r = 999" in output
    lows = re.findall(r"gamma_p \(joint_[246]\) = 2 .* between ([\d.]+) and", output)
    assert len(lows) == 3
    assert check(tmp_path, f"barrier.gamma_p: {max(map(float, lows)) + 0.01}") == 0
    assert check(tmp_path, f"barrier.gamma_p: {max(map(float, lows)) - 0.01}") == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [("barier.nu: 3", "did you mean 'barrier.nu'"), ("robot.tool_frame: hand", "bracelet_link")],
)
def test_an_unusable_file_is_bad_input(tmp_path, capsys, text, message):
    assert check(tmp_path, text) == 2
    assert message in capsys.readouterr().err


def test_a_description_from_the_topic_is_not_needed(tmp_path):
    assert check(tmp_path, "robot.urdf: robot_description") == 0


def test_a_terminal_that_has_only_ascii_gets_the_table(monkeypatch):
    monkeypatch.setattr("sys.stdout", io.TextIOWrapper(written := io.BytesIO(), "ascii"))
    assert main(["check"]) == 0
    assert b"passes all" in written.getvalue()
