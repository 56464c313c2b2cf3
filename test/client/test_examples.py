"""Each example, as a user runs it, against the simulator."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
from ros_harness import STARTUP, LockedRig

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


def launched(folder, plant="rigid", **parameters):
    with LockedRig(folder, leads=False) as rig:
        rig.launch("sim_node", plant=plant, **parameters)
        rig.launch("controller_node", **parameters)
        rig.until_state("active")
        yield rig


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    yield from launched(tmp_path_factory.mktemp("logs"))


@pytest.fixture
def with_gripper(tmp_path):
    yield from launched(tmp_path, robot__gripper="robotiq_2f_85")


@pytest.fixture
def stock(tmp_path):
    chosen = {"control__command_interface": "position", "control__autostart": "true"}
    yield from launched(tmp_path, "position", profile="cautious", **chosen)


def run(rig, name):
    """Return what an example prints, and the numbers in its last line."""
    command = [sys.executable, EXAMPLES / name, "--ros-args", "-r", f"__ns:={rig.namespace}"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=STARTUP)
    assert done.returncode == 0 and "Traceback" not in done.stderr, done.stderr
    print(done.stdout)
    return done.stdout, [float(n) for n in re.findall(r"-?[\d.]+", done.stdout.splitlines()[-1])]


def test_the_table_is_wiped_with_a_steady_force(rig):
    _, (mean, spread) = run(rig, "wipe_table.py")
    assert mean == pytest.approx(10, abs=1) and spread < 3


def test_a_load_is_stopped_by_the_obstacle_and_goes_round_it(rig):
    text, (error,) = run(rig, "carry_load.py")
    assert "wall" in text and error < 7


# The stock arm's encoders do not see its joints bend, by a millimetre or so at the tool.
@pytest.mark.parametrize(("arm", "most"), [("rig", 0.7), ("stock", 2.0)])
def test_a_peg_is_seated(arm, most, request):
    _, (depth, off) = run(request.getfixturevalue(arm), "seat_peg.py")
    assert depth == pytest.approx(30, abs=1) and off < most


def test_an_unknown_part_is_weighed_and_put_down(with_gripper):
    _, (mass, drop, left) = run(with_gripper, "pick_and_place.py")
    assert (mass, left) == pytest.approx((0.6, 0), abs=0.03) and drop == pytest.approx(60, abs=6)


def test_a_taught_path_is_replayed(rig):
    _, (length, error) = run(rig, "teach_and_replay.py")
    assert length > 80 and error < 10
