import numpy as np
from fixed_tuning import fixed_config
from numpy.testing import assert_allclose

from safe_impedance_control.control.reference import ReferenceModel, nominal_acceleration

GAINS = fixed_config({"tracking.k_r": 5, "tracking.k_lambda": 12}).tracking


def errors(model_error, dt, steps):
    """Return r for an arm whose acceleration is a random command plus `model_error`."""
    rng, model, q, dq = np.random.default_rng(0), ReferenceModel(2), np.ones(2), np.ones(2)
    model.reset(q, dq)
    history = []
    for acting in rng.normal(0, 5, (steps, 2, 2)):
        ddq = acting[0] + model_error
        q, dq = q + dt * dq + dt**2 / 2 * ddq, dq + dt * ddq
        history.append(model.update(GAINS, q, dq, acting[0], dt).copy())
    return np.array(history)


def test_an_arm_that_obeys_any_command_teaches_nothing():
    assert_allclose(errors(0.0, 0.01, 200), 0, atol=1e-12)


def test_a_constant_model_error_gives_the_first_order_response():
    disturbance, times = np.array([2.0, -1.0]), 2e-4 * np.arange(1, 3001)
    expected = -np.outer(1 - np.exp(-GAINS.k_r * times), disturbance) / GAINS.k_r
    assert_allclose(errors(disturbance, 2e-4, 3000), expected, atol=1e-3)


def test_the_tracking_law_puts_its_poles_at_the_two_gains():
    zero, one = np.zeros(1), np.ones(1)
    k_p = -nominal_acceleration(zero, zero, zero, one, zero, 5.0, 12.0)[0]
    k_v = -nominal_acceleration(zero, zero, zero, zero, one, 5.0, 12.0)[0]
    assert_allclose(sorted(np.roots([1, k_v, k_p])), [-12, -5])
    assert_allclose(nominal_acceleration(one, 2 * one, 3 * one, one, 2 * one, 5.0, 12.0), 3)
