import numpy as np
import pytest

from safe_impedance_control import load_config
from safe_impedance_control.config.schema import MODEL_ROTOR_SHARE
from safe_impedance_control.robot import Robot
from safe_impedance_control.sim.loop import Loop, World
from safe_impedance_control.sim.plant import Plant

CONFIG = load_config()


@pytest.mark.parametrize(("share", "moves"), [(0.9, False), (1.3, True)])
def test_friction_is_coulomb(share, moves):
    plant = Plant(CONFIG, CONFIG.robot.home)
    plant.command(plant.torque + share * CONFIG.robot.friction * np.eye(7)[0])
    for _ in range(1000):
        plant.step(np.zeros(6))
    assert (plant.q[0] > 0.05) if moves else (abs(plant.q[0]) < 1e-3)


def test_a_push_acts_at_the_tool_and_torque_saturates():
    plant, robot, push = (
        Plant(CONFIG, CONFIG.robot.home, friction_scale=0),
        Robot(CONFIG.robot),
        np.arange(6.0),
    )
    robot.update_dynamics(plant.q, plant.dq)
    plant.command(robot.bias - push @ robot.jacobian)
    plant.step(push)
    assert np.abs(plant.dq).max() < 1e-7
    plant.command(np.full(7, 1e3))
    np.testing.assert_array_equal(plant.torque, CONFIG.limits.torque_peak)


def test_the_arm_stands_still_until_a_command_which_then_comes_late():
    loop = Loop(CONFIG, World(delay=0.007))
    loop.control = lambda now, *_: np.zeros(7) if now > 1.095 else None
    trace = loop.run(0.2, np.ones(6))
    assert np.abs(trace.dq).max(axis=1).nonzero()[0][0] == 107


def test_the_controller_is_not_given_the_true_model():
    loop = Loop(CONFIG, World(mismatch=0.5))
    believed = loop.supervisor.pipeline.output.law.robot.gravity_torque(loop.plant.q)
    assert np.abs(believed - loop.plant.torque).max() > 0.1


def test_a_points_jacobian_and_the_mass_matrix_agree_with_pinocchio():
    q, robot = CONFIG.robot.home, Robot(CONFIG.robot)
    plant = Plant(CONFIG, q, rotor_scale=MODEL_ROTOR_SHARE)
    robot.update_dynamics(q, 0 * q)
    jacobian = plant.point_jacobian(robot.tool_frame, np.zeros(3))
    np.testing.assert_allclose(jacobian, robot.jacobian[:3], atol=1e-6)
    np.testing.assert_allclose(plant.mass_matrix(), robot.mass, atol=1e-5)
