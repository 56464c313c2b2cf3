import numpy as np
import paper_law
import pytest
from fixed_tuning import fixed_config
from numpy.testing import assert_allclose
from sample_arm import sample_config

from safe_impedance_control.motion.joint_map import JointMap


def jacobian_with(sigmas, size, rng):
    u, _, vt = np.linalg.svd(rng.normal(size=(6, size)), full_matrices=False)
    return (u * sigmas) @ vt, u


@pytest.mark.parametrize("size", [1, 4, 6, 7, 14])
@pytest.mark.parametrize("suppression", [0.5, 1.0])
def test_it_is_the_papers_formula_on_lapacks_svd(size, suppression):
    names = [f"joint_{index}" for index in range(size)]
    config = sample_config({"robot.joints": names, "singularity.suppression": suppression})
    rng, joint_map = np.random.default_rng(size), JointMap(config)
    for _ in range(40):
        jacobian, _ = jacobian_with(10 ** rng.uniform(-3, 0.3, min(size, 6)), size, rng)
        (drift, task), dq = rng.normal(size=(2, 6)), rng.normal(size=size)
        expected = paper_law.joint_acceleration(config, jacobian, drift, dq, task)
        assert_allclose(joint_map.acceleration(jacobian, drift, dq, task), expected, atol=1e-9)
        assert_allclose(joint_map.inverse, paper_law.damped_inverse(config, jacobian), atol=1e-9)


def test_far_from_singularity_the_tool_gets_its_task_and_self_motion_is_damped():
    rng, config = np.random.default_rng(0), fixed_config()
    jacobian, _ = jacobian_with(np.linspace(0.6, 2, 6), 7, rng)
    (drift, task), dq = rng.normal(size=(2, 6)), rng.normal(size=7)
    ddq = JointMap(config).acceleration(jacobian, drift, dq, task)
    null = np.linalg.svd(jacobian)[2][-1]
    assert_allclose(jacobian @ ddq + drift, task, atol=1e-9)
    assert null @ ddq == pytest.approx(-config.impedance.null_damping * null @ dq)


@pytest.mark.parametrize("sigma", [0.0, 0.01])
def test_a_singular_direction_moves_nothing(sigma):
    jacobian, u = jacobian_with([2, 1, 1, 0.5, 0.4, sigma], 7, np.random.default_rng(0))
    ddq = JointMap(fixed_config()).acceleration(jacobian, np.zeros(6), np.zeros(7), 9 * u[:, 5])
    assert_allclose(ddq, 0, atol=1e-9)
