import numpy as np
import pytest
from fixed_tuning import BENT, fixed_config
from numpy.testing import assert_allclose, assert_array_equal
from paper_law import PaperLaw

from safe_impedance_control import Controller, InputError
from safe_impedance_control.robot import Robot
from safe_impedance_control.sim.mismatch import perturbed

REST, NO_WRENCH, DT = np.zeros(7), np.zeros(6), 0.01
GOOD = {"q": BENT + 0.001, "dq": REST + 0.01, "wrench": NO_WRENCH + 1, "dt": DT}


def started(overrides=None):
    controller = Controller(fixed_config(overrides))
    controller.reset(BENT, REST)
    return controller


@pytest.mark.parametrize(
    ("start", "push", "overrides", "expected"),
    [
        (BENT, 1.0, {}, set()),
        (BENT, 2.5, {}, {"upper", "lower"}),
        (BENT, 1.5, {"limits.torque": [15] * 4 + [13] * 3}, {"torque"}),
        (REST + 0.02, 1.0, {}, set()),
    ],
    ids=["nominal", "barriers", "torque limits", "near singular"],
)
def test_the_step_is_the_papers_law(start, push, overrides, expected):
    config = fixed_config(overrides)
    arm = Robot(config.robot)
    model = perturbed(arm, 0.3, np.random.default_rng(0))
    controller, paper = Controller(config, model), PaperLaw(config, model, start)
    q, dq, active = start, REST, set()
    controller.reset(q, dq)
    for tick in range(120):
        wrench = push * np.array([20, 20, -15, 0, 0.5, 0]) * np.sin(np.pi * tick / 100)
        result = controller.step(q, dq, wrench, DT)
        assert_allclose(result.torque, paper.step(q, dq, wrench, DT), rtol=0, atol=1e-6)
        active |= {name.split()[1] for name in result.active}
        arm.update_dynamics(q, dq)
        ddq = np.linalg.solve(arm.mass, result.torque + wrench @ arm.jacobian - arm.bias - 0.5 * dq)
        q, dq = q + DT * dq + DT**2 / 2 * ddq, dq + DT * ddq
    assert expected <= active
    assert np.abs(result.fuzzy_estimate).max() > 0.01


def test_at_rest_the_first_torque_is_gravity_or_else_the_effort_that_holds_the_arm():
    controller = started({"remedies.seed_observer": True})
    gravity = controller.robot.gravity_torque(BENT)
    assert_allclose(controller.step(BENT, REST, NO_WRENCH, DT).torque, gravity, atol=1e-9)
    controller.reset(BENT, REST, effort=1.3 * gravity)
    assert_allclose(controller.step(BENT, REST, NO_WRENCH, DT).torque, 1.3 * gravity, atol=1e-9)


def test_whole_turns_and_the_inputs_types_change_nothing():
    expected = started().step(**GOOD).torque
    turned = GOOD["q"] + 2 * np.pi * np.array([1, 0, -1, 0, 2, 0, 1])
    assert_allclose(started().step(**GOOD | {"q": turned}).torque, expected, atol=1e-9)
    plain = (GOOD["q"].tolist(), np.repeat(GOOD["dq"], 2)[::2], (1,) * 6, np.float64(DT))
    assert_array_equal(started().step(*plain).torque, expected)


def test_a_result_outlives_later_steps():
    controller = started()
    result = controller.step(**GOOD)
    kept = result.torque.copy(), result.upper.copy()
    controller.step(BENT + 0.01, REST, NO_WRENCH, DT)
    assert_array_equal((result.torque, result.upper), kept)


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("q", BENT[:6], "q must be 7 numbers"),
        ("q", BENT[:, None], "q must be 7 numbers"),
        ("q", None, "q must be 7 numbers"),
        ("q", [np.nan, *BENT[1:]], "q must be finite"),
        ("q", [10**400] * 7, "q must be 7 numbers"),
        ("dq", "fast", "dq must be 7 numbers"),
        ("dq", [np.inf, -np.inf, *REST[2:]], "dq must be finite"),
        ("wrench", [1, 2, 3], "wrench must be 6 numbers"),
        ("wrench", [[1, 2, 3], [4]], "wrench must be 6 numbers"),
        ("dt", np.nan, "dt must be the time"),
        ("dt", None, "dt must be the time"),
        ("dt", "0.01", "dt must be the time"),
    ],
)
def test_a_bad_input_is_named_and_changes_nothing(name, value, message):
    controller = started()
    with pytest.raises(InputError, match=message):
        controller.step(**GOOD | {name: value})
    assert_array_equal(controller.step(**GOOD).torque, started().step(**GOOD).torque)


@pytest.mark.parametrize("dt", [0, -0.01, 5.0, np.inf])
def test_nothing_is_learned_over_a_useless_interval(dt):
    result = started().step(**GOOD | {"dt": dt})
    assert np.isfinite(result.torque).all()
    assert_allclose([result.compensation, result.residual, result.sliding_gain], 0)


@pytest.mark.parametrize("name", ["q", "dq", "wrench"])
@pytest.mark.parametrize("size", [1e6, 1e100, 1e300])
def test_an_absurd_input_never_gives_a_torque_past_the_peak_and_a_reset_recovers(name, size):
    controller = started()
    try:
        with np.errstate(all="ignore"):
            for _ in range(3):
                torque = controller.step(**GOOD | {name: size * GOOD[name]}).torque
                assert (np.abs(torque) <= controller.config.limits.torque_peak).all()
    except InputError as error:
        assert "call reset" in str(error)
    controller.reset(BENT, REST)
    assert_allclose(controller.step(**GOOD).torque, started().step(**GOOD).torque, atol=1e-9)


def test_a_step_needs_a_good_reset_first():
    controller = Controller(fixed_config())
    with pytest.raises(InputError, match="effort must be 7 numbers"):
        controller.reset(BENT, REST, effort=[1.0])
    with pytest.raises(InputError, match="call reset"):
        controller.step(**GOOD)


@pytest.mark.parametrize(
    "pose",
    [
        np.eye(3),
        [[1, 0, 0], [0, 1]],
        np.diag([2.0, 1, 1, 1]),
        np.diag([-1.0, 1, 1, 1]),
        np.full((4, 4), np.nan),
        np.eye(4) + 0.4 * np.eye(4, k=-3),
    ],
    ids=["3x3", "ragged", "scaled", "mirrored", "nan", "transposed"],
)
def test_a_target_that_is_no_transform_is_refused(pose):
    with pytest.raises(InputError, match="target"):
        started().set_target(pose)
