from types import SimpleNamespace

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
    robot = SimpleNamespace(jacobian=jacobian, unwrap=lambda q, near: q)
    model = SimpleNamespace(config=config, robot=robot, q=np.zeros(7))
    posture, null, goal = Posture(model), null_space(jacobian, rcond=1e-9), rng.normal(0, 30, 7)
    posture.ask(goal)
    for _ in range(200):
        model.ddq = 0.0
        posture.update(0.01)
    toward = null @ null.T @ goal
    expected = config.impedance.null_damping * 0.4 * toward / np.linalg.norm(toward)
    assert_allclose(model.ddq, expected, atol=1e-5)
