"""The examples that extend the controller. Their figures come from a MuJoCo arm of their own."""

import ast
import re
import runpy
from pathlib import Path

import pytest

import safe_impedance_control

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


@pytest.fixture
def run(capsys, monkeypatch):
    """Return what an example prints, and the numbers in its last line."""
    monkeypatch.syspath_prepend(EXAMPLES)

    def run(name):
        runpy.run_path(str(EXAMPLES / name), run_name="__main__")
        text = capsys.readouterr().out
        return text, [float(n) for n in re.findall(r"-?\d+\.\d+", text.splitlines()[-1])]

    return run


def test_a_fence_stops_the_tool_and_is_named(run):
    text, (nearest,) = run("own_barrier.py")
    assert "'fence'" in text and -0.5 < nearest < 1


def test_an_approximator_learns_a_payload(run):
    assert run("own_approximator.py")[1][0] < 5


def test_the_filter_keeps_a_pd_from_a_joints_limit(run):
    text, (farthest, limit) = run("own_controller.py")
    assert "joint_4 lower" in text and 0.9 * limit < farthest <= limit


def test_both_paths_that_send_plans_give_way_as_the_spring_does(run):
    assert run("own_driver.py")[1] == pytest.approx([1e3 * 10 / 200] * 2, abs=2)


def test_they_use_exported_names_alone():
    trees = [ast.parse(path.read_text("utf-8")) for path in EXAMPLES.glob("own_*.py")]
    used = {
        f"{node.module}.{alias.name}"
        for tree in trees
        for node in ast.walk(tree)
        if isinstance(node, ast.ImportFrom) and node.module.startswith("safe_impedance_control")
        for alias in node.names
    }
    assert used and used <= {f"safe_impedance_control.{n}" for n in safe_impedance_control.__all__}
