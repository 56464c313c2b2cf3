"""A plug-in that goes wrong in a move ends in a hold that names it."""

import numpy as np
import pytest
from closed_loop import REACHING, aim, assert_held, force, started

from safe_impedance_control import ConfigError, Constraint, Controller, SafetyFilter, load_config
from safe_impedance_control.sim.plant import Plant

FLAWS = {
    "raises": lambda: 1 / 0,
    "nan": lambda: np.full(7, np.nan),
    "short": lambda: np.zeros(3),
    "nothing": lambda: None,
}


class Flaky:
    """A barrier and an approximator that do nothing, until they are given a flaw."""

    flaw = None

    def __init__(self, config=None):
        pass

    def __call__(self, arm):
        return [Constraint("mine", self.update(arm), 1.0)]

    def reset(self):
        pass

    def update(self, sample):
        return FLAWS[self.flaw]() if self.flaw else np.zeros(7)


class Vandal(Flaky):
    def update(self, sample):
        for each in sample:
            if isinstance(each, np.ndarray):
                each[:] = np.nan
        return np.zeros(7)


def controller_with(kind, plugin):
    return Controller(load_config(), **{kind: [plugin] if kind == "barriers" else plugin})


def drive(plant, step, ticks):
    for _ in range(ticks):
        result = step(plant.q, plant.dq)
        plant.command(result.torque)
        for _ in range(10):
            plant.step(force())
    return result


@pytest.mark.parametrize("flaw", FLAWS)
@pytest.mark.parametrize("kind", ["barriers", "approximator"])
def test_the_controller_holds_until_a_reset(kind, flaw):
    controller, plant = controller_with(kind, plugin := Flaky()), Plant(load_config(), REACHING)
    controller.reset(plant.q, plant.dq)
    controller.follow([2.0], [REACHING + 0.4])

    def step(q, dq):
        return controller.step(q, dq, force(), 0.01)

    assert not drive(plant, step, 60).fault and np.abs(plant.dq).max() > 0.15
    plugin.flaw, where = flaw, plant.position.copy()
    assert "plug-in Flaky" in drive(plant, step, 1).fault
    plugin.flaw = None
    assert "plug-in Flaky" in drive(plant, step, 70).fault
    assert np.abs(plant.dq).max() < 0.02 and np.linalg.norm(plant.position - where) < 0.03
    controller.reset(plant.q, plant.dq)
    assert not drive(plant, step, 1).fault
    plugin.flaw = flaw
    assert drive(plant, step, 1).fault  # so it is being called again


def test_the_safety_filter_passes_a_harmless_torque_on():
    config = load_config()
    safety, plant = SafetyFilter(config), Plant(config, REACHING)
    safety.reset(plant.q, plant.dq)
    result = safety.step(plant.q, plant.dq, torque := plant.torque + 0.1, force(), 0.01)
    assert result.torque == pytest.approx(torque) and not (result.active or result.fault)


@pytest.mark.parametrize("flaw", ["raises", "nan"])
def test_the_safety_filter_brakes_whatever_torque_is_asked_for(flaw):
    config, plugin = load_config(), Flaky()
    safety, plant = SafetyFilter(config, barriers=[plugin]), Plant(config, REACHING)
    safety.reset(plant.q, plant.dq)

    def step(q, dq):
        return safety.step(q, dq, plant.data.qfrc_bias + 3 * np.eye(7)[0], force(), 0.01)

    assert not drive(plant, step, 30).fault and plant.dq[0] > 0.15
    plugin.flaw = flaw
    assert "plug-in Flaky" in drive(plant, step, 100).fault
    assert np.abs(plant.dq).max() < 0.02


@pytest.mark.parametrize(
    ("interface", "kind", "flaw"),
    [
        ("effort", "barriers", "nan"),
        ("effort", "approximator", "raises"),
        ("servo", "barriers", "raises"),
        ("servo", "approximator", "nan"),
        ("position", "barriers", "nan"),
    ],
)
def test_the_supervisor_holds_on_every_path(interface, kind, flaw, monkeypatch):
    loop = started({"control.command_interface": interface, f"plugins.{kind}": f"{__name__}:Flaky"})
    aim(loop, [0, 0.3, 0])
    loop.run(0.4)
    monkeypatch.setattr(Flaky, "flaw", flaw)
    assert_held(loop, loop.run(1.0), "plug-in Flaky")


@pytest.mark.parametrize("kind", ["barriers", "approximator"])
def test_a_plug_in_that_writes_into_its_arrays_changes_nothing(kind):
    ends = []
    for plugin in (Flaky(), Vandal()):
        controller, plant = controller_with(kind, plugin), Plant(load_config(), REACHING)
        controller.reset(plant.q, plant.dq)
        controller.follow([1.0], [REACHING + 0.1])
        ends.append(drive(plant, lambda q, dq, c=controller: c.step(q, dq, force(), 0.01), 10))
    assert np.array_equal(ends[0].torque, ends[1].torque)


@pytest.mark.parametrize("name", ["no_such_module:Fence", "math:nothing", "math", "builtins:id"])
@pytest.mark.parametrize("kind", ["barriers", "approximator"])
def test_a_name_that_gives_no_plug_in_is_refused_before_the_arm_moves(kind, name):
    with pytest.raises(ConfigError, match=rf"plugins\.{kind}.*{name}.*package\.module:name"):
        Controller(load_config("gen3", {f"plugins.{kind}": name}))
