"""Each fault, on an arm that is moving under a push, with a wrong model."""

from dataclasses import replace

import daqp
import numpy as np
import pytest
from closed_loop import (
    REACHING,
    SOFT,
    aim,
    assert_held,
    assert_inside_limits,
    drift,
    force,
    spoil,
    started,
)

from safe_impedance_control import InputError, load_config
from safe_impedance_control.sim.loop import Loop, World
from safe_impedance_control.sim.plant import Surface
from safe_impedance_control.sim.pushes import Pulse
from safe_impedance_control.supervisor.supervisor import State

PUSH = force(y=20.0)
ONE = np.eye(7)[1]


@pytest.fixture
def moving():
    loop = started()
    loop.run(0.3, PUSH)
    assert np.abs(loop.plant.dq).max() > 0.15
    return loop


BAD_JOINTS = {
    "nan": (lambda j: replace(j, q=j.q + np.where(ONE, np.nan, 0)), "NaN"),
    "infinite speed": (lambda j: replace(j, dq=j.dq + np.where(ONE, np.inf, 0)), "NaN"),
    "jump": (lambda j: replace(j, q=j.q + 0.7 * ONE), "jump in the position of joint_2"),
    "old stamp": (lambda j: replace(j, stamp=0.5), "old stamp"),
    "future stamp": (lambda j: replace(j, stamp=j.stamp + 100), "future"),
    "missing": (lambda j: None, "joint states stopped"),
}
BAD_WRENCHES = {
    "nan": (lambda w: replace(w, wrench=w.wrench * np.nan), "NaN"),
    "huge": (lambda w: replace(w, wrench=force(x=900.0)), "wrench.max"),
    "unknown frame": (lambda w: replace(w, frame="nowhere"), "unknown frame 'nowhere'"),
    "old stamp": (lambda w: replace(w, stamp=0.5), "old stamp"),
    "missing": (lambda w: None, "wrench stopped"),
}


@pytest.mark.parametrize("case", BAD_JOINTS)
def test_bad_joint_states_latch_a_hold(moving, case):
    change, cause = BAD_JOINTS[case]
    spoil(moving, lambda now, joints, wrench: (now, change(joints), wrench))
    assert_held(moving, moving.run(2.0, PUSH), cause)


@pytest.mark.parametrize("case", BAD_WRENCHES)
def test_a_bad_wrench_latches_a_hold(moving, case):
    change, cause = BAD_WRENCHES[case]
    spoil(moving, lambda now, joints, wrench: (now, joints, change(wrench)))
    assert_held(moving, moving.run(2.0, PUSH), cause)


@pytest.mark.parametrize(
    "change",
    [lambda t, j, w, bad=bad: (t, bad(j), w) for bad, _ in BAD_JOINTS.values()]
    + [lambda t, j, w, bad=bad: (t, j, bad(w)) for bad, _ in BAD_WRENCHES.values()],
)
def test_one_bad_sample_is_ridden_out(moving, change):
    spoil(moving, change)
    moving.run(0.01, PUSH)
    spoil(moving, None)
    trace = moving.run(0.3, PUSH)
    assert moving.supervisor.state is State.ACTIVE
    assert np.abs(np.diff(trace.torque, axis=0)).max() < 2.5


def test_a_fault_stays_until_start_and_start_needs_good_inputs(moving):
    spoil(moving, lambda now, joints, wrench: (now, None, wrench))
    moving.run(0.3)
    with pytest.raises(InputError, match="joint states"):
        moving.supervisor.start()
    spoil(moving, None)
    moving.run(0.5)
    assert moving.supervisor.state is State.HOLDING
    moving.supervisor.start()
    assert drift(moving.run(1.0)) < 0.003
    assert moving.supervisor.state is State.ACTIVE and not moving.supervisor.faulted


def test_a_stale_wrench_is_let_go_when_the_push_ends(moving):
    spoil(moving, lambda now, joints, wrench: (now, joints, None))
    moving.run(0.5, PUSH)
    trace = moving.run(4.0)
    assert_held(moving, trace, "wrench stopped", within=0.07)
    assert np.abs(moving.supervisor.support().load).max() < 1.0


def test_with_no_input_at_all_the_arm_is_left_floating(moving):
    spoil(moving, lambda now, joints, wrench: (now, None, None))
    moving.run(0.1, PUSH)
    assert_held(moving, moving.run(3.0), "joint states stopped", within=0.15)


