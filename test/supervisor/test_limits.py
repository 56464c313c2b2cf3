"""Limits, torque and contact on the simulated arm."""

from dataclasses import replace

import numpy as np
import pytest
from closed_loop import REACHING, SOFT, aim, assert_inside_limits, drift, force, spoil, started

from safe_impedance_control import load_config
from safe_impedance_control.config import update_config
from safe_impedance_control.sim.loop import Loop, World
from safe_impedance_control.sim.plant import Surface
from safe_impedance_control.sim.pushes import Pulse
from safe_impedance_control.supervisor.supervisor import State

UP = np.array([0.0, 0.0, 1.0])


def test_after_a_long_push_against_a_limit_the_arm_returns_without_a_lunge():
    loop = started(start=None, mismatch=0.5)
    home = loop.plant.position.copy()
    pushed = loop.run(20.0, force(x=-35.0))
    released = loop.run(5.0)
    assert 0.95 < pushed.limit_use(loop.config)["position"] < 1
    spring_speed = 200 * np.linalg.norm(pushed.position[-1] - home) / 150
    assert released.tool_speed[50:].max() < 1.3 * spring_speed
    assert np.linalg.norm(released.position[-1] - home) < 0.003


@pytest.mark.parametrize("how", ["start outside", "tighten live"])
def test_a_joint_beyond_its_limit_comes_back_gently(how):
    tight = {"limits.position": [np.inf, 2.24, np.inf, 1.2, np.inf, 2.09, np.inf]}
    if how == "start outside":
        loop = Loop(load_config("gen3", tight), World(REACHING, 0.3))
    else:
        loop = started()
        loop.supervisor.reconfigure(update_config(loop.config, tight))
    trace = loop.run(4.0)
    assert loop.supervisor.state is State.ACTIVE
    assert trace.q[-1, 3] < 1.2
    assert np.abs(trace.dq[:, 3]).max() < 0.4 and np.abs(trace.dq).max() < 0.7


@pytest.mark.parametrize("autostart", [True, False])
@pytest.mark.parametrize(("with_effort", "within"), [(True, 0.002), (False, 0.04)])
def test_starting_on_a_wrong_model_does_not_drop_the_arm(autostart, with_effort, within):
    for seed in range(3):
        loop = Loop(
            load_config("gen3", {"control.autostart": autostart}), World(REACHING, 0.5), seed
        )
        if not with_effort:
            spoil(loop, lambda now, joints, wrench: (now, replace(joints, effort=None), wrench))
        assert drift(loop.run(1.5)) < within


def test_efforts_with_the_wrong_sign_are_not_used():
    loop = Loop(load_config(), World(REACHING))
    spoil(loop, lambda now, joints, wrench: (now, replace(joints, effort=-joints.effort), wrench))
    assert drift(loop.run(1.0)) < 0.002
    assert any("robot.effort_sign" in text for _, text in loop.supervisor.events)


def test_torque_keeps_to_its_peak_and_rate_and_nothing_winds_up():
    rated = [32, 32, 32, 32, 13, 1.5, 13]
    limits = {"limits.torque": rated, "limits.torque_peak": rated, "limits.torque_rate": 300}
    loop = started(limits, mismatch=0.0)
    home, commands, tick = loop.plant.position.copy(), [], loop.supervisor.tick
    loop.control = lambda *inputs: commands.append(tick(*inputs)) or commands[-1]
    loop.run(1.0, force(x=20.0))
    assert (np.abs(commands)[:, 5] > 1.5 - 1e-6).mean() > 0.8
    assert np.abs(loop.supervisor.pipeline.output.law.learned_torque).max() < 2.0
    loop.run(6.0)
    assert (np.abs(commands) <= rated).all()
    assert np.abs(np.diff(commands, axis=0)).max() == pytest.approx(3.0)
    assert np.linalg.norm(loop.plant.position - home) < 0.005


