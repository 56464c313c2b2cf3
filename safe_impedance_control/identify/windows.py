"""Averages a log over short windows. The dynamics are linear, so they hold for the averages too."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import uniform_filter1d

from ..numerics.arrays import Array
from ..recordings.recording import Signal
from .commands import Commands
from .log import ArmLog

WIDTH, HOP = 0.1, 0.05  # s
LEAST_TRAVEL = 0.2  # rad
_STEP = 0.001  # s, of the even grid that every signal is put on
_SIZE, _STRIDE = round(WIDTH / _STEP) + 1, round(HOP / _STEP)
_WEIGHTS = np.hanning(_SIZE) / np.hanning(_SIZE).sum()
_LONGEST_GAP = 0.035  # s between two samples
_SLIDING = 0.02  # rad/s: friction is known only above this speed
_SPEED_SMOOTHING = 21  # steps, so that noise does not decide whether a joint slides


class Windows:
    """One row for each window, and one column for each joint. NaN marks what was not recorded.

    Attributes:
        direction: ±1 where a joint slides one way throughout the window, and else NaN.
        travel: How far each joint slid in all. Below LEAST_TRAVEL, it counts as standing.
    """

    def __init__(self, log: ArmLog) -> None:
        """The log must last longer than a window."""
        self.log = log
        self._grid = log.time[0] + np.arange(0.0, np.ptp(log.time), _STEP)
        self.time = self._mean(self._grid)
        q, reported = self._on_grid(log.time, log.q), self._on_grid(log.time, log.dq)
        dq = self._smoother(reported, np.gradient(q, _STEP, axis=0))
        self._damped = self._mean(np.where(np.isfinite(reported), reported, dq))
        self._q, self.q, self.dq = q, self._mean(q), self._mean(dq)
        self.ddq = self._mean(np.gradient(dq, _STEP, axis=0))
        self.effort = self.of(Signal(log.time, log.effort, ()))
        speeds = _spans(uniform_filter1d(np.nan_to_num(dq), _SPEED_SMOOTHING, axis=0))
        known = np.isfinite(self.q + self.dq + self.ddq).all(axis=1, keepdims=True)
        forward, backward = speeds.min(axis=-1) > _SLIDING, speeds.max(axis=-1) < -_SLIDING
        direction = known * (1.0 * forward - backward)
        self.travel: Array = HOP * np.nansum(direction * self.dq, axis=0)
        self.direction: Array = np.where(
            direction * (self.travel >= LEAST_TRAVEL), direction, np.nan
        )

    def of(self, signal: Signal) -> Array:
        """Return the averages of a signal that runs straight from sample to sample."""
        return self._mean(self._on_grid(signal.time, signal.values))

    def asked(self, torques: Commands, delay: float) -> Array:
        """Return the motors' torques, had each command acted `delay` seconds after its record."""
        position, velocity, effort = torques.sample(self._grid, _STEP, delay)
        if self.log.path != "servo":
            return self._mean(effort)
        gains = self.log.config.servo
        damper = gains.damping * (self._mean(velocity) - self._damped)  # by the driver's speeds
        return self._mean(effort) + gains.stiffness * self._short_of(position) + damper

    def behind(self, targets: Commands) -> Array:
        """Return how far the joints are behind their targets."""
        return self._short_of(targets.sample(self._grid, _STEP, 0.0)[0])

    def _smoother(self, reported: Array, derived: Array) -> Array:
        """Choose each joint's speed. One has its own noise, and the other the stamps' jitter."""
        first, second = (
            np.abs(np.diff(self._mean(np.gradient(speed, axis=0)), 2, axis=0))
            for speed in (reported, derived)
        )
        return np.where(np.nansum(first - second, axis=0) < 0, reported, derived)

    def _short_of(self, position: Array) -> Array:
        return self._mean((position - self._q + np.pi) % (2 * np.pi) - np.pi)

    def _on_grid(self, time: Array, values: Array) -> Array:
        columns = np.full((len(self._grid), values.shape[1]), np.nan)
        for column, samples in zip(columns.T, values.T, strict=True):
            if (known := np.isfinite(samples)).sum() > 1:
                times = time[known]
                column[:] = np.interp(self._grid, times, samples[known], np.nan, np.nan)
                after = times.searchsorted(self._grid).clip(1, len(times) - 1)
                column[times[after] - times[after - 1] > _LONGEST_GAP] = np.nan
        return columns

    @staticmethod
    def _mean(values: Array) -> Array:
        return np.array(_spans(values) @ _WEIGHTS)


def _spans(values: Array) -> Array:
    return sliding_window_view(values, _SIZE, axis=0)[::_STRIDE]
