"""Notices, from how the arm moves, that our plans are being held up on their way."""

import numpy as np

from ..numerics.arrays import Array
from ..numerics.kernel import kernel
from ..sensing.frame import Frame
from .plan import Plan, Tail

_KEPT = 32  # plans, of the last _OLDEST seconds
_ON_TIME, _OLDEST = 0.035, 0.25  # s: the age of a plan that is in force as usual, and at most
_PLAIN, _BETTER = 0.025, 0.35  # rad/s by which the newest plans must miss; the old one's share
_OFF = 0.004  # rad by which a torque servo may miss its plan
_PATIENCE = 0.1  # s to wait once the old plan has ended


class LatePlans:
    """An arm that gets no plan brakes along its last, while ours run on ahead.

    When they then arrive, the newest would snatch it forward. So once an old plan fits the arm's
    speed far better than the new ones do, what is left of that plan is sent in their place, until
    a hold-up is likely to be over.
    """

    def __init__(self, size: int, lag: float, from_rest: bool) -> None:
        """Take the longest `lag` [s] of the arm behind a plan, and whether one `from_rest` shows.

        It does not on a torque servo, where friction also keeps the arm standing.
        """
        self._motions, self._times = np.zeros((_KEPT, 3, size)), np.zeros(_KEPT)
        self._efforts: list[Array | None] = [None] * _KEPT
        self._lag, self._least_speed = lag, 0.0 if from_rest else 4 * _PLAIN
        self._newest, self._streak, self._last_found = 0, 0, -np.inf
        self.reset()

    def reset(self) -> None:
        """Forget the plans."""
        self._times[:], self.waiting, self._suspect = -np.inf, False, -1

    def recent(self, time: float) -> int:
        """Return how many hold-ups have come in a row, up to `time`."""
        return self._streak if time - self._last_found < 3 * _OLDEST else 0

    def record(self, time: float, motion: Array, efforts: Array | None) -> None:
        """Remember a plan that passes through `motion` at `time`."""
        if time - self._times[self._newest] > _OLDEST / _KEPT:
            self._newest = (self._newest + 1) % _KEPT
        self._times[self._newest], self._motions[self._newest] = time, motion
        self._efforts[self._newest] = efforts

    def find(self, time: float, frame: Frame, tail: Tail) -> None:
        """Start `waiting` if the arm, measured at `time`, is on an old plan."""
        index = _old_plan(
            self._motions,
            time - self._times,
            frame.q,
            frame.dq,
            tail.cruise,
            tail.braking,
            self._lag,
            self._least_speed,
        )
        # A torque servo tracks loosely, so a chance fit there must not count.
        suspect, self._suspect = self._suspect, index
        if index >= 0 and (self._lag or abs(index - suspect) % (_KEPT - 1) <= 1 <= suspect + 1):
            self._streak = self.recent(time) + 1
            self.motion, self.time = self._motions[index].copy(), float(self._times[index])
            self._standing = self._efforts[index]
            self.reset()
            self.waiting, self._last_found = True, time

    def rest_of_plan(self, time: float, frame: Frame, tail: Tail) -> Plan | None:
        """Return the old plan from `time` on, or None once it has been waited out."""
        age = time - self.time
        if not 0 <= age < tail.duration + _PATIENCE:
            self.waiting = False
            return None
        return tail.rest(self.motion, age, frame.stamp, self._standing)


@kernel
def _old_plan(
    motions: Array,
    ages: Array,
    q: Array,
    dq: Array,
    cruise: float,
    braking: float,
    lag: float,
    least_speed: float,
) -> int:
    """Return the old plan that fits the measured speeds far better than any new one, or -1."""
    new, old, best, found = np.inf, np.inf, np.inf, -1
    for plan in range(len(ages)):
        on_time = ages[plan] + _ON_TIME * (lag > 0) > _ON_TIME / 2 and ages[plan] < _ON_TIME
        if not (on_time or cruise < ages[plan] < _OLDEST):
            continue
        for step in range(4 if on_time and lag else 1):
            time = ages[plan] - lag * (step if on_time else 1) / 3
            cruised = min(time, cruise)
            braked = min(time - cruised, braking)
            left = 1 - braked / braking
            miss = off = top = 0.0
            for i in range(len(q)):
                start, speed, ddq = motions[plan, 0, i], motions[plan, 1, i], motions[plan, 2, i]
                fastest = speed + cruised * ddq
                way = cruised * (speed + fastest) / 2 + fastest * braked * (1 + left) / 2
                miss += (left * fastest - dq[i]) ** 2
                off, top = off + (start + way - q[i]) ** 2, top + fastest**2
            if on_time:
                new = min(new, miss)
            elif least_speed and (top < least_speed**2 or left < _BETTER or off > _OFF**2):
                continue
            elif miss + off / braking**2 < best:
                old, best, found = miss, miss + off / braking**2, plan
    return found if _PLAIN**2 < new < np.inf and old < _BETTER**2 * new else -1
