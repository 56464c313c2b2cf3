import numpy as np
from fixed_tuning import fixed_config
from numpy.testing import assert_allclose

from safe_impedance_control.control.sliding import SlidingMode

GAINS = {"sliding.gain": 20, "sliding.leak": 0.1, "sliding.boundary": 0.1}


def after_one_second(gains, r):
    sliding = SlidingMode(len(r))
    for _ in range(1000):
        sliding.update(gains, r, 0.001)
    return sliding


def test_the_gain_follows_its_leaky_integrator():
    r = np.array([0.2, -0.05, 0.0])
    gain = after_one_second(fixed_config(GAINS).sliding, r).gain
    assert_allclose(gain, np.abs(r) / 0.1 * (1 - np.exp(-20 * 0.1)), rtol=1e-3)


def test_the_gain_stops_at_its_cap():
    gains = fixed_config(GAINS | {"sliding.cap": 1.5}).sliding
    assert_allclose(after_one_second(gains, np.array([5.0, -5.0])).acceleration, [1.5, -1.5])


def test_the_term_is_within_epsilon_of_the_sign_function_and_uses_all_of_it():
    r = np.linspace(-1, 1, 2001)
    sliding = after_one_second(fixed_config(GAINS).sliding, r)
    gap = np.abs(r) * sliding.gain - r * sliding.acceleration
    assert gap.min() >= 0
    assert 0.0999 < gap.max() <= 0.1
