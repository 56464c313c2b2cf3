"""Checks the driver's joint speeds against the positions' own rate, which replaces bad ones."""

import math
from dataclasses import dataclass

import numpy as np

from ...numerics.arrays import Array

_MEMORY = 0.1  # s over which the two travels are compared
_SLACK, _JITTER = 0.002, 0.006  # rad by which they may differ, and s by which a stamp may be off
_SHARE = 0.1  # of the travel, on top of that
_TICK, _CONVICTION = 0.01, 0.025  # s: the most that one sample counts for, and what convicts
_LONGEST = 0.06  # s between samples, beyond which two speeds say little of the travel
_SMOOTHING = 0.008  # s: at a high rate, one step is mostly the encoder's noise
_PARDON = 1.0  # rad of agreement, after which the driver's speeds are used again
_CREEP, _STUCK = 0.03, 0.02  # rad/s and rad that speeds may claim while a position never changes


@dataclass(slots=True)
class _Joint:
    name: str
    reported: float = 0.0  # rad/s: the driver's last word
    rate: float = 0.0  # rad/s, from the positions
    gap: float = 0.0  # rad: the positions' recent travel, less the speeds'
    travel: float = 0.0  # rad: the positions' recent travel, and the speeds'
    claimed: float = 0.0
    unmoved: float = 0.0  # rad claimed since the position last changed


class SpeedCheck:
    """Gives sound joint speeds, whatever the driver reports.

    A step or a late stamp widens the gap between the two travels once or twice. Wrong speeds
    widen it sample after sample.

    Attributes:
        problem: Why the driver's speeds are not used, or nothing while they are.
        frozen: A joint whose position stands while its speed says that it moves, or nothing.
    """

    def __init__(self, names: list[str]) -> None:
        self._joints = [_Joint(name) for name in names]
        self.problem = self.frozen = ""
        self._culprit: _Joint | None = None
        self._evidence = self._agreed = 0.0

    @property
    def wrong(self) -> bool:
        """Whether the driver gives speeds, and the positions contradict them."""
        return self._culprit is not None

    def pardon(self) -> None:
        """Believe the driver's speeds until they are contradicted again."""
        self._culprit, self._evidence = None, 0.0

    def restart(self, reported: Array) -> Array:
        """Return the speeds of a sample that does not go on from another."""
        if self._culprit:
            reported = np.zeros(len(reported))
        for joint, speed in zip(self._joints, reported.tolist(), strict=True):
            joint.reported = joint.rate = speed
            joint.gap = joint.travel = joint.claimed = joint.unmoved = 0.0
        self.frozen, self._evidence = "", 0.0
        return reported

    def update(self, moved: list[float], reported: Array, last: Array, dt: float) -> Array:
        """Return the speeds, `dt` seconds after the speeds `last`. Absent ones are NaN."""
        share = min(dt / _SMOOTHING, 1.0)
        for joint, step in zip(self._joints, moved, strict=True):
            joint.rate += share * (step / dt - joint.rate)
        if not math.isfinite(sum(speeds := reported.tolist())):
            self.problem, self.frozen = self.problem or "are missing", ""
            for joint in self._joints:
                joint.reported = joint.rate
            return self._rates()
        doubtful, widening = self._compare(moved, speeds, dt)
        self._judge(doubtful, widening, dt)
        if self._culprit:
            return self._rates()
        self.problem = ""
        if doubtful:  # Until it is clear which of the two is wrong, believe the steadier.
            rates, before = self._rates(), last.tolist()
            if math.dist(rates.tolist(), before) < math.dist(speeds, before):
                return rates
        return reported

    def _rates(self) -> Array:
        return np.array([joint.rate for joint in self._joints])

    def _compare(
        self, moved: list[float], speeds: list[float], dt: float
    ) -> tuple[bool, _Joint | None]:
        """Return whether any gap is too wide, and a joint whose gap is that and has widened."""
        keep, doubtful, widening = max(1 - dt / _MEMORY, 0.0), False, None
        self.frozen = ""
        for joint, step, speed in zip(self._joints, moved, speeds, strict=True):
            claim, joint.reported = dt * (speed + joint.reported) / 2, speed
            if step:
                joint.unmoved = 0.0
            elif not self._culprit:  # A position that may be frozen is no witness.
                joint.unmoved += claim if abs(speed) > _CREEP else 0.0
                if abs(joint.unmoved) > _STUCK:
                    self.frozen = joint.name
                continue
            if dt > _LONGEST:
                claim = step
            joint.travel, joint.claimed = keep * joint.travel + step, keep * joint.claimed + claim
            before = keep * joint.gap
            joint.gap = gap = before + step - claim
            if -_SLACK < gap < _SLACK:
                continue
            allowed = _SLACK + _JITTER * abs(joint.rate) + _SHARE * abs(joint.travel)
            if abs(gap) > allowed:
                doubtful = True
                joint.gap = math.copysign(min(abs(gap), 2 * allowed), gap)  # A step is soon over.
                if abs(gap) > abs(before) + allowed * (1 - keep):
                    widening = joint
        return doubtful, widening

    def _judge(self, doubtful: bool, widening: _Joint | None, dt: float) -> None:
        if self._culprit:
            self._agreed = 0.0 if doubtful else self._agreed + dt * abs(self._culprit.rate)
            if self._agreed > _PARDON:
                self.pardon()
        elif widening:
            self._evidence += min(dt, _TICK)
            if self._evidence > _CONVICTION:
                self._culprit, self._agreed, self.frozen = widening, 0.0, ""
                self.problem = f"of {widening.name} {_diagnosis(widening)}"
        elif not doubtful:
            self._evidence = max(self._evidence - dt / 4, 0.0)


def _diagnosis(joint: _Joint) -> str:
    if joint.reported == 0:
        return "are zero while it moves"
    ratio = joint.claimed / (joint.travel or 1e-12)
    if abs(ratio) > 20:
        return "are far too large, as if in degrees"
    if -1.5 < ratio < -0.7:
        return "have the wrong sign"
    return "lag behind its positions, or are in another unit"
