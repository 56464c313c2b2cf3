"""Frames that are whole, cut and garbled, at both ends."""

import math
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from safe_impedance_control import ConfigError
from safe_impedance_control.kortex import schema, wire
from safe_impedance_control.kortex.cyclic import Cyclic
from safe_impedance_control.kortex.health import read_health
from safe_impedance_control.kortex.ports import ports_to
from safe_impedance_control.kortex.wire import Call, Frame, LinkError, Mode
from safe_impedance_control.sim.emulator.network import Emulator, link_to

quick = settings(derandomize=True, deadline=None, max_examples=60, database=None)


def bits(count):
    return st.integers(0, 2**count - 1)


frames = st.builds(
    Frame,
    bits(4),
    bits(28),
    bits(16),
    bits(16),
    st.binary(max_size=300),
    bits(8),
    bits(4),
    bits(12),
)


def garbled(data, rng):
    data = bytearray(data[: rng.integers(1, len(data))] if rng.random() < 0.2 else data)
    for place in rng.integers(len(data), size=rng.integers(1, 5)):
        data[place] = rng.choice([0x7F, 0xFF, rng.integers(256)])
    return bytes(data)


class Script:
    """A port whose replies the test writes."""

    def __init__(self):
        self.sent, self.replies = [], []
        self.cyclic = Cyclic(self, b"")
        self.cyclic.ask(0.0)
        self.replies.append(wire.pack(self.sent[0]._replace(kind=wire.RESPONSE, session=9)))
        self.cyclic.receive()

    def send(self, data):
        self.sent.append(wire.unpack(data))

    def receive(self):
        return self.replies.pop(0) if self.replies else None

    def reply_to(self, request, degrees=10.0):
        feedback = schema.Feedback(actuators=[{"position": degrees, "torque": 2, "current": 1}] * 7)
        return wire.pack(request._replace(kind=wire.RESPONSE, payload=feedback.SerializeToString()))


def test_a_frame_has_the_documented_bytes():
    frame = Frame(wire.REQUEST, Call.SET_MODE, 0x0102, 0x0304, wire.number(Mode.CURRENT), device=7)
    prefix, header = "0778457452 6f4b07 0000001a", "0d00000711 1504030201 1d07000a10 2502000000"
    assert wire.prefixed(wire.pack(frame)) == bytes.fromhex(f"{prefix} 0a14 {header} 1202 0804")


@quick
@given(frames)
def test_a_frame_is_read_back_whole_and_refused_when_cut(frame):
    data = wire.pack(frame)
    assert wire.unpack(data) == frame
    for length in range(len(data)):
        with suppress(LinkError):  # Only a header's last fields can go unnoticed: they may be 0.
            assert wire.unpack(data[:length]).payload == b"" and length < 22


@quick
@given(st.lists(st.binary(max_size=40), max_size=5), st.integers(1, 30))
def test_tcp_frames_survive_any_split(sent, piece):
    whole, stream, taken = b"".join(map(wire.prefixed, sent)), bytearray(), []
    for start in range(0, len(whole), piece):
        stream += whole[start : start + piece]
        while (frame := wire.take_frame(stream)) is not None:
            taken.append(frame)
    assert taken == sent and not stream


@pytest.mark.parametrize("stream", [b"HTTP/1.1 400 Bad", wire.prefixed(b"")[:8] + b"\xff" * 4])
def test_another_protocol_is_named_as_such(stream):
    with pytest.raises(LinkError, match="does not speak"):
        wire.take_frame(bytearray(stream))


def test_garbled_feedback_is_dropped_or_at_least_finite():
    rng, port, taken = np.random.default_rng(0), Script(), 0
    for tick in range(1, 3000):
        port.cyclic.ask(float(tick))
        port.replies.append(garbled(port.reply_to(port.sent[-1]), rng))
        if port.cyclic.receive():
            reading, taken = port.cyclic.reading, taken + 1
            assert np.abs([reading.q, reading.dq, reading.sensed, reading.exerted]).max() < 2e4
            read_health(reading.feedback, "abcdefg")
    assert 100 < taken < 2000


def test_a_reply_that_was_overtaken_or_repeated_is_dropped():
    port = Script()
    port.cyclic.ask(1.0)
    port.cyclic.ask(2.0)
    old, new = port.reply_to(port.sent[-2], 10.0), port.reply_to(port.sent[-1], 20.0)
    port.cyclic.ask(3.0)
    port.replies += [new, old]
    assert port.cyclic.receive() and port.cyclic.reading.q[0] == pytest.approx(math.radians(20))
    port.replies += [new]
    assert not port.cyclic.receive()


def test_readings_count_turns_and_are_in_si_units_with_the_sign_of_a_command():
    port, angles = Script(), []
    for tick, degrees in enumerate([350.0, 100.0, 200.0, 300.0, 40.0], 1):
        port.cyclic.ask(float(tick))
        port.replies.append(port.reply_to(port.sent[-1], degrees))
        port.cyclic.receive()
        angles.append(math.degrees(port.cyclic.reading.q[0]))
    assert angles == pytest.approx([-10, 100, 200, 300, 400])
    assert port.cyclic.reading.sensed[0] == -2
    assert port.cyclic.reading.exerted[[0, 6]] == pytest.approx([11, 7.6])


def test_a_command_is_clamped_wrapped_and_numbered_and_never_nan():
    port = Script()
    port.cyclic._command.id = 2**16 - 1
    port.cyclic.command(1.0, [-math.pi / 2] * 7, {Mode.TORQUE: [1e9] * 7, Mode.CURRENT: [-1e9] * 7})
    command = schema.Command.FromString(port.sent[-1].payload)
    assert {command.id, *(actuator.id for actuator in command.actuators)} == {0}
    first, last = command.actuators[0], command.actuators[6]
    assert (first.position, first.flags, first.torque, last.torque) == (270, 1, 56, 29)
    assert (first.current, last.current) == pytest.approx((-56 / 11, -29 / 7.6))
    port.cyclic.command(1.5, [0.0] * 7, {Mode.CURRENT: [1.0] * 7})
    assert not schema.Command.FromString(port.sent[-1].payload).actuators[0].torque
    with pytest.raises(ValueError, match="finite"):
        port.cyclic.command(2.0, [0.0] * 7, {Mode.CURRENT: [math.nan] * 7})


def test_the_emulator_outlives_garbled_requests():
    emulator, rng, sent = Emulator(), np.random.default_rng(1), []
    link, answer = link_to(emulator), emulator.firmware.answer
    emulator.firmware.answer = lambda *request: sent.append(request) or answer(*request)
    link.run(link.connect())
    link.run(link.take(Mode.CURRENT))
    replies = 0
    for client, data, on_udp in [sent[index] for index in rng.integers(len(sent), size=3000)]:
        if (reply := answer(client, garbled(data, rng), on_udp)) is not None:
            replies += wire.unpack(reply).kind == wire.RESPONSE
        emulator.step()
    assert replies > 300 and np.isfinite(emulator.plant.q).all()


@pytest.mark.parametrize("address", ["", "0.0.0.0", "10.1", "arm.local", "224.0.0.1", "1.2.3.4:5"])
def test_only_a_whole_address_is_taken(address):
    with pytest.raises(ConfigError, match="IPv4"):
        ports_to(address)
