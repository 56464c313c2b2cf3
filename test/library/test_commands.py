"""The library's commands, in a user's own loop round the MuJoCo arm."""

import numpy as np
import pytest
from closed_loop import REACHING

from safe_impedance_control import ConfigError, Controller, InputError, load_config
from safe_impedance_control.robot import Robot
from safe_impedance_control.sim.plant import Plant, Surface

TOOL = "end_effector_link"


class Bench:
    def __init__(self):
        self.config = load_config()
        self.plant, self.controller = Plant(self.config, REACHING), Controller(self.config)
        self.controller.reset(REACHING, np.zeros(7))

    def run(self, seconds, repeat=lambda: None, push=(0, 0, 0, 0, 0, 0)):
        """Return how far the tool has moved."""
        plant, before = self.plant, self.plant.position.copy()
        for _ in range(round(100 * seconds)):
            repeat()
            plant.command(self.controller.step(plant.q, plant.dq, plant.wrench, 0.01).torque)
            for _ in range(10):
                plant.step(np.array(push, dtype=float))
        return plant.position - before


@pytest.fixture
def bench():
    return Bench()


def test_a_pose_and_a_plan_arrive_and_a_stop_ends_them(bench):
    controller, goal = bench.controller, Robot(bench.config.robot).frame_pose(REACHING, TOOL)
    assert controller.progress.state == "idle"
    goal[1, 3] += 0.1
    controller.set_target(goal)
    assert controller.progress.state == "moving"
    np.testing.assert_allclose(bench.run(2.0), [0, 0.1, 0], atol=0.004)
    assert controller.progress.state == "arrived"
    controller.follow([1.0], [REACHING - 0.1])
    bench.run(2.5)
    np.testing.assert_allclose(bench.plant.q, REACHING - 0.1, atol=0.02)
    assert controller.progress.state == "arrived"
    controller.follow([5.0], [REACHING + 0.5])
    bench.run(0.5)
    controller.stop()
    bench.run(0.7)
    assert np.abs(bench.run(0.5)).max() < 0.003 and controller.progress.state == "idle"


def test_a_twist_a_press_a_posture_and_a_stiffness_act(bench):
    controller = bench.controller
    bench.run(0.5, move := lambda: controller.set_twist([0.05, 0, 0, 0, 0, 0]))
    np.testing.assert_allclose(bench.run(0.5, move), [0.025, 0, 0], atol=0.003)
    bench.plant.surface = Surface(bench.plant.position - [0, 0, 0.01], np.eye(3)[2], 5000.0)
    bench.run(2.0, lambda: controller.press([0, 0, -8, 0, 0, 0]))
    assert bench.plant.wrench[2] == pytest.approx(8, abs=0.5)
    bench.run(2.5)
    controller.set_posture(bench.plant.q + 0.5 * np.eye(7)[2])
    assert np.abs(bench.run(1.5)).max() < 0.003 and bench.plant.q[2] > 0.1
    controller.set_stiffness([400, 400, 400, 20, 20, 20])
    assert bench.run(2.5, push=[0, 16, 0, 0, 0, 0])[1] == pytest.approx(0.04, abs=0.003)


def test_a_bad_command_raises(bench):
    controller = bench.controller
    for command in ("set_target", "set_twist", "press", "set_posture"):
        with pytest.raises(InputError):
            getattr(controller, command)([np.nan, "x"])
    with pytest.raises(ConfigError, match="stiffness"):
        controller.set_stiffness(-1)
