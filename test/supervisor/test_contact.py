"""What a link presses with, as MuJoCo's obstacle feels it, and what a load or a hold does."""

from dataclasses import replace

import numpy as np
import pytest
from closed_loop import assert_inside_limits, drift, force, spoil, started

from safe_impedance_control import load_config
from safe_impedance_control.benchmarks.contact import sag
from safe_impedance_control.benchmarks.support.contact import collide
from safe_impedance_control.config import update_config
from safe_impedance_control.sim.gen3 import SPREAD
from safe_impedance_control.sim.loop import World
from safe_impedance_control.supervisor.supervisor import State

PATHS = ("effort", "servo", "position")
WORLD = World(mismatch=0.3)
SEED = 1


def on(path):
    return {"control.command_interface": path, "robot.effort_sign": -1 if path == "position" else 1}


@pytest.mark.parametrize("path", PATHS)
@pytest.mark.parametrize(("source", "hold"), [("sensor", 0), ("estimate", 0), ("sensor", 1)])
def test_a_link_that_meets_something_firm_presses_gently(path, source, hold):
    config = load_config("gen3", on(path) | {"wrench.source": source})
    felt = collide(config, WORLD, hold, SEED)
    assert felt.floor < 40 and not felt.fault
    assert 5 < felt.peak < 130 and felt.later < 40
    assert felt.resumed < (0.05 if hold else 1.05 * config.target.speed[0])


# The forearm; and the last link, which an estimate cannot tell from the tool.
@pytest.mark.parametrize(("source", "seed"), [("sensor", 12), ("estimate", 12), ("estimate", 5)])
def test_the_stock_arm_stops_at_the_first_reading_of_a_knock(source, seed):
    config = load_config(
        "cautious", on("position") | {"wrench.source": source, "control.autostart": True}
    )
    felt = collide(config, replace(WORLD, plant="position", spread=SPREAD), False, seed)
    assert 5 < felt.peak < 30 and not felt.fault


def test_report_keeps_the_arm_stiff():
    stiff, soft = (
        collide(load_config("gen3", {"contact.response": response}), WORLD, False, SEED)
        for response in ("report", "yield")
    )
    assert stiff.later > 3 * soft.later


@pytest.mark.parametrize("path", PATHS)
def test_an_arm_that_is_set_to_hold_stays_when_it_is_let_go(path):
    felt = collide(load_config("gen3", on(path) | {"contact.response": "hold"}), WORLD, False, SEED)
    assert "contact" in felt.fault and felt.later < 40 and felt.resumed < 0.1


@pytest.mark.parametrize("path", PATHS)
def test_a_load_that_is_not_declared_sags_and_does_not_fall(path):
    assert 30 < sag(load_config("gen3", on(path)), WORLD, 0) < 60


@pytest.mark.parametrize("path", PATHS)
def test_a_declared_load_is_not_taken_for_contact(path):
    loop = started(on(path))
    before = loop.plant.position.copy()
    loop.plant.carry(1.0, np.zeros(3))
    loop.run(1.0)
    loop.supervisor.reconfigure(update_config(loop.config, {"wrench.tool_mass": 1.0}))
    loop.run(4.0)
    assert loop.supervisor.contacts == 0 and loop.supervisor.state is State.ACTIVE
    assert np.linalg.norm(loop.plant.position - before) < 0.005


@pytest.mark.parametrize("path", ["effort", "servo"])
def test_a_hold_that_is_pushed_keeps_to_the_box(path):
    floor = started().plant.position[2] - 0.03
    settings = on(path) | {"safety.hold_frequency": 6.0}
    lowest = []
    for box in ({}, {"workspace.min": [-np.inf, -np.inf, floor]}):
        loop = started(settings | box)
        loop.supervisor.hold()
        trace = loop.run(2.0, lambda time: force(z=-min(60 * (time - 1), 60.0)))
        assert_inside_limits(loop, trace)
        lowest.append(trace.position[:, 2].min())
    assert lowest[0] < floor < lowest[1]


@pytest.mark.parametrize("path", ["effort", "servo"])
def test_stops_and_starts_in_motion_raise_no_alarm_and_leave_the_arm_free(path):
    loop = started(on(path), mismatch=0.5)
    for push in (15.0, -15.0, 15.0):
        loop.run(0.3, force(y=push))
        loop.supervisor.hold()
        assert drift(loop.run(0.8)) < 0.05
        loop.supervisor.start()
    assert drift(loop.run(1.0)) < 0.005 and loop.supervisor.contacts == 0


def test_the_position_path_forgets_a_contact_when_the_efforts_stop():
    loop = started(on("position"))
    home = loop.plant.position.copy()
    loop.plant.push_link("forearm_link", np.array([0.0, 40.0, 0.0]))
    loop.run(0.8)
    assert loop.supervisor.pipeline.contact.noticed
    spoil(loop, lambda now, joints, wrench: (now, replace(joints, effort=None), wrench))
    loop.plant.push_link("forearm_link", np.zeros(3))
    assert np.linalg.norm(loop.run(4.0).position[-1] - home) < 0.005
    assert not loop.supervisor.pipeline.contact.noticed
