import numpy as np
import pytest
from fixed_tuning import fixed_config
from paper_law import barrier_bounds

from safe_impedance_control import ConfigError
from safe_impedance_control.config.conditions import conditions, gamma_interval
from safe_impedance_control.config.loader import replace_values


def narrowest_box(config, joint, gamma, outward_only=True):
    """Return the least width of a joint's barrier box, on a grid over the safe set."""
    config = replace_values(config, {"barrier.gamma_v": gamma, "barrier.gamma_p": gamma})
    reach, speed = config.limits.position[joint], config.limits.velocity[joint]
    x, share = np.meshgrid(np.linspace(0, 1, 1001), np.linspace(0 if outward_only else -1, 1, 21))
    room = np.where((share > 0) & np.isfinite(reach), 1 - x**config.barrier.exponent, 1)
    lower, upper, h = barrier_bounds(config, joint, x * min(reach, 10), share * room * speed)
    assert h.min() > -1e-12
    return (upper - lower).min()


def random_tuning(rng):
    values = {
        "limits.position": np.array([np.inf, rng.uniform(0.3, 3)]),
        "limits.velocity": rng.uniform(0.2, 3, 2),
        "barrier.exponent": 2 * rng.integers(1, 6),
        "barrier.nu": rng.uniform(20, 100),
        "barrier.beta": rng.uniform(5, 50),
        "barrier.omega": rng.uniform(5, 150),
    }
    return replace_values(fixed_config(), values)


@pytest.mark.parametrize("joint", [0, 1], ids=["velocity barrier", "composed barrier"])
def test_the_closed_form_interval_is_where_the_box_is_open_on_a_grid(joint):
    rng, empty = np.random.default_rng(0), 0
    for _ in range(25):
        config = random_tuning(rng)
        low, high = gamma_interval(config, joint)
        span = 2 * config.observer.alpha_o - config.barrier.nu
        if low > high:
            empty += 1
            assert all(narrowest_box(config, joint, g) < 0 for g in np.linspace(0, span, 12)[1:-1])
            continue
        for gamma in (1.001 * low, (low + high) / 2, high - 0.01 * (span - high)):
            assert narrowest_box(config, joint, gamma) > 0
        for gamma in (0.999 * low, high + 0.01 * (span - high)):
            assert narrowest_box(config, joint, gamma) < 0
    assert empty < 15


def test_the_condition_on_the_exponent_covers_the_states_that_leave_a_limit():
    rng, verdicts = np.random.default_rng(1), set()
    for _ in range(60):
        config = random_tuning(rng)
        low, high = gamma_interval(config, 1)
        if low < high:
            gamma = min(1.5 * low, (low + high) / 2)
            two_joints = {"robot.joints": ("a", "b"), "barrier.gamma_p": gamma}
            tested = conditions(replace_values(config, two_joints))
            holds = next(c.holds for c in tested if c.subject == "barrier.exponent (b)")
            assert holds == (narrowest_box(config, 1, gamma, outward_only=False) > 0)
            verdicts.add(holds)
    assert verdicts == {True, False}


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"barrier.exponent": 7}, "l is even'; passing: 8"),
        ({"barrier.nu": 160}, "barrier.nu = 160 .*between 0 and 160"),
        ({"barrier.gamma_v": 80}, "barrier.gamma_v = 80 .*between 0 and 80"),
        ({"barrier.gamma_p": 2}, r"gamma_p \(joint_2\) = 2 .*never empty.*between"),
        ({"limits.velocity": 0.01}, "never empty.*no value: widen"),
        ({"observer.alpha_c": 101}, "observer.alpha_c = 101 .*at most 100"),
        ({"tracking.k_r": 51}, "tracking.k_r = 51 .*at most 50"),
        ({"impedance.stiffness": 2000}, r"impedance.damping \(rx\) = 12 .*between 20 and 150"),
        ({"limits.torque_peak": 20}, r"limits.torque \(joint_1\) = 32 .*at most 20"),
        ({"workspace.min": 1, "workspace.max": 0}, "the box has room"),
        ({"singularity.sigma_low": 0.5}, "σ_low < σ_high"),
    ],
)
def test_loading_names_the_broken_condition_and_the_range_that_passes(overrides, message):
    with pytest.raises(ConfigError, match=message):
        fixed_config(overrides)