def test_the_hold_keeps_a_pushed_joint_off_its_limit():
    loop = started(start=REACHING + 0.93 * np.eye(7)[5])  # the wrist, 0.06 rad from its limit
    loop.supervisor.hold()
    lever = loop.plant.jacobian()[:3, 5]
    trace = loop.run(2.0, Pulse(35 * lever / np.linalg.norm(lever), ramp=0.2))
    assert loop.supervisor.state is State.HOLDING
    assert_inside_limits(loop, trace)


def test_a_hold_does_not_keep_crushing_what_it_hit():
    loop = started({"wrench.max": [60, 30]})
    up, tool = np.array([0, 0, 1.0]), loop.plant.position.copy()
    loop.plant.surface = Surface(tool + 0.06 * up, up, 2000.0)  # 120 N, all at once
    trace = loop.run(3.0)
    assert "wrench.max" in loop.supervisor.reason
    assert trace.wrench[-1, 2] < 60


@pytest.mark.parametrize("gap", [0.05, 0.2])
def test_a_late_tick_gives_no_kick(moving, gap):
    before = moving.plant.torque.copy()
    moving.control = lambda *inputs: None
    moving.run(gap, PUSH)
    spoil(moving, None)
    trace = moving.run(0.5, PUSH)
    assert moving.supervisor.state is State.ACTIVE
    assert any("late" in text for _, text in moving.supervisor.events)
    assert np.abs(trace.torque - before).max() < 4.0


@pytest.mark.parametrize(("shift", "cause"), [(-2.0, "went back"), (1e6, "clock jumped")])
def test_a_clock_that_jumps_gives_a_hold_and_no_kick(moving, shift, cause):
    def shifted(now, joints, wrench):
        now += shift
        return now, replace(joints, stamp=now), replace(wrench, stamp=now)

    before = moving.plant.torque.copy()
    spoil(moving, shifted)
    trace = moving.run(1.5, PUSH)
    assert_held(moving, trace, cause)
    assert np.abs(trace.torque - before).max() < 8.0
    moving.supervisor.start()


def test_a_paused_clock_changes_nothing(moving):
    supervisor, now = moving.supervisor, 1.0 + moving.time
    inputs = now, moving.driver.joint_sample(now), moving.driver.wrench_sample(now)
    torques = np.array([supervisor.tick(*inputs) for _ in range(200)])
    assert supervisor.state is State.ACTIVE
    assert np.ptp(torques, axis=0).max() == 0


@pytest.mark.parametrize("delay", [0.04, 0.06])
@pytest.mark.parametrize("seed", [0, 1])
def test_far_too_much_delay_trips_to_a_hold_that_is_stable_there(delay, seed):
    loop = Loop(load_config(), World(REACHING, 0.3, delay=delay), seed)
    trace = loop.run(8.0, Pulse(np.array([0, 12.0, 0]), ramp=0.2, held=2.0))
    assert_held(loop, trace, "oscillates under about", within=0.3)
    measured = float(loop.supervisor.reason.split("about ")[1].split()[0])
    assert measured == pytest.approx(1e3 * delay, abs=15)


def test_a_model_far_heavier_than_the_arm_trips_and_comes_to_rest():
    loop = Loop(load_config(), World(REACHING, rotor_scale=0.2, delay=0.01))
    trace = loop.run(6.0, Pulse(np.array([0, 12.0, 0]), ramp=0.2, held=2.0))
    assert "oscillates" in loop.supervisor.reason
    assert np.abs(trace.dq[-500:]).max() < 0.05


def test_a_step_that_raises_once_is_ridden_out_and_one_that_goes_on_holds(moving, monkeypatch):
    def broken(*_):
        raise ZeroDivisionError("broken block")

    with monkeypatch.context() as patch:
        patch.setattr(moving.supervisor.pipeline.output.law.approximator, "update", broken)
        moving.run(0.01, PUSH)
    moving.run(0.2, PUSH)
    assert moving.supervisor.state is State.ACTIVE
    monkeypatch.setattr(moving.supervisor.pipeline.output.law.approximator, "update", broken)
    assert_held(moving, moving.run(1.5, PUSH), "broken block")


def test_a_solver_that_keeps_failing_holds(monkeypatch):
    def fail(*_, **__):
        raise RuntimeError("no luck")

    loop = started(SOFT | {"limits.torque": [32, 20, 32, 32, 13, 13, 13]})
    monkeypatch.setattr(daqp, "solve", fail)
    trace = loop.run(3.0, Pulse(np.array([0, 0, -30.0]), ramp=0.3, held=9.0))
    assert_held(loop, trace, "QP solver daqp failed", within=0.2)


