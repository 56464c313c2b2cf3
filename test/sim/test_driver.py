"""The stand-ins count turns, and treat late plans, as the real controller and drivers do."""

import math

import numpy as np
import pytest

from safe_impedance_control import InputError, load_config
from safe_impedance_control.outputs.plan import Plan
from safe_impedance_control.outputs.player import TrajectoryController
from safe_impedance_control.robot import Description, Robot
from safe_impedance_control.sim.driver import EffortDriver
from safe_impedance_control.sim.gen3 import build_plant

CONFIG = load_config("gen3_current")
REST = np.zeros(1)


def ramp(stamp, start=0.0):
    """One joint that goes 1 rad in a straight line in 1 s."""
    positions = start + np.array([[0.0], [1.0]])
    return Plan(stamp, np.array([0.0, 1.0]), positions, np.full((2, 1), np.nan))


@pytest.mark.parametrize(("kind", "kick"), [("continuous", 0.0), ("revolute", 56.0)])
def test_the_servo_sees_a_whole_turn_of_error_only_on_a_joint_with_stops(kind, kick):
    text = Description.from_path(CONFIG.robot.urdf).text()
    robot = Robot(CONFIG.robot, Description(text.replace('"continuous"', f'"{kind}"')))
    q = CONFIG.robot.home + 0.01 * np.eye(7)[2]  # joint 3 is just past π
    plant = build_plant("current", CONFIG, q)
    driver = EffortDriver(CONFIG, robot, plant, np.random.default_rng(0), 0.0)
    assert driver.joint_sample(1.0).q[2] == pytest.approx(q[2] - 2 * math.pi)
    driver.command_servo(Plan(0.0, REST, q[None], np.zeros((1, 7)), np.zeros((1, 7))), 1.0)
    driver.step(np.zeros(6))
    assert plant.torque[2] == pytest.approx(kick, abs=1e-6)


@pytest.mark.parametrize(("continuous", "start"), [(True, 2 * math.pi - 3.1), (False, -3.1)])
def test_a_plan_is_led_into_the_short_way_only_on_a_continuous_joint(continuous, start):
    controller = TrajectoryController(False, [continuous])
    controller.accept(ramp(11.0, 3.1), 10.0, np.array([-3.1]), REST)
    assert controller.sample(10.0)[0] == pytest.approx(start)


@pytest.mark.parametrize(("blends", "position"), [(False, 0.4), (True, 0.0)])
def test_a_late_plan_is_joined_under_way_or_else_played_from_its_beginning(blends, position):
    controller = TrajectoryController(False)
    controller.blends = blends
    controller.accept(ramp(9.0), 9.0, REST, REST)
    controller.accept(ramp(10.0), 10.4, REST, REST)
    assert controller.sample(10.4)[0] == pytest.approx(position)
    with pytest.raises(InputError, match="in the past"):
        controller.accept(ramp(9.0), 10.5, REST, REST)
    assert controller.sample(10.5)[0] == pytest.approx(position + 0.1)


def test_when_blending_the_old_plan_runs_until_the_new_one_begins():
    controller = TrajectoryController(False)
    controller.blends = True
    controller.accept(ramp(10.0), 10.0, REST, REST)
    controller.accept(ramp(10.5, 0.5), 10.2, np.array([7.0]), REST)
    assert [controller.sample(t)[0, 0] for t in (10.3, 11.5)] == pytest.approx([0.3, 1.5])
