"""A stream of recorded commands, and what was in force at each instant."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..numerics.arrays import Array


@dataclass(frozen=True)
class Commands:
    """Plans, each of which lasts until the next one arrives. A lone torque is a plan of one point.

    Attributes:
        time: When each was recorded, shape (k,).
        stamp: Its time zero, or 0 if that is its arrival.
        offsets: Its points' times from then, shape (k, p).
        points: Their positions, velocities and efforts, shape (k, p, 3, n). NaN if not given.
    """

    time: Array
    stamp: Array
    offsets: Array
    points: Array

    @classmethod
    def held(cls, time: Array, values: Array) -> "Commands":
        """Return commands that each hold one row of `values`, as a position or as an effort."""
        points = np.stack([values, 0 * values, values], axis=1)[:, None]
        return cls(time, 0 * time, np.zeros((len(time), 1)), points)

    @classmethod
    def of_plans(cls, plans: Sequence[tuple[float, float, Array, Array]]) -> "Commands":
        """Gather plans of any lengths, each given as its time, stamp, offsets and points."""
        times, stamps, offsets, points = zip(*plans, strict=True)
        knots = np.arange(max(map(len, offsets)))
        padded = (
            np.array([each[knots.clip(max=len(each) - 1)] for each in part])
            for part in (offsets, points)
        )
        return cls(np.array(times), np.array(stamps), *padded)

    def sample(self, time: Array, step: float, delay: float) -> Array:
        """Return the position, velocity and effort over each step about `time`, shape (3, k, n).

        Each command is taken to act `delay` seconds after its record. Before the first is NaN.
        """
        arrival = self.time + delay
        old, new = (arrival.searchsorted(time + side * step / 2) - 1 for side in (-1, 1))
        sampled = self._follow(old, time, arrival)
        turns = (old != new).nonzero()[0]
        share = ((time[turns] - arrival[new[turns]]) / step + 0.5)[:, None, None]
        sampled[turns] += share * (self._follow(new[turns], time[turns], arrival) - sampled[turns])
        sampled[old < 0] = np.nan
        return sampled.swapaxes(0, 1)

    def _follow(self, plan: NDArray[np.intp], time: Array, arrival: Array) -> Array:
        """Do as joint_trajectory_controller does: cubics, straight efforts, and the end is kept."""
        last = self.offsets.shape[1] - 1
        if last == 0:
            return np.array(self.points[plan, 0])
        since = time - np.where(self.stamp, self.stamp, arrival)[plan]
        end = (self.offsets[plan] <= since[:, None]).sum(axis=1).clip(1, last)
        began = self.offsets[plan, end - 1]
        span = np.maximum(self.offsets[plan, end] - began, 1e-6)[:, None]
        s = ((since - began)[:, None] / span).clip(0, 1)
        (q0, v0, effort0), (q1, v1, effort1) = (
            self.points[plan, knot].swapaxes(0, 1) for knot in (end - 1, end)
        )
        slope = (q1 - q0) / span
        v0, v1 = (np.where(np.isnan(given), slope, given) for given in (v0, v1))
        square, cube = 3 * slope - 2 * v0 - v1, v0 + v1 - 2 * slope
        position = q0 + span * s * (v0 + s * (square + s * cube))
        velocity = v0 + s * (2 * square + 3 * s * cube)
        return np.stack([position, velocity, effort0 + s * (effort1 - effort0)], axis=1)
