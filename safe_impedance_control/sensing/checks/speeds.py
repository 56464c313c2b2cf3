"""Checks the driver's joint speeds against the positions' own rate, which replaces bad ones."""

import math
from dataclasses import dataclass

import numpy as np

from ...numerics.arrays import Array

_MEMORY = 0.1  # s over which the two travels are compared
_SLACK, _JITTER = 0.002, 0.006  # rad by which they may differ, and s by which a stamp may be off
_SHARE = 0.1  # of the travel, on top of that
_CONVICTION, _FORGIVEN = 2.2, 0.4  # strikes; s over which they fade
_DOUBT = 0.025  # s after a strike in which the steadier of the two is used
_LONGEST = 0.06  # s between samples, beyond which two speeds say little of the travel
_SMOOTHING = 0.008  # s: at a high rate, one step is mostly the encoder's noise
_PARDON = 1.0  # rad of agreement, after which the driver's speeds are used again
_CREEP, _STUCK = 0.03, 0.02  # rad/s and rad that speeds may claim while a position never changes


@dataclass(slots=True)
class _Joint:
    name: str
    reported: float = 0.0  # rad/s: the driver's last word
    travel: float = 0.0  # rad of late, by the positions
    claimed: float = 0.0  # and by the speeds
    gap: float = 0.0  # rad between the two, less what has earned a strike
    strikes: float = 0.0  # with the gap's sign
    unmoved: float = 0.0  # rad claimed since the position last changed


class SpeedCheck:
    """Gives sound joint speeds, whatever the driver reports.

    A joint earns a strike each time that its two travels part. A step in the position earns one,
    a late stamp earns two that cancel, and wrong speeds earn one after another.

    Attributes:
        problem: Why the driver's speeds are not used, or nothing while they are.
        frozen: A joint whose position stands while its speed says that it moves, or nothing.
    """

    def __init__(self, names: list[str]) -> None:
        self._names, self.problem = names, ""
        self._culprit: int | None = None
        self._agreed = 0.0
        self.restart(np.zeros(len(names)))

    @property
    def wrong(self) -> bool:
        """Whether the driver gives speeds, and the positions contradict them."""
        return self._culprit is not None

    def pardon(self) -> None:
        """Believe the driver's speeds until they are contradicted again."""
        self._culprit = None
        for joint in self._joints:
            joint.strikes = 0.0

    def restart(self, reported: Array) -> Array:
        """Return the speeds of a sample that does not go on from another."""
        reported = np.zeros(len(reported)) if self.wrong else reported
        self._rates = self._undoubted = reported.tolist()
        self._joints = [_Joint(*known) for known in zip(self._names, self._rates, strict=True)]
        self.frozen, self._doubt = "", 0.0
        return reported

    def update(self, moved: list[float], reported: Array, dt: float) -> Array:
        """Return the speeds, `dt` seconds after the last ones. Absent ones are NaN."""
        share, speeds = min(dt / _SMOOTHING, 1.0), reported.tolist()
        self._rates = rates = [
            rate + share * (step / dt - rate) for rate, step in zip(self._rates, moved, strict=True)
        ]
        self.frozen = ""
        if not math.isfinite(sum(speeds)):
            self.problem = self.problem or "are missing"
            for joint, rate in zip(self._joints, rates, strict=True):
                joint.reported = rate
            return np.array(rates)
        self._doubt -= dt
        self._compare(moved, speeds, dt)
        if self._culprit is not None:
            self._agreed = 0.0 if self._doubt > 0 else self._agreed + abs(moved[self._culprit])
            if self._agreed > _PARDON:
                self.pardon()
            return np.array(rates)
        self.problem = ""
        if self._doubt <= 0:
            self._undoubted = rates
        elif math.dist(rates, self._undoubted) < math.dist(speeds, self._undoubted):
            return np.array(rates)
        return reported

    def _compare(self, moved: list[float], speeds: list[float], dt: float) -> None:
        keep, fade = max(1 - dt / _MEMORY, 0.0), max(1 - dt / _FORGIVEN, 0.0)
        for joint, step, speed, rate in zip(self._joints, moved, speeds, self._rates, strict=True):
            claim, joint.reported = dt * (speed + joint.reported) / 2, speed
            joint.strikes *= fade
            # A broadcaster stamps a stale state anew, so the step after one has no known time.
            resumed = joint.unmoved != 0
            if step:
                joint.unmoved = 0.0
            elif self._culprit is None:  # A position that may be frozen is no witness.
                joint.unmoved += claim if abs(speed) > _CREEP else 0.0
                if abs(joint.unmoved) > _STUCK:
                    self.frozen = joint.name
                continue
            if dt > _LONGEST or resumed:
                continue
            joint.travel, joint.claimed = keep * joint.travel + step, keep * joint.claimed + claim
            joint.gap = gap = keep * joint.gap + step - claim
            if not -_SLACK < gap < _SLACK:
                self._strike(joint, _SLACK + _JITTER * abs(rate) + _SHARE * abs(joint.travel))

    def _strike(self, joint: _Joint, allowed: float) -> None:
        if abs(joint.gap) <= allowed:
            return
        joint.strikes += math.copysign(1.0, joint.gap)
        joint.gap, self._doubt = math.copysign(allowed / 2, joint.gap), _DOUBT
        if abs(joint.strikes) > _CONVICTION and self._culprit is None:
            self._culprit, self._agreed = self._names.index(joint.name), 0.0
            self.problem, self.frozen = f"of {joint.name} {_diagnosis(joint)}", ""


def _diagnosis(joint: _Joint) -> str:
    if joint.reported == 0:
        return "are zero while it moves"
    ratio = joint.claimed / (joint.travel or 1e-12)
    if abs(ratio) > 20:
        return "are far too large, as if in degrees"
    if -1.5 < ratio < -0.7:
        return "have the wrong sign"
    return "lag behind its positions, or are in another unit"
