"""The emulator refuses what an arm is known to refuse, and offers each unknown behaviour."""

import socket

import numpy as np
import pytest
from gen3_bench import serving

from safe_impedance_control import ConfigError, InputError
from safe_impedance_control.kortex import wire
from safe_impedance_control.kortex.health import read_health
from safe_impedance_control.kortex.wire import ArmState, Call, LinkError, Mode, Reason, Refused
from safe_impedance_control.sim.emulator.__main__ import act
from safe_impedance_control.sim.emulator.firmware import Unknowns
from safe_impedance_control.sim.emulator.network import Emulator, Network, link_to
from safe_impedance_control.sim.emulator.server import Server


def connected(**options):
    emulator = Emulator(**options)
    link = link_to(emulator)
    link.run(link.connect())
    return emulator, link


def idle(emulator, seconds):
    for _ in range(round(1000 * seconds)):
        emulator.step()


def test_a_wrong_password_is_refused_and_not_repeated():
    link = link_to(Emulator(), "swordfish")
    with pytest.raises(ConfigError, match="wrong password") as raised:
        link.run(link.connect())
    assert "swordfish" not in str(raised.value)


def test_a_call_needs_a_session_which_ends_when_it_is_idle():
    emulator, link = connected()
    stranger = link_to(emulator)
    with pytest.raises(Refused, match="invalid session"):
        stranger.run(stranger.get(Call.GET_ARM_STATE))
    emulator.firmware.time += 10.1
    with pytest.raises(Refused, match="invalid session"):
        link.run(link.get(Call.GET_ARM_STATE))


@pytest.mark.parametrize(
    ("call", "payload", "device", "reason"),
    [
        (Call.SET_MODE, wire.number(Mode.CURRENT), 0, Reason.INVALID_DEVICE),
        (Call.SET_MODE, wire.number(9), 1, Reason.INVALID_PARAMETER),
        (Call.SET_SERVOING, b"\xff", 0, Reason.UNREADABLE_PAYLOAD),
        (Call.REFRESH, b"", 0, Reason.WRONG_SERVOING_MODE),
        (0x03_0002, b"", 0, Reason.UNKNOWN_METHOD),
        (0x63_0001, b"", 0, Reason.UNKNOWN_SERVICE),
    ],
)
def test_a_bad_call_is_refused_with_kinovas_code(call, payload, device, reason):
    link = connected()[1]
    with pytest.raises(Refused) as raised:
        link.run(link.call(call, payload, device))
    assert raised.value.reason == reason


def test_the_tcp_port_takes_25_ms_a_call():
    emulator, link = connected()
    began = emulator.firmware.time
    for _ in range(7):
        link.run(link.get(Call.GET_ARM_STATE))
    assert emulator.firmware.time - began == pytest.approx(0.175, abs=0.025)


@pytest.mark.parametrize(
    ("silence", "state", "degrees"),
    [
        ("keep", ArmState.FAULT, (4.9, 5.5)),
        ("timeout", ArmState.FAULT, (4.9, 5.5)),
        ("hold", ArmState.READY, (0.1, 3.0)),
        ("fault", ArmState.FAULT, (0.1, 3.0)),
    ],
)
def test_a_stream_that_stops_leaves_its_current_on_until_the_firmware_acts(silence, state, degrees):
    emulator, link = connected(unknowns=Unknowns(silence=silence))
    link.run(link.take(Mode.CURRENT))
    link.torque[6] += 2.5
    link.run(link.wait(0.002))
    start = emulator.plant.q[6]
    idle(emulator, 1.0)
    assert degrees[0] < np.degrees(emulator.plant.q[6] - start) < degrees[1]
    assert emulator.firmware.state == state and abs(emulator.plant.dq[6]) < 0.01
    faults = read_health(emulator.firmware.actuators.feedback(), "abcdefg").faults
    assert faults == ["g: following error"] * (degrees[0] > 4)


def test_a_connection_timeout_may_end_the_stream():
    emulator, link = connected(unknowns=Unknowns(silence="timeout"))
    link.run(link.take(Mode.CURRENT))
    idle(emulator, 1.9)
    assert not emulator.given_back
    idle(emulator, 0.2)
    assert emulator.given_back


def test_a_rebooting_arm_is_silent_and_then_has_no_actuators():
    emulator, link = connected()
    act(emulator, "reboot")
    for problem in ("does not answer", "still starting"):
        with pytest.raises(LinkError, match=problem):
            link.run(link.connect())
    idle(emulator, 1.0)
    link.run(link.connect())


def test_datagrams_are_lost_and_reordered_as_asked():
    emulator, link = connected()
    emulator.network, cyclic = Network(loss=0.1, jitter=0.004), link.cyclic
    sent, answered, readings = cyclic.sent, cyclic.answered, set()
    link.run(link.wait(1.0), lambda: readings.add(link.reading.time))
    assert (cyclic.answered - answered) / (cyclic.sent - sent) == pytest.approx(0.81, abs=0.04)
    assert len(readings) < 0.8 * (cyclic.answered - answered)


@pytest.mark.parametrize("line", ["", "push 1 2", "push nan 0 0", "heat 8 50", "fly", "stop 1"])
def test_a_typed_line_that_means_nothing_gets_the_list(line):
    with pytest.raises(InputError, match="unplug"):
        act(Emulator(), line)


@pytest.mark.parametrize("address", ["0.0.0.0", "", "localhost."])
def test_it_listens_on_loopback_alone(address):
    with pytest.raises(ConfigError, match="loopback"):
        Server(Emulator(), address)


def test_it_hangs_up_on_another_protocol_and_keeps_its_ports_to_itself():
    with serving(emulator := Emulator()) as address:
        with socket.create_connection((address, wire.TCP_PORT), 10) as connection:
            connection.sendall(b"GET / HTTP/1.1\r\n\r\n")
            assert connection.recv(100) == b""
        with pytest.raises(ConfigError, match="other emulator"):
            Server(emulator, address)
