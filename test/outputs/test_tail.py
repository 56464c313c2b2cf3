"""The braking tail, as a trajectory controller reads it, against SciPy's cubics."""

import numpy as np
import pytest
from scipy.interpolate import CubicHermiteSpline

from safe_impedance_control import load_config
from safe_impedance_control.outputs.plan import Tail
from safe_impedance_control.outputs.player import TrajectoryController

CONFIG = load_config()


def random_plan(seed):
    rng = np.random.default_rng(seed)
    tail = Tail(CONFIG, rng.uniform(0.0, 0.03))
    motion = rng.uniform(-1, 1, (3, 7)) * [[2.0], [1.3], [10.0]]
    return tail, motion, tail.plan(motion, 5.0, rng.uniform(-20, 20, (3, 7)))


@pytest.mark.parametrize("seed", range(20))
def test_a_plan_passes_through_its_state_and_brakes_steadily_to_rest(seed):
    tail, motion, plan = random_plan(seed)
    path = CubicHermiteSpline(plan.times - tail.lead, plan.positions, plan.velocities)
    np.testing.assert_allclose([path(0.0, order) for order in range(3)], motion, atol=1e-9)
    assert not plan.velocities[-1].any()
    for time in np.linspace(0, plan.times[-1] - tail.lead, 9):
        np.testing.assert_allclose(
            tail.follow(motion, time), [path(time), path(time, 1)], atol=1e-9
        )
    braking = path(np.linspace(*(plan.times[1:] - tail.lead), 7)[1:-1], 2)
    assert np.ptp(braking, axis=0).max() < 1e-6


@pytest.mark.parametrize("seed", range(10))
def test_the_simulated_controller_samples_cubics_and_keeps_the_last_point(seed):
    _, motion, plan = random_plan(seed)
    controller = TrajectoryController(takes_efforts=True)
    controller.accept(plan, plan.stamp, *motion[:2])
    path = CubicHermiteSpline(plan.times, plan.positions, plan.velocities)
    for time in np.linspace(0, plan.times[-1], 11):
        effort = [np.interp(time, plan.times, each) for each in plan.efforts.T]
        expected = [path(time), path(time, 1), effort]
        np.testing.assert_allclose(controller.sample(plan.stamp + time), expected, atol=1e-9)
    np.testing.assert_array_equal(controller.sample(60.0)[2], plan.efforts[-1])


def test_a_tail_brakes_from_the_speed_limit_at_under_15_rad_per_s2():
    plan = Tail(CONFIG, 0.0).plan(np.array([np.zeros(7), CONFIG.limits.velocity, np.zeros(7)]))
    assert (plan.velocities[1] / (plan.times[2] - plan.times[1])).max() < 15


@pytest.mark.parametrize("gap", [0.001, 0.02, 0.1])
def test_a_tail_ends_short_of_a_wall_that_is_approached_as_fast_as_its_barrier_allows(gap):
    rate = CONFIG.workspace.approach_rate
    motion = np.array([[-gap], [rate * gap], [-(rate**2) * gap]])
    assert -gap < Tail(CONFIG, 0.0).plan(motion).positions[-1, 0] < 0
