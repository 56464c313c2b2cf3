import numpy as np
import pytest
from fixed_tuning import fixed_config
from numpy.testing import assert_allclose
from scipy.linalg import null_space

from safe_impedance_control.motion.posture import Posture


@pytest.mark.parametrize("rank", [6, 5])
def test_it_heads_for_the_goal_in_the_null_space_at_a_bounded_speed(rank):
    rng, config = np.random.default_rng(0), fixed_config({"target.posture_speed": 0.4})
    jacobian = rng.normal(size=(6, rank)) @ rng.normal(size=(rank, 7))
    posture, null = Posture(config), null_space(jacobian, rcond=1e-9)
    posture.goal = rng.normal(0, 30, 7)
    for _ in range(200):
        acceleration = posture.acceleration(np.zeros(7), jacobian, 0.01)
    toward = null @ null.T @ posture.goal
    expected = config.impedance.null_damping * 0.4 * toward / np.linalg.norm(toward)
    assert_allclose(acceleration, expected, atol=1e-5)
