"""The mathematics, on made-up data."""

import numpy as np
import pytest
from scipy.signal import lfilter

from safe_impedance_control.identify.commands import Commands
from safe_impedance_control.identify.regression import Series, Solution, Term
from safe_impedance_control.outputs.plan import Plan
from safe_impedance_control.outputs.player import TrajectoryController

TIME = np.arange(400) * 0.05


def test_the_intervals_hold_under_noise_that_is_far_from_white():
    rng, wave, inside = np.random.default_rng(0), np.sin(2 * TIME), 0
    for _ in range(100):
        measured = 3 * wave + 1 + lfilter([0.1], [1, -0.9], rng.standard_normal(len(TIME)))
        series = Series(TIME, measured, {"wave": Term(wave, 100), "mean": Term(1.0, 100)}, 1e-6)
        value, error = Solution([series]).estimate("wave")
        inside += abs(value - 3) < error < 0.3
    assert inside >= 90


def test_outliers_count_little_and_twin_columns_reveal_only_their_sum():
    wave = np.sin(2 * TIME)
    measured = 3 * wave + 0.01 * np.random.default_rng(0).standard_normal(len(TIME))
    measured[(wave > 0.9) & (TIME < 8)] += 5
    solution = Solution([Series(TIME, measured, {"a": Term(wave, 10), "b": Term(wave, 10)}, 1e-6)])
    assert solution.value("a") + solution.value("b") == pytest.approx(3, abs=0.02)
    assert solution.error({"a": 1, "b": 1}) < 0.1 < 10 < solution.estimate("a").error


@pytest.mark.parametrize("stamped", [True, False])
def test_recorded_plans_are_followed_as_the_simulated_controller_follows_them(stamped):
    rng, delay, plans = np.random.default_rng(1), 0.004, []
    for time in 1.0 + np.cumsum(rng.integers(5, 90, 30)) * 1e-3:
        count = rng.integers(2, 5)
        points = rng.standard_normal((count, 3, 2))
        points[-1, 1] = 0
        offsets = np.append(0.0, np.cumsum(rng.uniform(0.02, 0.04, count - 1)))
        plans.append((time, stamped * (time - 0.005), offsets, points))
    times = plans[0][0] + delay + 1e-3 * np.arange(0.5, 1500)
    sampled = Commands.of_plans(plans).sample(times, 1e-4, delay)
    controller, waiting = TrajectoryController(takes_efforts=True), list(plans)
    for time, ours in zip(times, sampled.swapaxes(0, 1), strict=True):
        if waiting and waiting[0][0] + delay < time:
            sent, stamp, offsets, points = waiting.pop(0)
            plan = Plan(stamp, offsets, *points.swapaxes(0, 1))
            controller.accept(plan, sent + delay, np.zeros(2), np.zeros(2))
        np.testing.assert_allclose(ours, controller.sample(time), atol=1e-6)


def test_a_step_in_which_the_command_changes_gets_its_share_of_each():
    commands = Commands.held(np.array([0.0, 1.25]), np.array([[10.0], [20.0]]))
    efforts = commands.sample(np.arange(3.0), 1.0, 0.0)[2, :, 0]
    np.testing.assert_allclose(efforts, [np.nan, 12.5, 20])
