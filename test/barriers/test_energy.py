import numpy as np
import pytest
from closed_loop import REACHING, force
from situations import situation

from safe_impedance_control import load_config
from safe_impedance_control.barriers.energy import EnergyBarrier, top_momentum
from safe_impedance_control.robot import Robot
from safe_impedance_control.sim.plant import Plant, Surface

CONFIG = load_config(
    "gen3", {"contact.max_force": 140, "contact.stiffness": 2e4, "robot.friction": 0.0}
)
ROBOT, TOP = Robot(CONFIG.robot), top_momentum(CONFIG)


@pytest.mark.parametrize("way", [*np.eye(3)])
def test_an_arm_that_coasts_into_a_spring_with_the_top_momentum_stays_under_the_force(way):
    plant, peak = Plant(CONFIG, REACHING), 0.0
    mass = plant.mass_matrix()
    hardest = np.linalg.solve(mass, way @ plant.jacobian()[:3])  # All its energy meets the spring.
    plant.dq[:] = TOP * hardest / np.sqrt(hardest @ mass @ hardest)
    plant.surface = Surface(plant.position.copy(), -way, CONFIG.contact.stiffness)
    for _ in range(80):
        plant.command(plant.data.qfrc_bias)
        plant.step(force())
        peak = max(peak, np.linalg.norm(plant.wrench))
    assert peak == pytest.approx(TOP * np.sqrt(CONFIG.contact.stiffness), rel=0.03)
    assert 70 < peak < 140


@pytest.mark.parametrize("seed", range(3))
def test_a_fast_move_is_slowed_to_that_momentum_and_keeps_its_direction(seed):
    barrier, wanted = EnergyBarrier(CONFIG, ROBOT), np.random.default_rng(seed).normal(size=7)
    dq, sizes = np.zeros(7), []
    for _ in range(100):
        arm = situation(REACHING, dq, ROBOT, nominal=20 * (wanted - dq))
        rows = barrier.update(arm)
        assert rows.matrix @ arm.nominal == pytest.approx(rows.upper)
        dq = dq + 0.01 * arm.nominal
        sizes.append(np.sqrt(dq @ ROBOT.mass @ dq))
    assert 0.99 * TOP < max(sizes) <= TOP
    assert dq / np.linalg.norm(dq) == pytest.approx(wanted / np.linalg.norm(wanted))


def test_a_slow_move_is_left_alone():
    arm = situation(REACHING, np.full(7, 0.01), ROBOT, nominal=np.full(7, 0.1))
    rows = EnergyBarrier(CONFIG, ROBOT).update(arm)
    assert (arm.nominal == 0.1).all() and rows.matrix @ arm.nominal < rows.upper
