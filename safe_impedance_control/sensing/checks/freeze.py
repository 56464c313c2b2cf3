"""Notices a sensor or a driver that repeats one reading under fresh stamps."""

from ..sensor import SensedWrench
from .offset import at_rest
from .protocol import Check, Subject, Tick

_FROZEN_AFTER = 0.25  # s
_COUNTED = 25  # samples over which noise is told from a signal
_NOISY = 0.3  # share of steps that reverse the one before: 2/3 for white noise, 0 for a signal
_ROUNDING = 1e-3  # N or N·m: a smaller step is a simulator's arithmetic


class FreezeWatcher:
    """Tells when a reading that had noise has stopped dead. One that never had any may rest."""

    def __init__(self) -> None:
        self._reading, self._steps = [0.0] * 3, [0.0] * 3
        self._reversals = self._noise = self._unchanged = 0.0

    def update(self, reading: list[float], dt: float) -> bool:
        """Take a reading, `dt` seconds after the one before, and tell whether it is frozen."""
        reversed_ = 0
        if reading == self._reading:
            self._unchanged += dt
        else:
            for axis in range(3):
                step = reading[axis] - self._reading[axis]
                reversed_ += step * self._steps[axis] < 0 and abs(step) > _ROUNDING
                self._steps[axis] = step
            self._reading, self._unchanged = reading, 0.0
        self._reversals += (reversed_ / 3 - self._reversals) / _COUNTED
        if not self._unchanged:
            self._noise = self._reversals
        return bool(self._noise > _NOISY and self._unchanged > _FROZEN_AFTER)


class FrozenWrenchCheck(Check):
    """Withdraws a frozen wrench."""

    subject = Subject.WRENCH

    def __init__(self, sensor: SensedWrench) -> None:
        self._sensor, self._watcher, self._since = sensor, FreezeWatcher(), 0.0

    def update(self, tick: Tick) -> None:
        """Look at the sensor's newest reading."""
        self._since += tick.frame.dt
        if (reading := self._sensor.reading) is None:
            return
        frozen, self._since = self._watcher.update(reading.tolist(), self._since), 0.0
        # Some sensors report exactly nothing inside a dead band of their own.
        frozen = frozen and (any(reading) or not at_rest(self._sensor.value))
        self.problem = frozen * (
            "the wrench is frozen, as it had noise and now repeats one reading: restart its driver"
        )


class FrozenDriverCheck(Check):
    """ros2_control repeats a dead driver's last state, which looks like an arm at rest."""

    subject = Subject.LOOP

    def __init__(self) -> None:
        self._watcher = FreezeWatcher()

    def update(self, tick: Tick) -> None:
        """Look at the efforts, and at whether the arm moves meanwhile."""
        frame = tick.frame
        efforts = [0.0] * 3 if tick.effort is None else tick.effort.tolist()
        reading = efforts + frame.q.tolist() + frame.dq.tolist()
        self.problem = self._watcher.update(reading, frame.dt) * (
            "the joint states are frozen, as they had noise and now repeat one reading: restart "
            "the arm's driver"
        )
