"""Where two features meet: live changes, loads, holds and faults, on each command interface."""

from dataclasses import replace

import numpy as np
import pytest
from closed_loop import REACHING, aim, drift, force, spoil, started

from safe_impedance_control import JointSample, Supervisor, WrenchSample, load_config
from safe_impedance_control.config import update_config
from safe_impedance_control.config.loader import replace_values

PATHS = ("effort", "servo", "position")
SHOULDER = np.eye(7)[1]


def on(path, overrides=(), **world):
    sign = -1 if path == "position" else 1
    settings = {"control.command_interface": path, "robot.effort_sign": sign}
    return started(settings | dict(overrides), **world)


def change(loop, changes):
    loop.supervisor.reconfigure(update_config(loop.supervisor.config, changes))


@pytest.mark.parametrize("path", PATHS)
def test_a_wall_moved_past_the_tool_brings_it_back_while_the_stiffness_keeps_changing(path):
    loop = on(path, {"workspace.max": [1.0, 1.0, 1.0]})
    wall = loop.plant.position[0] - 0.02
    change(loop, {"workspace.max": [wall, 1.0, 1.0]})
    for tick in range(40):
        change(loop, {"impedance.stiffness": [200 + tick] * 3 + [20] * 3})
        loop.run(0.05)
    assert loop.plant.position[0] < wall + 0.002


@pytest.mark.parametrize("path", PATHS)
def test_a_heavy_declared_load_makes_no_sensor_look_wrong(path):
    loop = on(path, {"wrench.tool_mass": 2.5}, mismatch=0.0)
    goal = aim(loop, [-0.15, 0.1, 0.1])
    loop.run(1.8)
    status = loop.supervisor.status()
    assert (status.reason, status.ignored_inputs, status.contact) == ("", (), False)
    assert np.linalg.norm(loop.plant.position - goal[:3, 3]) < 0.01
    checked_with = loop.supervisor.inputs.frame.robot
    assert checked_with.bias == pytest.approx(loop.plant.data.qfrc_bias, abs=0.1)


@pytest.mark.parametrize("path", ["effort", "servo"])  # The other sends no torque.
def test_a_hold_stays_put_when_the_load_that_it_carries_is_declared(path):
    loop = on(path)
    loop.supervisor.hold()
    loop.plant.carry(1.0, np.zeros(3))
    loop.run(1.0)
    change(loop, {"wrench.tool_mass": 1.0})
    trace = loop.run(1.0)
    assert drift(trace) < 0.003 and not loop.supervisor.faulted
    assert np.abs(trace.torque[:, 1] - trace.torque[:, 1].mean()).max() < 3  # The load takes 5.


@pytest.mark.parametrize("path", ["effort", "servo"])
@pytest.mark.parametrize("jump", [0.1, 0.3])
def test_after_an_encoders_jump_the_arm_is_held_where_it_is(path, jump):
    loop = on(path)
    loop.driver._reported = lambda q: q + jump * SHOULDER  # as the servo reads it too
    trace = loop.run(1.5)
    assert loop.supervisor.faulted and "jump" in loop.supervisor.reason
    assert np.abs(trace.dq[-200:]).max() < 0.02
    # A servo starts to undo the jump before our next plan can reach it.
    assert np.abs(trace.q - trace.q[0]).max() < (0.02 if path == "effort" else 0.25)


@pytest.mark.parametrize("path", PATHS)
def test_an_estimate_as_fast_as_the_ticks_still_follows_a_push(path):
    loop = on(path, {"wrench.source": "estimate", "wrench.estimate_rate": 100}, mismatch=0.0)
    loop.run(0.6, force(y=12.0))
    assert loop.supervisor.status().wrench[:3] == pytest.approx([0, 12, 0], abs=2)


class Fuse:
    """A barrier that raises once it has `blown`, so that the fault comes in mid-step."""

    blown = False

    def __init__(self, config):
        pass

    def __call__(self, arm):
        assert not self.blown
        return []


@pytest.mark.parametrize("cause", ["wrench", "step"])
def test_a_faults_tick_keeps_to_the_torque_rate(cause, monkeypatch):
    loop = on("effort", {"plugins.barriers": f"{__name__}:Fuse"})
    rate = np.full(7, 100.0)
    loop.supervisor.reconfigure(replace_values(loop.config, {"limits.torque_rate": rate}))
    loop.run(0.6)
    aim(loop, [0, 0.3, 0])
    before = loop.run(0.3)
    if cause == "wrench":
        spoil(loop, lambda now, j, w: (now, j, replace(w, wrench=w.wrench * np.nan)))
    monkeypatch.setattr(Fuse, "blown", cause == "step")
    steps = np.abs(np.diff([before.torque[-1], *loop.run(0.1).torque], axis=0))
    assert loop.supervisor.faulted
    assert steps.max() == pytest.approx(0.01 * rate[0])  # The bound acts, and holds.


@pytest.mark.parametrize("path", PATHS)
@pytest.mark.parametrize("lowered", [False, True])
def test_a_jump_is_judged_by_the_speed_limit_in_force(path, lowered):
    slow = load_config("gen3", {"control.command_interface": path})
    supervisor = Supervisor(replace_values(slow, {"limits.velocity": np.full(7, 8.0)}))

    def believed(now, q):
        supervisor.tick(now, JointSample(now, q, np.zeros(7)), WrenchSample(now, force(), ""))
        return np.array_equal(supervisor.status().q, q)

    assert believed(1.0, REACHING)
    if lowered:
        supervisor.reconfigure(slow)
    assert all(believed(1.0 + 0.01 * tick, REACHING) for tick in range(1, 60))
    assert believed(1.6, REACHING + 0.12 * SHOULDER) != lowered
