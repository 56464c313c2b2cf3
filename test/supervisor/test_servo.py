"""The servo path on the MuJoCo arm, under a model of joint_trajectory_controller."""

import numpy as np
import pytest
from closed_loop import SOFT, assert_inside_limits, drift, force, started

from safe_impedance_control import ConfigError, load_config
from safe_impedance_control.benchmarks.servo import fall_silent, hard_surface, step_error
from safe_impedance_control.sim.campaign import Ranges, draw, soften
from safe_impedance_control.supervisor.supervisor import State, Supervisor

SERVO = {"control.command_interface": "servo"}
CONFIG = load_config("gen3", SERVO)


def test_the_step_follows_the_ideal_spring_and_damper():
    assert step_error(CONFIG, 0) < 1.0


@pytest.mark.parametrize("seed", [1, 2])
def test_a_hard_push_crosses_nothing_under_a_delay_that_it_is_not_told(seed):
    loop, push = draw(soften(CONFIG), Ranges(delay=(0.03, 0.03)), seed)
    assert_inside_limits(loop, loop.run(6.0, push))
    assert loop.supervisor.state is State.ACTIVE


def test_a_hard_surface_is_pressed_without_a_bounce():
    swing, peak = hard_surface(CONFIG, 0)
    assert swing < 2.0 and peak < 45.0  # Friction makes it hunt by up to 1.5 N.


@pytest.mark.parametrize("node_dies", [True, False])
def test_the_arm_stands_when_we_fall_silent_in_a_push(node_dies):
    drifted, crossed, _ = fall_silent(soften(CONFIG), node_dies, 3)
    assert drifted < 80 and not crossed


def test_a_dead_node_stops_the_position_path_gently():
    config = load_config("gen3", {"control.command_interface": "position", "robot.effort_sign": -1})
    drifted, crossed, braking = fall_silent(soften(config), True, 3)
    assert 1 < braking < 15 and drifted < 80 and not crossed


def test_the_servo_s_torque_counts_against_the_rated_torque():
    rated = [32, 32, 32, 32, 13, 1.5, 13]
    loop = started(SERVO | {"limits.torque": rated, "limits.load": np.inf}, mismatch=0.0)
    torque = np.abs(loop.run(1.5, force(x=20.0)).torque[-500:, 5])
    assert np.median(torque) > 1.2 and torque.max() < 1.8


def test_the_law_knows_the_torque_that_the_servo_adds():
    loop = started(SERVO)
    loop.plant.push_link("forearm_link", np.array([0.0, 15.0, 0.0]))
    output, known, added = loop.supervisor.pipeline.output, [], []
    for _ in range(12):
        applied = loop.run(0.01).torque[-1, 0]
        known.append(output.servo_torque[0])
        added.append(applied - (output.sent[0] - known[-1]))
    assert abs(np.mean(added)) > 0.3
    assert np.mean(known) == pytest.approx(np.mean(added), rel=0.5)


def test_what_is_learned_is_the_model_s_error_though_the_servo_could_carry_it():
    loop = started(SERVO, seed=4, mismatch=0.5)  # a model that is 2 N·m off here
    loop.run(2.0)
    law, plant = loop.supervisor.pipeline.output.law, loop.plant
    error = plant.torque - loop.supervisor.robot.gravity_torque(plant.q)
    assert np.abs(error).max() > 1.5
    np.testing.assert_allclose(law.learned_torque, error, atol=0.4)


@pytest.mark.parametrize("delay", [0.003, 0.04])
def test_the_hold_stops_a_moving_arm_and_stays_calm(delay):
    loop = started(SERVO | SOFT, delay=delay)
    loop.run(0.4, force(y=12.0))
    loop.supervisor.hold()
    trace = loop.run(2.5)
    assert drift(trace) < 0.06 and np.abs(trace.dq[-500:]).max() < 0.05


def test_a_damper_that_would_chatter_is_refused():
    with pytest.raises(ConfigError, match=r"servo\.damping of joint_[567] would make"):
        Supervisor(load_config("gen3", SERVO | {"servo.damping": 200.0}))
