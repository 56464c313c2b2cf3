import itertools
import math

import numpy as np
import paper_law
import pytest
from fixed_tuning import fixed_config
from numpy.testing import assert_allclose

from safe_impedance_control.control.fuzzy import FuzzySystem

GAINS = fixed_config({"fuzzy.bound": 2, "fuzzy.tolerance": 0.5}).fuzzy


def random_inputs(rng, size):
    return rng.uniform(-7, 7, size), rng.uniform(-3, 3, size), rng.uniform(-40, 40, size)


def rule_by_rule(weights, inputs):
    numerator = denominator = 0.0
    for rule, centres in enumerate(itertools.product(*paper_law.CENTRES)):
        for scale in (1.2, 0.8):
            strength = math.prod(
                math.exp(-((value - centre) ** 2) / (2 * (scale * width) ** 2))
                for value, centre, width in zip(inputs, centres, paper_law.WIDTHS, strict=True)
            )
            numerator += strength * (weights[0, rule] + weights[1:, rule] @ inputs)
            denominator += strength
    return numerator / denominator


def test_the_estimate_is_the_nie_tan_mean_of_81_rules():
    rng, fuzzy = np.random.default_rng(0), FuzzySystem(7)
    assert fuzzy.weights.size == 2835
    for _ in range(5):
        fuzzy.weights[:] = weights = rng.normal(0, 0.01, fuzzy.weights.shape)
        q, dq, compensators = random_inputs(rng, 7)
        fuzzy.update(GAINS, q, dq, compensators, np.ones(7), 0.01)
        inputs = np.column_stack([np.sin(q), np.cos(q), dq, compensators])
        assert_allclose(fuzzy.estimate, list(map(rule_by_rule, weights, inputs)), atol=1e-13)


@pytest.mark.parametrize("norm", [0.0, 1.0, 2.2, 2.45])
def test_the_weights_follow_the_projection_law(norm):
    rng, fuzzy, dt = np.random.default_rng(1), FuzzySystem(3), 1e-5
    for _ in range(10):
        theta, inputs, r = rng.normal(size=(3, 5, 81)), random_inputs(rng, 3), rng.normal(size=3)
        fuzzy.weights[:] = theta = theta * norm / np.linalg.norm(theta)
        fuzzy.update(GAINS, *inputs, r, dt)
        descent = -paper_law.regressor(*inputs) * r[:, None, None]
        rate = GAINS.gain * paper_law.projected(theta, descent, GAINS.bound, GAINS.tolerance)
        assert_allclose(fuzzy.weights, theta + dt * rate, atol=1e-14)


@pytest.mark.parametrize("error", [0.1, 1e3])
def test_the_weights_reach_their_bound_and_never_pass_it(error):
    rng, fuzzy, norms = np.random.default_rng(2), FuzzySystem(3), []
    for _ in range(500):
        fuzzy.update(GAINS, *random_inputs(rng, 3), np.full(3, error), 0.01)
        norms.append(np.linalg.norm(fuzzy.weights))
    assert GAINS.bound < max(norms) <= GAINS.bound + GAINS.tolerance + 1e-9


def test_inputs_far_outside_every_set_give_a_finite_estimate():
    fuzzy, far = FuzzySystem(2), np.array([1e9, -1e9])
    for _ in range(2):
        fuzzy.update(GAINS, far, far, far, np.ones(2), 0.01)
    assert np.isfinite(fuzzy.weights).all()
    assert (fuzzy.estimate < 0).all()


def test_the_rules_for_friction_learn_it_through_a_coupled_arm_and_the_papers_cannot():
    gains = fixed_config({"fuzzy.reversal_speed": 0.005, "fuzzy.gain": 3}).fuzzy
    rng, zero, mass = np.random.default_rng(3), np.zeros(2), np.array([[1.0, 0.6], [0.6, 0.8]])
    ours, papers, misfits = FuzzySystem(2), FuzzySystem(2), []
    for speed in rng.choice([-1, 1], (2000, 2)) * rng.uniform(0.03, 0.5, (2000, 2)):
        friction = np.linalg.solve(mass, np.sign(speed))
        ours.update_friction(gains, zero, speed, mass, zero, 0.0)
        papers.update(gains, zero, speed, zero, zero, 0.0)
        misfits.append([ours.estimate - friction, papers.estimate - friction])
        ours.update_friction(gains, zero, speed, mass, misfits[-1][0], 0.01)
        papers.update(gains, zero, speed, zero, misfits[-1][1], 0.01)
    errors = np.abs(misfits[-200:]).mean(axis=(0, 2))
    assert errors[0] < 0.1 and errors[1] > 1
