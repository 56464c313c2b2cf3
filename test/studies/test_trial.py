from functools import cache

import numpy as np
import pytest

from safe_impedance_control import load_config
from safe_impedance_control.robot import Robot
from safe_impedance_control.studies.trial import Trial, build_controller, run_trial

run = cache(run_trial)


def test_the_controller_gets_no_true_mass_or_rotor_inertia():
    truth, model = Robot(load_config("paper").robot), build_controller(Trial()).robot
    true, modelled = (
        np.array([*np.diag(robot.rotor), *(link.mass for link in robot.model.inertias[1:])])
        for robot in (truth, model)
    )
    off = np.abs(modelled / true - 1)
    assert 0 < off.min() < 0.25 < off.max() <= 0.5


def test_the_error_is_under_a_tenth_of_nics():
    assert run(Trial()).rms_error <= run(Trial("NIC")).rms_error / 10


@pytest.mark.parametrize("seed", range(3))
def test_the_error_is_under_a_thousandth_at_70_percent_mismatch(seed):
    assert run(Trial(seed=seed, mismatch=0.7)).rms_error <= 0.001


def test_the_tool_yields_as_the_impedance_model_says():
    # Without its small mass, the model is B·ė + K·e = F: a lag with B/K = 1 s.
    trace = run(Trial())
    lagged = np.convolve(trace.force / 49, 0.01 * np.exp(-trace.time))[: len(trace.time)]
    np.testing.assert_allclose(trace.displacement, lagged, atol=0.02)


def test_aworm_is_the_proposed_controller_until_a_constraint_acts():
    ours, aworm = run(Trial(push=2.0)), run(Trial("AWORM", push=2.0))
    first = int(ours.filtered.argmax())
    assert 5 < ours.time[first] < 7
    np.testing.assert_allclose(aworm.torque[:first], ours.torque[:first], atol=1e-6)
    assert aworm.learning_error.max() > 10 * ours.learning_error.max()


def test_the_hard_push_leaves_the_proposed_controller_within_its_limits():
    trace, limits = run(Trial(push=2.0)), load_config("paper").limits
    assert (np.abs(trace.q) < limits.position).all()
    assert 0.85 < np.abs(trace.dq / limits.velocity).max() < 1
    assert np.abs(trace.torque / limits.torque).max() == pytest.approx(1)


def test_at_15_newton_metres_only_ideal_actuators_keep_the_state_safe():
    ideal = run(Trial(torque_limit=15.0))
    assert not ideal.diverged
    assert ideal.barrier.min() > 0
    assert ideal.slack.max() == pytest.approx(np.abs(ideal.torque[:, 1]).max() - 15)
    saturating = run(Trial(torque_limit=15.0, saturating=True))
    assert saturating.diverged
    assert saturating.limit_use.max() > 1
    assert saturating.rms_error == saturating.chatter == np.inf


def test_a_seed_fixes_the_numbers():
    np.testing.assert_array_equal(run_trial(Trial()).torque, run(Trial()).torque)
    assert run(Trial(seed=1)).rms_error != run(Trial()).rms_error
