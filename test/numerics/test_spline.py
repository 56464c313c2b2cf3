import numpy as np
import pytest
from scipy.interpolate import CubicHermiteSpline

from safe_impedance_control.numerics.spline import Spline


def points(seed):
    rng = np.random.default_rng(seed)
    return np.cumsum(rng.uniform(0.05, 2, 6)), *rng.normal(size=(2, 6, 3))


@pytest.mark.parametrize("seed", range(5))
def test_it_agrees_with_scipy(seed):
    times, positions, velocities = points(seed)
    ours, theirs = Spline(*points(seed)), CubicHermiteSpline(times, positions, velocities)
    for time in np.linspace(times[0], times[-1], 50):
        np.testing.assert_allclose(ours(time), (theirs(time), theirs(time, 1)), atol=1e-10)


@pytest.mark.parametrize("seed", range(5))
def test_without_velocities_it_moves_one_way_between_points_and_rests_at_the_ends(seed):
    times, positions, _ = points(seed)
    spline = Spline(times, positions, None)
    for index in range(5):
        path = np.array([spline(time)[0] for time in np.linspace(*times[index : index + 2], 30)])
        np.testing.assert_allclose(path[[0, -1]], positions[index : index + 2], atol=1e-12)
        assert (np.diff(path, axis=0) * (path[-1] - path[0]) >= -1e-12).all()
    np.testing.assert_allclose([spline(times[0])[1], spline(times[-1])[1]], 0, atol=1e-12)


@pytest.mark.parametrize("seed", range(5))
def test_without_velocities_it_keeps_near_the_straight_lines(seed):
    times, positions, _ = points(seed)
    positions = np.cumsum(np.abs(positions), axis=0)  # no joint turns back, so it need not stop
    spline = Spline(times, positions, None)
    for index, chord in enumerate(np.diff(positions, axis=0)):
        path = np.array([spline(time)[0] for time in np.linspace(*times[index : index + 2], 30)])
        across = np.cross(path - positions[index], chord / np.linalg.norm(chord))
        assert np.linalg.norm(across, axis=1).max() <= 0.01 + 1e-12


@pytest.mark.parametrize("seed", range(5))
def test_what_lies_ahead_agrees_with_scipy_and_misses_no_point(seed):
    times, positions, velocities = points(seed)
    ours, theirs = Spline(*points(seed)), CubicHermiteSpline(times, positions, velocities)
    at, states = ours.ahead(times[1] - 0.03)
    assert set(times[(times > at[0]) & (times < at[-1])]) <= set(at) and np.diff(at).min() == 0
    inside = ~np.isin(at, times)
    for order in range(3):
        np.testing.assert_allclose(states[inside, order], theirs(at[inside], order), atol=1e-8)
