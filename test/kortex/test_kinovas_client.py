"""We write both ends, so Kinova's client judges them. Put kortex_api on PYTHONPATH to run these."""

import json
import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from gen3_bench import Bench, serving

from safe_impedance_control.kortex import health, schema, wire
from safe_impedance_control.kortex.wire import Call, Mode
from safe_impedance_control.sim.emulator.network import Emulator

pytestmark = pytest.mark.skipif(not find_spec("kortex_api"), reason="Kinova's client is absent")
# Kinova's names for the fields, by ours. Any other is the same.
NAMES = {
    "Login": {
        "user": "username",
        "session_timeout": "session_inactivity_timeout",
        "connection_timeout": "connection_inactivity_timeout",
    },
    "Command": {"id": "frame_id", "wrist": "interconnect"},
    "ActuatorCommand": {"id": "command_id", "torque": "torque_joint", "current": "current_motor"},
    "WristCommand": {"gripper": "gripper_command"},
    "GripperCommand": {"motors": "motor_cmd"},
    "Feedback": {"id": "frame_id", "wrist": "interconnect"},
    "BaseFeedback": {"state": "active_state", "fault_a": "fault_bank_a"},
    "ActuatorFeedback": {
        "id": "command_id",
        "current": "current_motor",
        "motor_temperature": "temperature_motor",
        "core_temperature": "temperature_core",
        "fault_a": "fault_bank_a",
        "warning_a": "warning_bank_a",
    },
    "WristFeedback": {"gripper": "gripper_feedback"},
    "GripperFeedback": {"motors": "motor"},
    "FingerFeedback": {"motor": "motor_id"},
}
STATES = {4: "ARMSTATE_IN_FAULT", 6: "ARMSTATE_SERVOING_LOW_LEVEL", 7: "ARMSTATE_SERVOING_READY"}


def client(*arguments, given=""):
    environment = os.environ | {"PROTOCOL_BUFFERS_PYTHON_IMPLEMENTATION": "python"}
    command = [sys.executable, Path(__file__).parents[1] / "kinova_client.py", *arguments]
    printed = subprocess.check_output(command, input=given, env=environment, text=True, timeout=120)
    return [json.loads(line) for line in printed.splitlines()]


def in_their_words(message):
    words = {}
    for field, value in message.ListFields():
        if field.name == "state":
            value = STATES[value]
        elif hasattr(value, "ListFields"):
            value = in_their_words(value)
        elif field.message_type:
            value = list(map(in_their_words, value))
        elif isinstance(value, float):
            value = pytest.approx(value, rel=1e-6)
        words[NAMES.get(message.DESCRIPTOR.name, {}).get(field.name, field.name)] = value
    return words


def test_it_drives_the_emulator_in_current_mode():
    emulator = Emulator("robotiq_2f_85")
    start = emulator.plant.q.copy()
    with serving(emulator) as address:
        (seen,) = client("drive", address)
    assert "WRONG_SERVOING_MODE" in seen.pop("refusal")
    assert seen == {
        "count": 7,
        "ids": [1, 2, 3, 4, 5, 6, 7],
        "firmware": 0x02080000,
        "mode": "CURRENT",
        "state": "ARMSTATE_SERVOING_READY",
        "gripper": 50,
    }
    turned = np.degrees(emulator.plant.q - start)
    assert 10 < turned[6] < 14 and np.abs(turned[:6]).max() < 0.2 and emulator.given_back


@pytest.mark.parametrize("mode", Mode)
def test_its_classes_read_every_frame_of_ours_as_we_do(mode):
    bench, frames = Bench(mode, gripper="robotiq_2f_85"), []
    answer = bench.firmware.answer

    def record(who, request, on_udp):
        frames.extend([request, answer(who, request, on_udp)])
        return frames[-1]

    bench.firmware.answer = record
    bench.engaged().driver.set_gripper(0.3)
    bench.run(0.3)
    bench.firmware.actuators.temperature[3] = 80
    bench.run(0.5)
    bench.firmware.actuators.temperature[3] = 30
    bench.driver.clear_faults()
    bench.run(0.7)
    bench.driver.close()

    calls, settings = set(), set()
    read = client("decode", given="\n".join(frame.hex() for frame in frames))
    for frame, (head, name, content) in zip(map(wire.unpack, frames), read, strict=True):
        assert head == [*frame[:4], *frame[5:]]
        calls.add((Call(frame.call).name, name))
        asks = frame.kind == wire.REQUEST
        if frame.error:
            assert content["error_sub_code"] == frame.reason
        elif frame.call >> 16 == Call.REFRESH >> 16 or (asks and frame.call == Call.CREATE_SESSION):
            kind = schema.Command if frame.call == Call.REFRESH else schema.Login
            ours = (kind if asks else schema.Feedback).FromString(frame.payload)
            assert content == in_their_words(ours)
        elif asks:
            settings.update(content.values())
    assert settings == {"POSITION", mode.name, "LOW_LEVEL_SERVOING", "SINGLE_LEVEL_SERVOING"}
    assert len(calls) >= 9
    for ours, theirs in calls:
        assert all(word in theirs.upper() for word in ours.split("_"))


def test_the_faults_that_we_know_best_have_its_bits():
    actuator, base = client("bits")[0]
    for ours, theirs, names in (
        (health.ACTUATOR_BITS, actuator, ["following error", "motor temperature", "watchdog"]),
        (health.BASE_BITS, base, ["joint fault", "emergency stop", "illegal position"]),
    ):
        assert len(ours) == max(map(int, theirs)) + 1
        for name in names:
            assert name.upper().replace(" ", "_") in theirs[str(ours.index(name))]
