import numpy as np
import pytest
from fixed_tuning import fixed_config
from numpy.testing import assert_allclose
from paper_law import barrier_bounds
from situations import situation

from safe_impedance_control.barriers.joints import JointBarriers
from safe_impedance_control.config.conditions import robust_margin

OFF_CENTRE = {"limits.position_center": [0, 0.4, 0, 3.0, 0, -1.0, 0], "barrier.gamma_p": 12}


def safe_states(config, count):
    rng, limits = np.random.default_rng(0), config.limits
    bounded = np.isfinite(limits.position)
    for x in rng.uniform(-1, 1, (count, 7)):
        room = 1 - bounded * x**config.barrier.exponent
        q = limits.position_center + x * np.where(bounded, limits.position, 10)
        yield q, rng.uniform(-1, 1, 7) * room * limits.velocity


def test_the_bounds_are_the_papers_about_the_centre_of_each_range():
    config = fixed_config(OFF_CENTRE)
    barriers, known = JointBarriers(config), np.linspace(-1, 2, 7)
    for q, dq in safe_states(config, 100):
        box = barriers.update(situation(q, dq, known=known))
        assert not box.empty
        lower, upper, h = np.transpose([barrier_bounds(config, i, q[i], dq[i]) for i in range(7)])
        assert_allclose([box.lower, box.upper], [lower - known, upper - known], atol=1e-9)
        assert_allclose(box.value, h, atol=1e-12)


@pytest.mark.parametrize("recovery_speed", [0.0, 0.2])
@pytest.mark.parametrize("side", [-1, 1])
def test_riding_a_bound_under_a_disturbance_within_the_margin_stays_safe(side, recovery_speed):
    config = fixed_config(OFF_CENTRE | {"barrier.recovery_speed": recovery_speed})
    barriers, limits, dt = JointBarriers(config), config.limits, 0.002
    for q, dq in safe_states(config, 3):
        least = np.ones(7)
        for _ in range(2000):
            box = barriers.update(situation(q, dq, dt=dt))
            ddq = (box.upper if side > 0 else box.lower) + side * 0.9 * robust_margin(config)
            q, dq = q + dt * dq + dt**2 / 2 * ddq, dq + dt * ddq
            least = np.minimum(least, box.value)
            assert (np.abs(q - limits.position_center) < limits.position).all()
            assert (np.abs(dq) < limits.velocity).all()
        assert ((least >= 0) & (least < 0.05)).all()


def test_near_a_limit_at_speed_zero_acceleration_is_not_safe():
    config = fixed_config()
    barriers, q, dq = JointBarriers(config), np.zeros(7), np.zeros(7)
    q[1], dq[1] = 0.9 * config.limits.position[1], 0.4 * config.limits.velocity[1]
    box = barriers.update(situation(q, dq))
    assert box.value[1] > 0
    assert box.lower[1] < box.upper[1] < 0


@pytest.mark.parametrize("side", [-1, 1])
def test_an_empty_box_is_reported_and_brakes(side):
    config = fixed_config()
    barriers, q, dq = JointBarriers(config), np.zeros(7), np.zeros(7)
    q[1], dq[1] = side * 1.3 * config.limits.position[1], side * config.limits.velocity[1]
    box = barriers.update(situation(q, dq))
    assert box.empty
    assert box.lower[1] == box.upper[1]
    assert side * box.upper[1] < 0
    assert box.value[1] < 0


def test_the_box_is_ordered_and_finite_in_any_state():
    barriers = JointBarriers(fixed_config({"barrier.recovery_speed": 0.2}))
    for q, dq in np.random.default_rng(1).normal(0, 5, (500, 2, 7)):
        box = barriers.update(situation(q, dq))
        assert np.isfinite(box.upper - box.lower).all()
        assert (box.lower <= box.upper).all()
