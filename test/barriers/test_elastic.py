import numpy as np
import pytest

from safe_impedance_control import load_config
from safe_impedance_control.barriers.elastic import ElasticSpeedMargin
from safe_impedance_control.robot import Robot
from safe_impedance_control.sensing.frame import Frame
from safe_impedance_control.sensing.residual import ResidualObserver
from safe_impedance_control.sim.gen3 import build_plant

CONFIG = load_config("cautious")
ROBOT = Robot(CONFIG.robot)
ROBOT.update_dynamics(CONFIG.robot.home, np.zeros(7))


class Sensed(ElasticSpeedMargin):
    """The margin, behind the observer that gives it τ̇/k."""

    residual = None

    def feel(self, config, torque, dt):
        frame = Frame(config, ROBOT, CONFIG.robot.home, np.zeros(7), dt, torque)
        self.residual = self.residual or ResidualObserver(config, ROBOT)
        self.residual.update(frame, None)
        self.update(frame, self.residual.joints["swing"])


@pytest.mark.parametrize("axis", range(3))
def test_the_sensors_show_how_fast_mujocos_tool_swings_once_it_is_let_go(axis):
    plant, swing = build_plant("position", CONFIG, CONFIG.robot.home), Sensed()
    plant.follow(CONFIG.robot.home)
    for step in range(2000):
        plant.step(min(step / 1000, 1) * 20 * np.eye(6)[axis])
    true, felt = [], []
    for step in range(300):
        if step % 10 == 0:
            swing.feel(CONFIG, plant.link_torque(), 0.01)
        plant.step(np.zeros(6))
        true.append(np.linalg.norm(ROBOT.jacobian[:3] @ plant.data.qvel))
        felt.append(swing.speed)
    assert max(true) > 0.03
    assert max(felt) == pytest.approx(max(true), rel=0.3)


@pytest.mark.parametrize("dt", [1e-6, 0.01])
def test_a_wild_reading_is_forgotten_in_two_seconds(dt):
    swing = Sensed()
    for torque in (0.0, 1e9, 0.0):
        swing.feel(CONFIG, np.full(7, torque), dt)
    assert swing.speed == CONFIG.workspace.speed
    for _ in range(200):
        swing.feel(CONFIG, np.zeros(7), 0.01)
    assert swing.speed < 0.01


def test_rigid_joints_do_not_swing():
    swing, config = Sensed(), load_config("gen3")
    for torque in (0.0, 30.0):
        swing.feel(config, np.full(7, torque), 0.01)
    assert swing.speed == 0
