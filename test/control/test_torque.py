import numpy as np
import pytest
from fixed_tuning import BENT, fixed_config
from numpy.testing import assert_allclose

from safe_impedance_control.control.torque import base_torque, control_torque
from safe_impedance_control.robot import Robot

UNLIMITED, UNSENT = np.full(7, np.inf), np.full(7, np.nan)
ROBOT = Robot(fixed_config().robot)
ROBOT.update_dynamics(BENT, np.linspace(-1, 1, 7))


def test_the_torque_gives_the_command_plus_the_compensators_under_any_wrench():
    rng, torque = np.random.default_rng(0), UNSENT.copy()
    (ddq, extra), wrench = rng.normal(size=(2, 7)), rng.normal(0, 10, 6)
    base = base_torque(ROBOT.mass, ROBOT.bias, ROBOT.jacobian, wrench, extra)
    assert_allclose(control_torque(ROBOT.mass, ddq, base, UNLIMITED, UNLIMITED, torque, 0.01), ddq)
    forward = np.linalg.solve(ROBOT.mass, torque + ROBOT.jacobian.T @ wrench - ROBOT.bias)
    assert_allclose(forward, ddq + extra, atol=1e-10)


def test_clamping_keeps_both_limits_and_reports_the_acceleration_that_is_left():
    rng, torque = np.random.default_rng(1), np.zeros(7)
    peak, rate = np.linspace(5, 30, 7), np.linspace(2000, 500, 7)
    for ddq, base in rng.normal(0, 10, (100, 2, 7)):
        expected = np.clip(ROBOT.mass @ ddq - base, torque - rate * 0.01, torque + rate * 0.01)
        achieved = control_torque(ROBOT.mass, ddq, base, peak, rate, torque, 0.01)
        assert_allclose(torque, np.clip(expected, -peak, peak), atol=1e-10)
        assert_allclose(ROBOT.mass @ achieved - base, torque, atol=1e-10)


def test_the_first_torque_has_no_rate_limit():
    torque, slow = UNSENT.copy(), np.ones(7)
    control_torque(ROBOT.mass, np.zeros(7), np.full(7, -20.0), UNLIMITED, slow, torque, 0.01)
    assert torque == pytest.approx(20)
