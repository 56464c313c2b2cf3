import io
import re

import numpy as np
import pytest
from closed_loop import started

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


def force_limit(tmp_path, capsys, text):
    (path := tmp_path / "mine.yaml").write_text(f"profile: gen3\n{text}")
    assert main(["check", str(path)]) == 0
    said = capsys.readouterr().out
    return [float(n) for n in re.findall(r"([\d.]+) (?:to [\d.]+ )?mm", said)], said


def test_the_speeds_that_it_gives_for_a_force_limit_are_the_simulated_arms(tmp_path, capsys):
    _, said = force_limit(tmp_path, capsys, "contact.max_force: 100")
    least, most = map(float, re.search(r"(\d+) to (\d+) mm/s", said).groups())
    speeds = []
    for axis in np.eye(6)[:3]:  # At home these are near the principal axes.
        loop = started({"contact.max_force": 100}, start=None, mismatch=0.0)
        for _ in range(3):
            loop.supervisor.motion.set_twist(0.25 * axis)
            trace = loop.run(0.2)
        speeds.append(1e3 * np.linalg.norm(trace.position[-1] - trace.position[0]) / 0.2)
    assert (min(speeds), max(speeds)) == pytest.approx((least, most), rel=0.15)


def test_the_lever_is_a_torque_over_the_force_and_needs_no_description(tmp_path, capsys):
    def lever(force, threshold):
        text = f"contact.max_force: {force}\ncontact.threshold: {threshold}\n"
        return force_limit(tmp_path, capsys, text + "robot.urdf: robot_description")[0][-1]

    assert 0 < lever(50, 4) < 1e3 * 4 / 50
    assert 2 * lever(100, 4) == lever(50, 4) == 2 * lever(50, 2)
    assert "max_force is" not in force_limit(tmp_path, capsys, "")[1]
