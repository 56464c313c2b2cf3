"""`safe-impedance watch`, `make play`, and the page that explains their words."""

import ast
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from ros_harness import STARTUP, LockedRig

from safe_impedance_control.config.schema import PARAMETERS
from safe_impedance_control.ros import glossary
from safe_impedance_control.ros.outputs.diagnostics import with_cause

ROOT = Path(__file__).parents[2]
MAIN = "import sys; from safe_impedance_control.cli import main; sys.exit(main())"


def test_the_page_is_what_the_glossary_generates():
    page = (ROOT / "docs" / "messages.md").read_text(encoding="utf-8")
    assert page == glossary.page(), "run `make docs`"


def test_the_glossary_explains_only_real_messages_with_real_parameters():
    paths = set((ROOT / "safe_impedance_control").rglob("*.py")) - {Path(glossary.__file__)}
    nodes = (node for path in paths for node in ast.walk(ast.parse(path.read_text("utf-8"))))
    said = "\n".join(str(node.value) for node in nodes if isinstance(node, ast.Constant))
    for entry in glossary.MESSAGES:
        assert entry.text in said
    for entry in (*glossary.MESSAGES, *glossary.BARRIERS):
        assert set(entry.parameters) <= set(PARAMETERS), entry


def test_a_silent_input_is_blamed_on_an_overloaded_computer_and_nothing_else_is():
    silent, pushed = "wrench stopped for over 0.1 s: check the sensor", "wrench passes wrench.max"
    assert glossary.explain_message(with_cause(silent, 4.0)).text == "the computer is overloaded"
    assert (with_cause(silent, 0.8), with_cause(pushed, 4.0)) == (silent, pushed)


def test_watch_shows_the_limit_that_holds_the_arm_and_then_a_fault(tmp_path):
    def watch():
        command = [sys.executable, "-c", MAIN, "watch", "--namespace", rig.namespace]
        environment = os.environ | {"COLUMNS": "200", "PYTHONUTF8": "1"}
        done = subprocess.run(command, capture_output=True, timeout=STARTUP, env=environment)
        assert done.returncode == 0, done.stderr
        return done.stdout.decode()

    with LockedRig(tmp_path, leads=False) as rig:
        rig.launch("sim_node")
        rig.launch("controller_node", wrench__max=[60.0, 30.0])
        rig.until_state("active")
        rig.push([-35, 0, 0])
        rig.spin(2.5)
        shown = watch()
        assert re.search(r"State +active", shown) and re.search(r"joint_4 +-9\d%", shown)
        assert float(re.search(r"Wrench +(\S+)", shown)[1]) == pytest.approx(-35, abs=1)
        assert "joint_4 lower" in shown and "limits.position" in shown
        assert "start guard_node" in shown
        rig.push([-70, 0, 0])
        rig.until_state("holding")
        assert "The bound is wrench.max (60, 30)" in watch()


def test_play_says_that_there_is_no_display(tmp_path):
    blind = {name: value for name, value in os.environ.items() if "DISPLAY" not in name}
    blind["XDG_RUNTIME_DIR"] = str(tmp_path)  # where Wayland would look
    command = [sys.executable, "-m", "safe_impedance_control.ros.play", "--output", tmp_path]
    done = subprocess.run(command, capture_output=True, text=True, timeout=STARTUP, env=blind)
    assert done.returncode == 2 and "there is no display" in done.stderr
