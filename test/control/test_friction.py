import numpy as np
import pytest
from closed_loop import REACHING, aim, force

from safe_impedance_control import Controller, load_config
from safe_impedance_control.control.friction import Friction
from safe_impedance_control.robot import Robot
from safe_impedance_control.sim.loop import Loop, World


def test_it_is_the_friction_of_a_sliding_drive_and_nothing_at_rest():
    config, rng = load_config("gen3_current"), np.random.default_rng(0)
    drives, robot, friction = config.robot, Robot(config.robot), Friction(config.robot)
    for _ in range(20):
        speed, wrench = rng.choice([-1, 0, 1], 7) * rng.uniform(0.1, 1, 7), rng.normal(0, 9, 6)
        robot.update_dynamics(rng.uniform(-2, 2, 7), speed)
        bias = robot.bias.copy()
        coulomb = drives.friction + drives.load_friction * np.abs(bias - wrench @ robot.jacobian)
        friction.add_to(robot, speed, wrench)
        expected = coulomb * np.sign(speed) + drives.viscous_friction * speed
        np.testing.assert_allclose([robot.bias - bias, friction.torque], [expected] * 2, atol=1e-6)


@pytest.mark.parametrize("profile", ["gen3", "paper", "gazebo", "cautious"])
def test_the_released_profiles_compensate_nothing(profile):
    controller = Controller(load_config(profile))
    controller.reset(REACHING, np.full(7, 0.2))
    controller.step(REACHING, np.full(7, 0.2), force(y=10), 0.01)
    assert not controller.pipeline.output.law.friction.torque.any()


def moving(share):
    config = load_config("gen3_current", {"robot.friction_compensation": share})
    loop = Loop(config, World(REACHING, plant="current"))
    loop.run(0.5)
    aim(loop, [0.0, 0.2, 0.1])
    loop.run(0.5)
    return loop


def test_it_leaves_the_observers_far_less_to_learn():
    without, with_it = (moving(share).supervisor.pipeline for share in (0, 1))
    sliding = np.abs(with_it.motion.dq) > 0.1
    change = (with_it.output.law.learned_torque - without.output.law.learned_torque) * np.sign(
        with_it.motion.dq
    )
    assert sliding.sum() >= 2 and (-change[sliding] > with_it.config.robot.friction[sliding]).all()


def test_a_hold_in_mid_motion_keeps_none_of_it():
    loop = moving(1)
    loop.supervisor.hold()
    loop.run(1.0)
    net = 0.9 * loop.plant.torque - loop.plant.data.qfrc_bias
    assert np.abs(loop.plant.dq).max() < 0.01
    bias = (
        0.9 * (loop.supervisor.robot.bias + loop.supervisor.support().bias)
        - loop.plant.data.qfrc_bias
    )
    assert (np.abs([net, bias]) < loop.config.robot.friction).all()
