import dataclasses

import numpy as np
import pytest

from safe_impedance_control import load_config
from safe_impedance_control.errors import InputError
from safe_impedance_control.robot import Robot
from safe_impedance_control.sim.gen3 import GEN3, PLANTS, ElasticPlant, build_plant
from safe_impedance_control.sim.plant import STEP, Obstacle, Surface

CONFIG = load_config()
HOME, NO_PUSH, FIRST = CONFIG.robot.home, np.zeros(6), np.eye(7)[0]


def run(plant, seconds, read=lambda: 0, target=None):
    readings = []
    for step in range(round(seconds / STEP)):
        if target:
            plant.follow(target(step * STEP))
        plant.step(NO_PUSH)
        readings.append(read())
    return np.array(readings)


@pytest.mark.parametrize("name", PLANTS)
def test_an_arm_starts_in_balance(name):
    plant = build_plant(name, CONFIG, HOME, spread=0.3)
    assert np.abs(run(plant, 0.2, plant.data.qvel.copy)).max() < 1e-6


@pytest.mark.parametrize(
    ("name", "rotor", "gain", "coulomb", "viscous"),
    [("current", 0.65, 0.9, 3.3, 2.9), ("torque", 7.4, 1.0, 0.4, 12.0)],
)
def test_the_first_joint_speeds_up_as_the_closed_form_says(name, rotor, gain, coulomb, viscous):
    robot, plant = Robot(CONFIG.robot), build_plant(name, CONFIG, HOME)
    robot.update_dynamics(HOME, 0 * HOME)
    inertia, holding = (robot.mass - robot.rotor)[0, 0] + rotor, plant.torque.copy()
    plant.command(holding + 0.9 * coulomb / gain * FIRST / 2)
    assert not run(plant, 0.1, lambda: plant.dq[0]).any()
    plant.command(holding + 6 * FIRST)
    run(plant, 0.3)
    speed = (6 * gain - coulomb) / viscous * (1 - np.exp(-0.3 * viscous / inertia))
    assert plant.dq[0] == pytest.approx(speed, rel=0.06)


def test_the_stretched_arm_rings_at_the_lowest_mode_of_its_springs():
    q = np.array([0, np.pi / 2, 0, 0, 0, 0, 0])
    robot, plant = Robot(CONFIG.robot), build_plant("position", CONFIG, q)
    robot.update_dynamics(q, 0 * q)
    lowest = np.linalg.eigvals((robot.mass - robot.rotor) / GEN3.stiffness).real.max() ** -0.5
    plant.carry(0.02, np.zeros(3))
    torque = run(plant, 2.0, lambda: plant.link_torque()[1], lambda time: q)
    spectrum = np.abs(np.fft.rfft(torque - torque[-1], 20000))
    assert 2 * np.pi * spectrum[20:].argmax() / 20 + 2 * np.pi == pytest.approx(lowest, rel=0.03)


def test_the_position_servo_lags_a_ramp_by_its_figure():
    plant = build_plant("position", CONFIG, HOME)
    run(plant, 0.4, target=lambda time: HOME + 0.3 * time)
    np.testing.assert_allclose((HOME + 0.3 * 0.4 - plant.q) / 0.3, GEN3.lag, atol=2e-4)


def test_torque_mode_obeys_its_sensor_offset_included():
    figures = dataclasses.replace(GEN3, sensor_offset=2 * FIRST, sensor_ripple=0 * FIRST)
    plant = ElasticPlant(CONFIG, HOME, figures, np.random.default_rng(0), torque_mode=True)
    np.testing.assert_allclose(plant.link_torque(), plant.data.qfrc_bias + 2 * FIRST, atol=1e-6)
    plant.command(plant.data.qfrc_bias)
    run(plant, 0.3)
    assert plant.dq[0] < -0.04


def test_each_figure_varies_on_its_own_within_the_spread():
    arms = [build_plant("current", CONFIG, HOME, seed, 0.3).figures for seed in range(4)]
    for name in {entry.name for entry in dataclasses.fields(GEN3)} - {"sensor_offset"}:
        shares = np.array([getattr(arm, name)[:4] / getattr(GEN3, name)[:4] for arm in arms])
        assert 0.1 < np.abs(shares - 1).max() <= 0.3 and len(np.unique(shares)) == shares.size


@pytest.mark.parametrize("name", ["rigid", "position"])
def test_a_payload_is_mass_to_the_joints_and_weight_to_the_wrist(name):
    plant, com = build_plant(name, CONFIG, HOME), np.array([0.02, -0.03, 0.08])
    plant.carry(1.5, com)
    run(plant, 0.01, target=lambda time: HOME)
    weight = 1.5 * CONFIG.robot.gravity
    wrench = np.concatenate([weight, np.cross(plant.rotation @ com, weight)])
    np.testing.assert_allclose(plant.wrench, wrench, atol=0.01)
    unladen = Robot(CONFIG.robot).gravity_torque(plant.data.qpos)
    np.testing.assert_allclose(plant.data.qfrc_bias, unladen - wrench @ plant.jacobian(), atol=0.02)


def test_an_obstacle_loads_the_joints_before_it_and_not_the_wrist_sensor():
    plant, point = build_plant("position", CONFIG, HOME), np.array([0.0, -0.1, 0.02])
    before, normal = plant.link_torque(), np.array([0.0, 1.0, 0.0])
    surface = Surface(plant.link_point("forearm_link", point) + 0.002 * normal, normal, 2e4)
    plant.obstacle = Obstacle("forearm_link", surface, point)
    run(plant, 1.5, target=lambda time: HOME)
    moment = np.cross(plant.link_point("forearm_link", point), plant.obstacle_force)
    assert 10 < plant.obstacle_force[1] < 40 and not plant.wrench.any()
    felt = plant.link_torque() - before
    assert felt[0] == pytest.approx(moment[2], abs=0.05)  # joint 1 turns about -z
    plant.obstacle = None
    run(plant, 1.5, target=lambda time: HOME)
    np.testing.assert_allclose(plant.link_torque(), before, atol=0.05)


def test_other_arms_and_names_are_refused():
    with pytest.raises(InputError, match="use the plant 'rigid'"):
        build_plant("current", CONFIG, np.zeros(6))
    with pytest.raises(InputError, match="choose from rigid, current"):
        build_plant("Current", CONFIG, HOME)
