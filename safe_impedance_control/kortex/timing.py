"""Whether this computer and its network keep the arm's rate."""

import math
from collections import deque

import numpy as np

from .wire import PERIOD

_WINDOW = 1000  # ticks
# The least rate [Hz], and the longest 99th percentile of the gaps [s].
_TO_START, _TO_GO_ON = (800.0, 0.005), (400.0, 0.02)
_LONGEST_TRIP = 0.005  # s, in the median; the servo's PD acts across it


class Timing:
    """The last second's cycles. `judge` brings the figures up to date.

    Attributes:
        rate: Frames sent a second.
        gap, longest_gap: Between two frames: the 99th percentile, and the longest [s].
        round_trip: The median age of a reading when it is taken [s], so at least a tick.
    """

    def __init__(self) -> None:
        self._gaps, self._trips = deque[float](maxlen=_WINDOW), deque[float](maxlen=_WINDOW // 10)
        self.rate, self.gap, self.longest_gap, self.round_trip = 0.0, 0.0, 0.0, math.inf

    def count(self, gap: float, trip: float | None) -> None:
        """Take a tick, and the age of its reading if it got one."""
        self._gaps.append(gap)
        if trip is not None:
            self._trips.append(trip - max(gap - PERIOD, 0.0))  # less our own lateness

    def judge(self) -> None:
        """Work out the figures."""
        if len(self._gaps) < _WINDOW / 2 or not self._trips:
            return
        gaps = np.sort(np.fromiter(self._gaps, float))
        self.rate = 1 / max(float(gaps.mean()), PERIOD / 10)
        self.gap, self.longest_gap = float(gaps[int(0.99 * len(gaps))]), float(gaps[-1])
        self.round_trip = sorted(self._trips)[len(self._trips) // 2]

    def objection(self, engaged: bool) -> str:
        """Say why the arm must get no torque. It takes more to stop than to refuse."""
        rate, gap = _TO_GO_ON if engaged else _TO_START
        if not self.rate:
            return "the timing is still being measured"
        if self.rate < rate or self.gap > gap:
            return (
                f"this computer does not hold the rate ({self.rate:.0f} Hz, and 1% of the gaps are "
                f"over {1e3 * self.gap:.1f} ms): free a core for the driver, or give it priority"
            )
        if self.round_trip > _LONGEST_TRIP:
            return (
                f"the arm's replies take {1e3 * self.round_trip:.1f} ms: connect it by a cable, "
                "on a network of its own"
            )
        return ""
