"""The observer, its baseline and the weighing, beside a MuJoCo arm under a plain PD."""

import numpy as np
import pytest
from closed_loop import REACHING, force

from safe_impedance_control import InputError, load_config
from safe_impedance_control.robot import Robot
from safe_impedance_control.sensing.frame import Frame
from safe_impedance_control.sensing.residual import ResidualObserver
from safe_impedance_control.sensing.weighing import held_mass
from safe_impedance_control.sim.plant import Plant

PUSH, NONE = force(y=15.0, z=-10.0), force()


class Watched:
    def __init__(self, source="estimate", sensors=True, mismatch=0.0):
        self.config = load_config("gen3", {"wrench.source": source, "robot.friction": 0.0})
        self.plant, self.robot = Plant(self.config, REACHING), Robot(self.config.robot)
        self.plant.perturb(mismatch, np.random.default_rng(0))
        self.observer, self.sensors = ResidualObserver(self.config, self.robot), sensors
        self.observer.baseline.stirred, self.time = True, 0.0
        self.run(1.0)

    def run(self, seconds, push=NONE, swing=0.0):
        """Return the largest `external` of the last half."""
        plant, seen = self.plant, []
        for _ in range(round(100 * seconds)):
            self.time += 0.01 * bool(swing)
            goal = REACHING + swing * np.sin(self.time * np.linspace(0.8, 1.6, 7))
            torque = plant.mass_matrix() @ (900 * (goal - plant.q) - 50 * plant.dq)
            plant.command(plant.data.qfrc_bias + torque - push @ plant.jacobian())
            for _ in range(10):
                plant.step(push)
            q, dq, wrench = plant.q.copy(), plant.dq.copy(), plant.wrench.copy()
            self.robot.update(q, dq)
            effort = plant.link_torque() if self.sensors else None
            self.frame = Frame(self.config, self.robot, q, dq, 0.01, effort, wrench, wrench)
            self.observer.update(self.frame, plant.torque.copy())
            self.observer.learn(self.frame, free=True)
            seen.append(self.observer.external.copy())
        return np.abs(seen[len(seen) // 2 :]).max()


@pytest.mark.parametrize("sensors", [True, False])
def test_the_residual_is_a_pushs_torque_and_not_the_arms_own_motion(sensors):
    arm = Watched(sensors=sensors)
    assert arm.run(1.0, swing=0.5) < 0.1
    arm.run(0.3, PUSH, swing=0.5)
    assert arm.observer.external == pytest.approx(PUSH @ arm.plant.jacobian(), abs=0.5)


def test_a_sensed_wrench_is_left_out_and_a_push_on_a_link_is_not():
    arm = Watched("sensor")
    assert arm.run(0.5, PUSH) < 0.1
    arm.plant.push_link("forearm_link", on_link := np.array([0, 20.0, 0]))
    arm.run(0.5, PUSH)
    jacobian = arm.plant.point_jacobian("forearm_link", arm.plant.model.body("forearm_link").ipos)
    assert arm.observer.external == pytest.approx(on_link @ jacobian, abs=0.2)


def test_the_baseline_learns_wrong_links_and_not_a_push_that_lasts():
    arm = Watched(mismatch=0.3)
    at_first, errors = arm.observer.baseline.value.copy(), []
    arm.run(4.0, swing=0.5)
    left = arm.run(2.0, swing=0.5)
    for _ in range(10):
        arm.run(0.2, swing=0.5)
        errors.append(arm.robot.bias - arm.plant.data.qfrc_bias - at_first)
    assert left < np.abs(errors).max() / 3  # of what a tare alone would leave
    arm.run(4.0, PUSH, swing=0.5)
    assert arm.observer.external == pytest.approx(PUSH @ arm.plant.jacobian(), abs=0.8)


@pytest.mark.parametrize("source", ["sensor", "estimate"])
def test_a_load_is_weighed_wherever_its_centre_is_but_only_at_rest(source):
    arm = Watched(source, mismatch=0.3)
    arm.plant.carry(1.2, np.array([0.03, -0.02, 0.1]))
    arm.run(0.6)
    assert held_mass(arm.frame, arm.observer, arm.plant.wrench) == pytest.approx(1.2, abs=0.05)
    arm.run(0.3, swing=0.5)
    with pytest.raises(InputError, match="moving"):
        held_mass(arm.frame, arm.observer, arm.plant.wrench)
