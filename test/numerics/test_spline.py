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
