import math

import numpy as np
import pinocchio as pin
import pytest
from scipy.integrate import solve_ivp

from safe_impedance_control import load_config
from safe_impedance_control.robot import Robot
from safe_impedance_control.studies.plant import PaperPlant, friction, paper_push
from safe_impedance_control.studies.trial import START


@pytest.fixture
def robot():
    return Robot(load_config("paper").robot)


def test_push_peaks_at_the_papers_force_and_is_zero_outside_its_window():
    np.testing.assert_allclose(paper_push(6.0), [20, 20, -15, 0, 0, 0])
    assert paper_push(5.5)[0] == pytest.approx(20 * math.sqrt(0.5) * math.exp(-0.5))
    assert not any(paper_push(time).any() for time in (0.0, 5.0, 7.0, 8.5))


def test_friction_is_odd_has_a_stribeck_hump_and_ends_as_coulomb_plus_viscous():
    slow, faster, fast = (friction(np.full(7, speed)) for speed in (0.07, 0.2, 2.0))
    assert (slow > faster).all()
    np.testing.assert_allclose(fast, [1.8] * 4 + [0.8] * 3)
    np.testing.assert_allclose(friction(np.full(7, -0.07)), -slow)


def test_rk4_agrees_with_an_adaptive_integrator_on_the_articulated_body_algorithm(robot):
    model = robot.copy().model
    if not hasattr(model, "armature"):
        pytest.skip("Pinocchio 2's articulated body algorithm knows no rotor inertia")
    model.armature[:] = robot.config.rotor_inertia
    data, tool = model.createData(), model.getFrameId(robot.tool_frame)
    torque = robot.gravity_torque(START) + 2.0

    def slope(time, state):
        q, dq = state[:7], state[7:]
        jacobian = pin.computeFrameJacobian(model, data, q, tool, pin.LOCAL_WORLD_ALIGNED)
        net = torque + jacobian.T @ paper_push(time) - friction(dq)
        return np.concatenate([dq, pin.aba(model, data, q, dq, net)])

    expected = solve_ivp(slope, (5.5, 5.8), [*START, *np.zeros(7)], rtol=1e-9, atol=1e-9).y[:, -1]
    plant = PaperPlant(robot, START, paper_push, math.inf)
    for tick in range(30):
        plant.step(torque, 5.5 + tick / 100, 0.01)
    assert np.abs(plant.q - START).max() > 0.1
    np.testing.assert_allclose([*plant.q, *plant.dq], expected, atol=1e-3)


def test_saturating_actuators_deliver_their_limit(robot):
    saturating = PaperPlant(robot, START, paper_push, 15.0)
    ideal = PaperPlant(robot, START, paper_push, math.inf)
    saturating.step(np.full(7, -40.0), 0.0, 0.01)
    ideal.step(np.full(7, -15.0), 0.0, 0.01)
    np.testing.assert_array_equal(saturating.dq, ideal.dq)