@pytest.mark.parametrize("with_effort", [True, False])
def test_an_arm_that_ignores_torque_stops_the_learning(with_effort):
    loop = started({"robot.effort_sign": -1}, driver="stock", mismatch=0.0)
    if not with_effort:
        spoil(loop, lambda now, joints, wrench: (now, replace(joints, effort=None), wrench))
    resting = loop.supervisor.pipeline.output.sent
    aim(loop, [0.0, 0.0, 0.1])
    loop.run(3.0)
    assert "not following" in loop.supervisor.reason
    assert "command_interface: position" in loop.supervisor.reason
    np.testing.assert_allclose(loop.supervisor.pipeline.output.sent, resting, atol=2.0)


def test_mock_hardware_neither_winds_up_nor_faults():
    loop = started({"control.mock_hardware": True, "robot.effort_sign": -1}, driver="stock")
    aim(loop, [0.0, 0.0, 0.03])
    loop.run(5.0)
    early = loop.supervisor.pipeline.output.sent
    loop.run(5.0)
    assert loop.supervisor.state is State.ACTIVE
    np.testing.assert_allclose(loop.supervisor.pipeline.output.sent, early, atol=1.0)


def test_an_effort_that_never_changes_is_no_sign_of_a_deaf_arm():
    loop = started({"impedance.stiffness": [3000] * 3 + [100] * 3})
    frozen = loop.plant.torque.copy()
    spoil(loop, lambda now, joints, wrench: (now, replace(joints, effort=frozen), wrench))
    loop.run(3.0, force(y=30.0))
    assert loop.supervisor.state is State.ACTIVE


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("after", ["a move", "a start with no efforts"])
def test_an_arm_at_rest_stays_up_without_joint_states(after, seed):
    if after == "a move":
        loop, direction = started(seed=seed, start=None), np.random.default_rng(seed).normal(size=3)
        aim(loop, 0.15 * direction / np.linalg.norm(direction))
        loop.run(3.0)
        support = loop.supervisor.support()
        held = loop.supervisor.robot.gravity_torque(loop.plant.q) + support.bias
        assert (np.abs(held - loop.plant.data.qfrc_bias) < loop.config.robot.friction / 2).all()
    else:
        loop = Loop(load_config("gen3", {"control.autostart": False}), World(REACHING, 0.5), seed)
        spoil(loop, lambda now, joints, wrench: (now, replace(joints, effort=None), wrench))
    loop.run(3.0)
    spoil(loop, lambda now, joints, wrench: (now, None, wrench))
    assert_held(loop, loop.run(3.0), "joint states stopped", within=0.01)


@pytest.mark.parametrize("interface", ["effort", "position"])
@pytest.mark.parametrize(("gap", "stamps_reset"), [(1.0, False), (0.0, True)])
def test_an_arm_that_reappears_elsewhere_is_held_there(interface, gap, stamps_reset):
    sign = -1 if interface == "position" else 1
    loop = started({"control.command_interface": interface, "robot.effort_sign": sign}, mismatch=0)
    spoil(loop, lambda now, joints, wrench: (now, None, wrench))
    loop.run(gap)
    fresh = Loop(loop.config, World())  # at home, with its elbow over π from where it was
    fresh.supervisor, shift = loop.supervisor, loop.time

    def restarted(now, joints, wrench):
        stamp = now + shift * (not stamps_reset) - 0.5 * stamps_reset
        return now + shift, replace(joints, stamp=stamp), replace(wrench, stamp=stamp)

    spoil(fresh, restarted)
    fresh.control = lambda *inputs, tick=fresh.control: (tick(*inputs), None)[1]
    fresh.run(0.3)  # the new driver holds the arm until its controller is activated
    spoil(fresh, restarted)
    assert drift(fresh.run(1.0)) < 0.02
    fresh.supervisor.start()
    trace = fresh.run(2.0)
    assert drift(trace) < 0.005 and fresh.supervisor.state is State.ACTIVE


@pytest.mark.parametrize(("newtons", "hertz"), [(10, 2), (10, 3), (25, 2), (20, 5)])
def test_a_shaking_hand_is_no_oscillation(newtons, hertz):
    loop = started()
    loop.run(6.0, lambda time: force(y=newtons * np.sin(2 * np.pi * hertz * time)))
    assert loop.supervisor.state is State.ACTIVE
