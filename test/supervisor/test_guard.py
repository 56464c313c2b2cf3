"""The guard and the handover, in simulated time."""

from itertools import pairwise

import numpy as np
import pytest
from closed_loop import assert_inside_limits, drift, force, started
from hypothesis import given, settings
from hypothesis import strategies as st

from safe_impedance_control import load_config
from safe_impedance_control.control.hold import Support
from safe_impedance_control.robot import Robot
from safe_impedance_control.sensing.stream import JointSample
from safe_impedance_control.supervisor.guard import Guard
from safe_impedance_control.supervisor.handover import Heartbeat, Lease

CONFIG = load_config()
ROBOT = Robot(CONFIG.robot)
ZERO = np.zeros(7)


@pytest.mark.parametrize("push_goes_on", [True, False])
@pytest.mark.parametrize("seed", range(3))
def test_the_guard_stops_a_moving_arm_within_50_mm(seed, push_goes_on):
    loop, push = started(seed=seed, mismatch=0.5), force(y=20.0)
    supervisor = loop.supervisor
    guard = Guard(loop.config, supervisor.robot)

    def with_guard(now, joints, wrench):
        torque = supervisor.tick(now, joints, wrench)
        assert guard.tick(now, joints, Heartbeat(1, supervisor.support(), torque)) == (None, None)
        return torque

    loop.control = with_guard
    assert loop.run(0.3, push).tool_speed[-1] > 0.08
    loop.control = lambda now, joints, wrench: guard.tick(now, joints, None)[0]
    trace = loop.run(3.0, push * push_goes_on)
    assert drift(trace) < 0.05
    assert_inside_limits(loop, trace)
    assert np.abs(trace.dq[-100:]).max() < 0.05


def test_the_guard_commands_nothing_until_a_controller_has():
    guard = Guard(CONFIG, ROBOT)
    for step in range(100):
        now, note = 1 + step / 100, Heartbeat(7.0) if step == 3 else None
        assert guard.tick(now, JointSample(now, ZERO, ZERO), note)[0] is None


def converse(awake, period=10, commands_from=0):
    """Run both sides, 2 ms apart, with the controller awake in the given milliseconds.

    Return who commanded when, and the controller's side.
    """
    guard, claim, mail = Guard(CONFIG, ROBOT), Lease(CONFIG, 0.0), {"guard": [], "controller": []}
    last_tick, commanded = -100, []

    def newest(name, ms):
        arrived = [note for sent, note in mail[name] if sent + 2 <= ms]
        mail[name] = mail[name][len(arrived) :]
        return arrived[-1] if arrived else None

    for ms, runs in enumerate([True] * 50 + list(awake)):
        now, well = 1 + ms / 1000, ms < 50
        if ms % 5 == 0:
            torque, answer = guard.tick(now, JointSample(now, ZERO, ZERO), newest("guard", ms))
            mail["controller"] += [(ms, answer)] * (answer is not None)
            commanded += [(ms, "guard")] * (torque is not None)
        if runs and ms - last_tick >= (10 if well else period):
            last_tick = ms
            granted = claim.may_command(now, newest("controller", ms), lambda: True)
            assert not (granted and guard.commanding)
            if claim.yielding or (granted and not (ms >= commands_from or well)):
                continue
            held = (Support(ZERO, ZERO), ZERO) if granted else ()
            mail["guard"].append((ms, Heartbeat(claim.number, *held)))
            claim.sent(now)
            commanded += [(ms, "controller")] * granted
    return np.array([ms for ms, _ in commanded]), [who for _, who in commanded], claim


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.integers(1, 60), st.integers(0, 120)), min_size=1, max_size=5))
def test_the_two_never_both_command_however_the_controller_stalls(runs_and_stalls):
    awake = np.concatenate([[True] * run + [False] * stall for run, stall in runs_and_stalls])
    times, who, claim = converse([*awake, *[True] * 60])
    assert who[-1] == ("guard" if claim.too_slow else "controller") and np.diff(times).max() <= 120


def test_a_controller_that_keeps_stalling_leaves_the_arm_to_the_guard_until_it_is_calm():
    stalling = ([True] * 100 + [False] * 80) * 8
    _, who, claim = converse([*stalling, *[True] * 100])
    assert sum(a != b for a, b in pairwise(who)) <= 5 and claim.too_slow
    assert converse([*stalling, *[True] * 2100])[1][-1] == "controller"


@pytest.mark.parametrize("phase", range(10))
def test_the_guard_commands_within_50_ms_of_the_last_torque(phase):
    times, who, _ = converse([True] * phase + [False] * 100)
    assert who[-1] == "guard" and np.diff(times).max() <= 50


@pytest.mark.parametrize("period", [26, 30, 34, 60])
def test_a_controller_whose_every_tick_is_late_leaves_the_arm_to_the_guard(period):
    times, who, claim = converse([True] * 1000, period)
    assert claim.too_slow and set(who[-80:]) == {"guard"} and times[-1] > 1030


def test_a_controller_that_only_ever_claims_does_not_keep_the_guard_away():
    times, who, _ = converse([True] * 1000, commands_from=np.inf)
    assert who.count("guard") > 60 and np.diff(times).max() < 250


def test_such_a_controller_gets_the_arm_back_once_it_is_well():
    times, who, _ = converse([True] * 1600, commands_from=600)
    assert "guard" in who and set(who[-20:]) == {"controller"} and np.diff(times).max() < 250


def test_a_note_survives_packing_and_garbage_is_no_note():
    note = Heartbeat(5.0, Support(np.arange(7.0), -np.arange(7.0), 0.4), np.ones(7))
    assert Heartbeat.unpack(np.array(note.pack()), 7).pack() == note.pack()
    assert Heartbeat.unpack(np.array(note.pack()), 6) is None
    assert Heartbeat.unpack(np.array([np.nan]), 7) is None
