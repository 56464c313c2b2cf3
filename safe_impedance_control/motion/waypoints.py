"""Turns a stream of targets into a position, a velocity and an acceleration for each tick."""

import math
from collections import deque
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..config import Config
from ..errors import InputError
from ..numerics.arrays import Array

MOST_POINTS = 500
_SPACING = 0.025  # s: points closer together add more noise than shape
_SLOWEST = 0.15  # s between samples, beyond which each is a goal of its own
_PULL = 0.2  # of its lateness, by which a sample moves the stream's clock
_SERVO_LAG = 0.01  # s by which a position servo follows its target


class Waypoints:
    """Fits a parabola to the three points nearest the present.

    Samples are played one interval late, on a clock that smooths their jitter. Points that no
    arm could pass through are jumps: the newest is then a plain goal, with no speed.

    Attributes:
        clock: The present [s].
    """

    def __init__(self, difference: Callable[[Array, Array], Array]) -> None:
        """`difference` gives the vector to one point from another."""
        self._difference, self.clock = difference, 0.0
        self._arrivals: deque[float] = deque(maxlen=30)
        self._points: deque[tuple[float, Array]] = deque()
        self._fitted: tuple[float, Array, Array, Array] | None = None
        self.reset()

    @property
    def last(self) -> Array:
        """The point at which the stream ends, unless more come."""
        return self._points[-1][1]

    @property
    def ended(self) -> bool:
        """Whether the stream has run out."""
        return self.clock > self._ends

    def reset(self) -> None:
        """Forget the stream."""
        self._points.clear()
        self._arrivals.clear()
        self._delay, self._ends, self._fitted = 0.0, -math.inf, None

    def add(self, point: Array) -> None:
        """Take a sample of where the sender is now."""
        points, arrivals = self._points, self._arrivals
        if not arrivals or self.clock - arrivals[-1] > _SLOWEST:
            self.reset()
        arrivals.append(time := self.clock)
        interval = (arrivals[-1] - arrivals[0]) / max(len(arrivals) - 1, 1)
        if points and abs(time - (due := points[-1][0] + interval)) < max(interval, _SPACING):
            time = due + _PULL * min(interval / _SPACING, 1.0) * (time - due)
        while points and (points[-1][0] >= time or len(points) > MOST_POINTS):
            points.pop()
        points.append((time, point))
        self._delay = max(interval, _SPACING)
        self._ends, self._fitted = time + 1.7 * self._delay, None

    def replace(self, times: Array, chunk: Sequence[Array], here: Array) -> None:
        """Take future points, `times` from now, in place of those that were to come."""
        points = self._points
        if self.ended or self._arrivals:
            self.reset()
            points.extend([(self.clock - 2 * _SPACING, here), (self.clock - _SPACING / 2, here)])
        while points and points[-1][0] > self.clock + min(times[0] - _SPACING / 2, _SPACING):
            points.pop()
        points.extend(zip((self.clock + times).tolist(), chunk, strict=True))
        self._delay, self._ends, self._fitted = 0.0, points[-1][0], None

    def advance(
        self, config: Config, dt: float, feasible: Callable[[Array, Array], bool]
    ) -> tuple[Array, Array, Array, Array]:
        """Return a point, and the goal's offset from it, its velocity and its acceleration."""
        self.clock += dt
        # A message is timed by the tick before it, and our command takes time to act.
        lead = config.control.delay - 0.5 / config.control.rate
        lead += _SERVO_LAG * (config.control.command_interface == "position")
        time, points = self.clock + lead - self._delay, self._points
        while len(points) > 3 and points[3][0] < time - 4 * _SPACING:
            points.popleft()
        if self._fitted is None or self._fitted[0] < min(time + _SPACING / 2, points[-1][0]):
            self._fitted = self._fit(time + _SPACING / 2, feasible)
        when, point, speed, bend = self._fitted
        if self.ended or (time > when and not self._delay):
            return point, 0 * speed, 0 * speed, 0 * speed
        ahead = time - when
        return point, ahead * (speed + ahead / 2 * bend), speed + ahead * bend, bend

    def _fit(
        self, time: float, feasible: Callable[[Array, Array], bool]
    ) -> tuple[float, Array, Array, Array]:
        """Return the first point from `time` on, and the stream's speed and bend there."""
        points = list(self._points)
        index = next((k for k, (when, _) in enumerate(points) if when >= time), len(points) - 1)
        chosen = [points[index]]
        for each in reversed(points[:index]):
            if chosen[-1][0] - each[0] >= _SPACING and len(chosen) < 3:
                chosen.append(each)
        (when, point), none = chosen[0], 0 * self._difference(chosen[0][1], chosen[0][1])
        if len(chosen) < 3:
            return when, point, none, none
        (middle, between), (first, oldest) = chosen[1:]
        slope = self._difference(point, between) / (when - middle)
        bend = 2 * (slope - self._difference(between, oldest) / (middle - first)) / (when - first)
        if not feasible(slope, bend):
            return when, point, none, none
        bend = bend * (when - middle < _SLOWEST)  # so far apart, a straight line is meant
        return when, point, slope + bend * (when - middle) / 2, bend


def checked_times(times: ArrayLike, count: int) -> Array:
    """Return a chunk's times, or raise an InputError."""
    try:
        when = np.array(times, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise InputError("a chunk's times must be numbers") from None
    if when.shape != (count,) or not 0 < count <= MOST_POINTS:
        raise InputError(f"a chunk needs 1 to {MOST_POINTS} targets, and one time for each")
    if not (np.abs(when).max() < 60 and (np.diff(when) > 0).all()):
        raise InputError("a chunk's times must rise, in seconds from now, and be under a minute")
    return when
