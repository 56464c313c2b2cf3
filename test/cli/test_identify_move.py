"""`identify --move` as a process, against the simulator's and the controller's nodes."""

import os
import pty
import signal
import subprocess
import sys
from contextlib import contextmanager

import numpy as np
import pytest
from ros_harness import STARTUP, LockedRig

from safe_impedance_control.identify.from_bag import read_bag

MAIN = "import sys; from safe_impedance_control.cli import main; sys.exit(main())"


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    with LockedRig(tmp_path_factory.mktemp("nodes"), leads=False) as rig:
        rig.launch("sim_node", driver="stock")
        path = {"control__command_interface": "position"}
        rig.launch("controller_node", robot__effort_sign=-1, **path)
        rig.until_state("active", STARTUP)
        yield rig


@contextmanager
def answering(answer, rig, folder):
    """Run the command in a terminal, and type the answer to its question."""
    keyboard, terminal = pty.openpty()
    os.write(keyboard, f"{answer}\n".encode())
    arguments = ["identify", "--move", "--namespace", rig.namespace, "--output", folder]
    pipes = {"stdin": terminal, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen([sys.executable, "-c", MAIN, *arguments], text=True, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()
            os.close(keyboard)
            os.close(terminal)


def test_nothing_moves_unless_the_user_types_yes(rig, tmp_path):
    with answering("", rig, tmp_path) as process:
        output = process.communicate(timeout=STARTUP)[0]
    assert process.returncode == 2 and "tool z: -0." in output and "was not moved" in output
    assert rig.status()["target"] == "idle" and not any(tmp_path.iterdir())


def test_ctrl_c_stops_the_arm_and_keeps_the_recording(rig, tmp_path):
    def distance():
        return np.linalg.norm(rig.tool_position() - start)

    start = rig.tool_position()
    with answering("yes", rig, tmp_path) as process:
        rig.until(lambda: process.poll() or distance() > 0.03, STARTUP)
        process.send_signal(signal.SIGINT)
        output = process.communicate(timeout=STARTUP)[0]
    assert process.returncode == 130 and f"Recording: {tmp_path}" in output, output
    rig.until(lambda: rig.status()["target"] != "moving")
    assert rig.status()["state"] == "active"
    # The first leg would have taken the tool 0.19 m.
    assert distance() < 0.15
    log = read_bag(tmp_path / "recording")
    assert log.targets and np.ptp(log.q, axis=0).max() > 0.03 and log.computing > 0
