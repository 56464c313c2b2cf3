import pytest
from bag_writer import config, diagnostics, joints, status, write_bag

from safe_impedance_control.recordings.bag import read_recording
from safe_impedance_control.recordings.timeline import constraint_spans, events, state_spans
from safe_impedance_control.report.recording_page import conclusion


@pytest.fixture
def record(tmp_path):
    return lambda *messages: read_recording(write_bag(tmp_path / "bag", messages))


def guard(time, holding):
    summary = "holding: the controller fell silent" if holding else "watching"
    return diagnostics(time, "/safe_impedance_guard", 2 * holding, summary, {"guard": "x"})


def brief(recording):
    return [(round(event.time, 6), event.kind) for event in events(recording)]


def test_each_change_is_one_event_however_often_it_is_reported(record):
    recording = record(
        config(0),
        status(0, "waiting", "nothing for 0.1 s"),
        status(1, "waiting", "nothing for 1.1 s"),
        status(2),
        status(3, warning="a tick came 41 ms late"),
        config(3.5, limits__torque=[8.0, 5.0]),
        status(4, warning="a tick came 41 ms late"),
        status(5, "holding", "the wrench stopped", fault=True),
        status(6, "holding", "the wrench stopped", fault=True),
        status(7),
    )
    kinds = ["waiting", "active", "warning", "parameter", "fault", "active"]
    assert brief(recording) == list(zip([0, 2, 3, 3.5, 5, 7], kinds, strict=True))
    assert events(recording)[3].text == "limits.torque: [10.0, 5.0] → [8.0, 5.0]"
    assert state_spans(recording)["fault"] == [pytest.approx((5, 7))]
    assert conclusion(recording) == (
        "The arm stopped at 5.00 s: the wrench stopped. It was active again at 7.00 s.",
        "bad",
    )


def test_a_dead_controller_is_not_shown_as_active_and_the_guard_gives_the_reason(record):
    recording = record(
        status(0), guard(0, False), status(1), *(guard(t, True) for t in (1.1, 2.1, 3.1))
    )
    assert brief(recording) == [(0, "active"), (1, "silent"), (1.1, "guard")]
    assert state_spans(recording)["active"] == [pytest.approx((0, 1))]
    assert conclusion(recording)[0] == "The arm stopped at 1.10 s: the controller fell silent."


def test_a_guard_that_bridges_a_late_tick_has_not_stopped_the_arm(record):
    recording = record(status(0), guard(0, False), guard(0.5, True), guard(0.52, False), status(1))
    assert events(recording)[1][1:] == ("warning", "the guard stood in for 20 ms")
    assert conclusion(recording)[1] == "good"


def test_with_no_guard_the_silence_is_the_conclusion(record):
    recording = record(status(0), status(1), joints(9))
    assert conclusion(recording)[0] == "At 1.00 s the controller sent no diagnostics from here on."


def test_a_fault_from_before_the_recording_is_not_given_a_time(record):
    recording = record(status(0, "holding", "too fast", fault=True))
    assert conclusion(recording)[0] == "The arm stopped before 0.00 s: too fast."


def test_an_arm_that_a_barrier_stopped_has_no_fault_but_a_named_constraint(record):
    both = "elbow upper, workspace.min z"
    recording = record(
        status(0),
        status(1, active_constraints="elbow upper"),
        status(2, active_constraints=both),
        status(3),
    )
    assert constraint_spans(recording) == {
        "elbow upper": [pytest.approx((0, 2))],
        "workspace.min z": [pytest.approx((1, 2))],
    }
    text, tone = conclusion(recording)
    assert (tone, both in text) == ("good", True)


def test_a_gap_in_the_joint_states_is_an_event(record):
    recording = record(*(joints(time) for time in (0, 0.01, 0.51, 0.52)))
    assert [event[1:] for event in events(recording)] == [
        ("gap", "no joint states were recorded for 0.50 s")
    ]
