import numpy as np
from fixed_tuning import fixed_config
from numpy.testing import assert_allclose

from safe_impedance_control.control.observers import Observers

GAINS = fixed_config({"observer.alpha_c": 20}).observer
DISTURBANCE, DT = np.array([3.0, -1.0]), 0.005


def run(compensated, steps, known=0.0):
    rng, observers, dq = np.random.default_rng(0), Observers(2), np.ones(2)
    observers.reset(dq, known)
    for acting in rng.normal(0, 5, (steps, 2, 2)):
        dq = dq + DT * (acting.sum(axis=0) + DISTURBANCE - compensated * observers.compensation)
        observers.update(GAINS, dq, acting.sum(axis=0), DT)
    return observers


def test_the_compensation_converges_at_alpha_c_whatever_is_commanded():
    for steps in (1, 5, 40):
        expected = DISTURBANCE * (1 - (1 - GAINS.alpha_c * DT) ** steps)
        assert_allclose(run(True, steps).compensation, expected)


def test_the_residual_converges_at_alpha_o_on_what_is_not_compensated():
    for steps in (1, 5, 40):
        expected = DISTURBANCE * (1 - (1 - GAINS.alpha_o * DT) ** steps)
        assert_allclose(run(False, steps).residual, expected)
    assert_allclose(run(True, 300).residual, 0, atol=1e-9)


def test_a_seeded_disturbance_leaves_nothing_to_learn():
    observers = run(True, 3, known=DISTURBANCE)
    assert_allclose(observers.compensation, DISTURBANCE)
    assert_allclose(observers.residual, 0, atol=1e-12)
