"""A cubic Hermite spline. SciPy has one, but importing it would cost the node 20 MB."""

import math

import numpy as np

from .arrays import Array
from .kernel import kernel, subroutine

_STRAY = 0.01  # how far a spline without velocities may leave the straight lines between points
_SAMPLES, _LONGEST_STEP = 96, 0.04  # of `ahead`


class Spline:
    """Passes through timed points, shape (k, n), with a continuous velocity."""

    def __init__(self, times: Array, positions: Array, velocities: Array | None) -> None:
        """Without velocities, it keeps near the lines between the points, and rests at the ends."""
        self.times = np.ascontiguousarray(times)
        self.positions = np.ascontiguousarray(positions)
        if velocities is None:
            self.velocities = np.zeros(positions.shape)
            _choose_velocities(self.times, self.positions, self.velocities)
        else:
            self.velocities = np.array(velocities, order="C")
        self._ahead = np.empty(_SAMPLES), np.empty((_SAMPLES, 3, positions.shape[1]))

    def __call__(self, time: float) -> tuple[Array, Array]:
        """Return the position and the velocity. Past the last point, they are that point's."""
        time, state = min(time, self.times[-1]), np.empty((3, self.positions.shape[1]))
        _evaluate(self.times, self.positions, self.velocities, self._segment(time), time, state)
        return state[0], state[1]

    def ahead(self, time: float) -> tuple[Array, Array]:
        """Sample what comes from `time` on, with both ends of every segment, however short.

        Returns the times, and the position, velocity and acceleration at each, shape (m, 3, n).
        The next call writes over both.
        """
        points, (times, states) = (self.times, self.positions, self.velocities), self._ahead
        count = _walk(*points, self._segment(time), time, times, states)
        return times[:count], states[:count]

    def _segment(self, time: float) -> int:
        return min(max(int(self.times.searchsorted(time, "right")), 1), len(self.times) - 1) - 1


@subroutine
def _cubic(
    times: Array, positions: Array, velocities: Array, k: int, time: float, state: Array
) -> None:
    span = times[k + 1] - times[k]
    s = (time - times[k]) / span
    for i in range(positions.shape[1]):
        rise = positions[k + 1, i] - positions[k, i]
        first, last = span * velocities[k, i], span * velocities[k + 1, i]
        square, cube = 3 * rise - 2 * first - last, first + last - 2 * rise
        state[0, i] = positions[k, i] + s * (first + s * (square + s * cube))
        state[1, i] = (first + s * (2 * square + 3 * s * cube)) / span
        state[2, i] = (2 * square + 6 * s * cube) / span**2


@kernel
def _evaluate(
    times: Array, positions: Array, velocities: Array, k: int, time: float, state: Array
) -> None:
    _cubic(times, positions, velocities, k, time, state)


@kernel
def _walk(
    times: Array, positions: Array, velocities: Array, k: int, time: float, at: Array, states: Array
) -> int:
    for count in range(len(at)):
        at[count] = time
        _cubic(times, positions, velocities, k, time, states[count])
        if time < times[k + 1]:  # on a grid that is fixed to the segment, not to the start
            span = times[k + 1] - times[k]
            step = span / max(math.ceil(span / _LONGEST_STEP), 2)
            time = min(times[k] + step * math.floor((time - times[k]) / step + 1.01), times[k + 1])
            if times[k + 1] - time < step / 2:
                time = times[k + 1]
        elif k + 2 < len(times):
            k += 1
        else:
            return count + 1
    return len(at)


@kernel
def _choose_velocities(times: Array, positions: Array, velocities: Array) -> None:
    """Take the harmonic mean of each point's two slopes, and slow it down at a corner."""
    size = positions.shape[1]
    for k in range(1, len(times) - 1):
        for i in range(size):
            before = (positions[k, i] - positions[k - 1, i]) / (times[k] - times[k - 1])
            after = (positions[k + 1, i] - positions[k, i]) / (times[k + 1] - times[k])
            if before * after > 0:  # Otherwise the joint turns back here, and must not overshoot.
                velocities[k, i] = 2 * before * after / (before + after)
        scale = 1.0
        for start in (k - 1, k):
            speed, along, square = 0.0, 0.0, 1e-300
            for i in range(size):
                rise = positions[start + 1, i] - positions[start, i]
                speed += velocities[k, i] ** 2
                along += velocities[k, i] * rise
                square += rise**2
            across = math.sqrt(max(speed - along**2 / square, 1e-300))
            scale = min(scale, 4 * _STRAY / (across * (times[start + 1] - times[start])))
        for i in range(size):
            velocities[k, i] *= scale