@pytest.mark.parametrize("seed", range(3))
def test_the_floor_stops_the_tool_and_lets_it_slide(seed):
    floor = started().plant.position[2] - 0.08
    loop = started(
        SOFT | {"workspace.min": [-np.inf, -np.inf, floor]}, seed, mismatch=0.5, delay=0.005
    )
    down, along = loop.run(3.0, force(z=-25.0)), loop.run(4.0, force(y=5.0, z=-25.0))
    assert 0 < down.position[:, 2].min() - floor <= down.position[-1, 2] - floor < 0.025
    assert along.position[:, 2].min() - floor > 0 and along.position[:, 2].max() - floor < 0.025
    assert along.position[-1, 1] - along.position[0, 1] == pytest.approx(5 / 49, abs=0.015)


def test_the_tool_keeps_to_its_speed_limit():
    loop = started(SOFT | {"workspace.speed": 0.25}, mismatch=0.5)
    trace = loop.run(2.0, Pulse(np.array([0, 25.0, 0]), ramp=0.2, held=9.0))
    assert 0.16 < trace.tool_speed.max() < 0.25


def test_a_joint_limit_wins_over_the_box():
    tight = [np.inf, 2.24, np.inf, 2.4, np.inf, 2.09, np.inf]
    loop = started({"limits.position": tight}, start=None)
    loop.supervisor.reconfigure(update_config(loop.config, {"workspace.max": [0.0, 1.0, 1.0]}))
    shares = loop.run(6.0).shares(loop.config)
    assert 0.9 < np.abs(shares["position"]).max() < 1 and np.abs(shares["velocity"]).max() < 1


@pytest.mark.parametrize(("seed", "drive"), [(0, 1.0), (1, 0.5), (2, 2.0)])
def test_pressing_on_a_stiff_surface_settles(seed, drive):
    loop = started(seed=seed, delay=0.01, rotor_scale=drive, friction_scale=drive)
    loop.plant.surface = Surface(loop.plant.position - 0.002 * UP, UP, 20000.0)
    aim(loop, -0.052 * UP)
    pressing = loop.run(5.0).wrench[:, 2]
    assert pressing[-2000:].mean() == pytest.approx(10.0, abs=1.0)
    assert pressing[-2000:].std() < 1.0 and pressing.max() < 40.0


def push_elbow(response, newtons=25.0):
    loop = started({"contact.response": response})
    loop.run(1.0)
    loop.plant.push_link("forearm_link", np.array([0.0, newtons, 0.0]))
    return loop, loop.run(2.0)


def test_a_push_on_the_elbow_is_reported_and_yielded_to():
    (stiff, resisted), (soft, yielded) = push_elbow("report"), push_elbow("yield")
    for loop in (stiff, soft):
        assert loop.supervisor.contacts >= 1 and loop.supervisor.state is State.ACTIVE
    assert np.ptp(yielded.q, axis=0).max() > 4 * np.ptp(resisted.q, axis=0).max()
    assert_inside_limits(soft, yielded)
    soft.plant.push_link("forearm_link", np.zeros(3))
    after = soft.run(6.0)
    assert np.linalg.norm(after.position[-1] - yielded.position[0]) < 0.01
    assert not soft.supervisor.status().contact


def test_a_push_on_the_elbow_can_latch_a_hold():
    loop, _ = push_elbow("hold")
    assert loop.supervisor.faulted and "contact" in loop.supervisor.reason


@pytest.mark.parametrize("seed", range(3))
def test_the_gazebo_profile_works_on_an_arm_with_no_rotors_or_friction(seed):
    loop = Loop(load_config("gazebo"), World(delay=0.003, jitter=0.002, noise=0.0), seed)
    assert not loop.plant.model.dof_armature.any()
    direction = np.eye(3)[seed]
    trace = loop.run(5.0, Pulse(16 * direction, ramp=0.2))
    assert_inside_limits(loop, trace)
    assert drift(trace) == pytest.approx(0.08, abs=0.003)
    # Dropped at once, the push flicks so light a wrist past its speed limit within one tick.
    assert np.linalg.norm(loop.run(4.0).position[-1] - trace.position[0]) < 0.003
    assert loop.supervisor.state is State.ACTIVE
