"""A cubic Hermite spline. SciPy has one, but importing it would cost the node 20 MB."""

import numpy as np

from .arrays import Array


class Spline:
    """Passes through timed points, shape (k, n), with a continuous velocity."""

    def __init__(
        self, times: Array, positions: Array, velocities: Array | None, first: Array | None = None
    ) -> None:
        """Without velocities, it starts and ends at rest and never overshoots a point.

        `first` replaces the velocity that it starts with.
        """
        self._times, self._positions = times, positions
        self._velocities = _monotone(times, positions) if velocities is None else velocities
        if first is not None:
            self._velocities = np.vstack([first, self._velocities[1:]])

    def __call__(self, time: float) -> tuple[Array, Array]:
        """Return the position and the velocity."""
        end = min(max(int(self._times.searchsorted(time)), 1), len(self._times) - 1)
        span = self._times[end] - self._times[end - 1]
        s, (start, stop) = (time - self._times[end - 1]) / span, self._positions[end - 1 : end + 1]
        first, last = span * self._velocities[end - 1 : end + 1]
        square, cube = 3 * (stop - start) - 2 * first - last, first + last - 2 * (stop - start)
        position = start + s * (first + s * (square + s * cube))
        return position, (first + s * (2 * square + 3 * s * cube)) / span


def _monotone(times: Array, positions: Array) -> Array:
    """Return the harmonic mean of each point's two slopes, or zero where they differ in sign."""
    slopes = np.diff(positions, axis=0) / np.diff(times)[:, None]
    product, velocities = slopes[:-1] * slopes[1:], np.zeros_like(positions)
    np.divide(2 * product, slopes[:-1] + slopes[1:], out=velocities[1:-1], where=product > 0)
    return velocities
