"""`safe-impedance probe`, on sound arms and on surprising ones."""

import io

import numpy as np
import pytest
from gen3_bench import CONFIGS

from safe_impedance_control.cli import main, probe
from safe_impedance_control.kortex.wire import Call, Mode
from safe_impedance_control.sim.emulator.network import Emulator, Network, link_to
from safe_impedance_control.sim.emulator.server import private_address

YES = "yes\n" * 3


@pytest.fixture
def run(monkeypatch, tmp_path, capsys):
    """Run the command on an emulator's time. Return its status, its last finding, and its page."""

    def run(emulator, typed, *flags):
        monkeypatch.setattr(probe, "Link", lambda *_: link_to(emulator))
        monkeypatch.setattr("sys.stdin", io.StringIO(typed))
        page = tmp_path / "probe.html"
        status = main(["probe", private_address(), "--output", str(page), *flags])
        lines = capsys.readouterr().out.splitlines()
        assert emulator.given_back
        return (
            status,
            [line for line in lines if "ok  " in line or "STOP" in line][-1],
            page.read_text(),
        )

    return run


@pytest.mark.parametrize("seed", range(2))
def test_a_sound_arm_passes_every_stage(run, seed):
    emulator = Emulator("robotiq_2f_85", seed=seed, spread=0.3)
    start = emulator.plant.position.copy()
    status, last, page = run(emulator, YES, "--gripper", "robotiq_2f_85")
    assert status == 0 and "Current on every joint" in last
    assert "2.8.0.0" in page and "Round trip" in page and "admin" not in page
    assert np.linalg.norm(emulator.plant.position - start) < 0.001


@pytest.mark.parametrize("typed", ["", "y\n", "\n"])
def test_without_a_typed_yes_it_only_reads(run, typed):
    emulator = Emulator()
    status, last, _ = run(emulator, typed)
    assert status == 0 and "Gravity" in last and not emulator.firmware.calls


def reverse(emulator, field):
    feedback = emulator.firmware.actuators.feedback

    def reversed_feedback():
        message = feedback()
        for actuator in message.actuators:
            setattr(actuator, field, -getattr(actuator, field))
        return message

    emulator.firmware.actuators.feedback = reversed_feedback


@pytest.mark.parametrize(
    ("spoil", "found"),
    [
        (lambda arm: reverse(arm, "torque"), "torque sensors: reversed"),
        (lambda arm: reverse(arm, "current"), "currents: reversed"),
        (lambda arm: (arm.plant.carry(3, np.zeros(3)), arm.plant.settle()), "tool's mass"),
        (lambda arm: arm.firmware.trip("emergency stop"), "base: emergency stop"),
        (lambda arm: setattr(arm, "network", Network(loss=0.05)), "by a cable"),
        (lambda arm: arm.unplug(99), "does not answer"),
    ],
)
def test_a_surprise_in_reading_ends_it_before_any_command(run, spoil, found):
    spoil(emulator := Emulator())
    status, last, page = run(emulator, YES)
    assert status == 1 and found in last and "surprise" in page and not emulator.firmware.calls


def test_an_arm_with_no_load_or_an_unknown_gripper_is_not_judged(run):
    assert "Home pose" in run(Emulator(start=0 * CONFIGS[Mode.CURRENT].robot.home), YES)[1]
    assert "--gripper" in run(Emulator("robotiq_2f_140"), YES)[1]


@pytest.mark.parametrize(("gain", "found"), [(-1.0, "joint_7 moved by -"), (0.0, "it made 0.0")])
def test_a_last_joint_that_turns_the_wrong_way_or_not_at_all_ends_it(run, gain, found):
    emulator = Emulator()
    obey, start = emulator.firmware.actuators.command, emulator.plant.q[6]

    def spoiled(command):
        command.actuators[6].current *= gain
        return obey(command)

    emulator.firmware.actuators.command = spoiled
    status, last, _ = run(emulator, YES)
    assert status == 1 and found in last and abs(emulator.plant.q[6] - start) < np.radians(3)
    by_current = (Call.SET_MODE, bytes([8, Mode.CURRENT]))
    assert [d for call, d, mode in emulator.firmware.calls if (call, mode) == by_current] == [7]
