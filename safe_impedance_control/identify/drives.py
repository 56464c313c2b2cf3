"""What lies between the torque that is asked for and the links: rotors, friction and delay."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Array
from .commands import Commands
from .links import Links, SensorFit, Terms
from .regression import Estimate, Series, Solution, Term

_DELAYS = (-0.02, 0.1)  # s: the range that is searched
_NUDGE = 0.0005  # s, for the slope of the torque against the delay
_TIMING = 0.001  # s: a recording cannot place a command more finely than a driver's cycle
_ROUNDS = 8
_NOISE_FLOOR = 3e-4  # of the rated torque: no model of a drive is better
_GAIN_SPREAD = 0.2  # about 1, of the torque asked for each N·m that the link gets
_LOAD_SPREAD = 0.05
_DRIFT = 0.01  # of the rated torque, from one recording to the next: a tenth of a Gen3's friction


@dataclass(frozen=True)
class Driven:
    """A log with torques, and the fit of its sensors if it has any."""

    torques: Commands
    links: Links
    sensors: SensorFit | None


@dataclass(frozen=True)
class DriveFit:
    """asked(t - delay) = link torque / gain + inertia·q̈ + friction·sign(q̇) + viscous·q̇ + rest.

    The friction grows with the link's torque. Every figure is in the units of the torque asked.

    Attributes:
        delay: From a command's record to its effect in the joint states [s].
        asked: For each log, the torques at that delay, shape (k, n).
        fitted: What the model makes of them. NaN where a joint did not slide.
    """

    solution: Solution
    delay: Estimate
    asked: list[Array]
    fitted: list[Array]
    sensors: list[SensorFit]

    def estimate(self, name: str, joint: int) -> Estimate:
        """Return a joint's figure, as unsure as the commands' timing and unseen pushes leave it."""
        value, error = self.solution.estimate((name, joint))
        by_timing = _TIMING * self.solution.slope((name, joint), "later")
        pushed = [abs(fit.pushed[name][joint]) for fit in self.sensors if name in fit.pushed]
        return Estimate(value, math.hypot(error, by_timing) + max(pushed, default=0.0))


def fit_drives(logs: Sequence[Driven]) -> DriveFit:
    """Fit the logs of one arm together. The delay is not linear, so it takes a few rounds."""
    last = logs[-1].links.windows.log
    joints, floors = range(last.robot.size), _NOISE_FLOOR * last.config.limits.torque
    terms = [[_terms(n, log, j, len(logs) > 1) for j in joints] for n, log in enumerate(logs)]
    delay = 0.0
    for _ in range(_ROUNDS):
        series, asked, start = [], [], 0.0
        for log, own in zip(logs, terms, strict=True):
            windows = log.links.windows
            late = windows.log.path != "current"
            sooner, later = (
                windows.asked(log.torques, late * (delay + n)) for n in (-_NUDGE, _NUDGE)
            )
            asked.append((sooner + later) / 2)
            slope, time = (sooner - later) / (2 * _NUDGE), windows.time - windows.time[0] + start
            for joint in joints:
                with_delay = own[joint] | {"later": Term(slope[:, joint], _DELAYS[1])}
                series.append(Series(time, asked[-1][:, joint], with_delay, floors[joint]))
            start = time[-1]
        solution = Solution(series)
        step = solution.estimate("later")
        delay = float(np.clip(delay + step.value, *_DELAYS))
        if abs(step.value) < _NUDGE / 5:
            break
    fitted = [np.column_stack([solution.predict(each) for each in own]) for own in terms]
    # A search that has not settled is as unsure as its last step.
    error = math.hypot(step.error, _TIMING) + abs(step.value)
    sensors = [log.sensors for log in logs if log.sensors]
    return DriveFit(solution, Estimate(delay, error), asked, fitted, sensors)


def _terms(index: int, log: Driven, joint: int, among_others: bool) -> Terms:
    links, sensors, windows = log.links, log.sensors, log.links.windows
    rated, direction = windows.log.config.limits.torque[joint], windows.direction[:, joint]
    torque = (sensors or links).torque[:, joint]
    terms: Terms = {
        ("inertia", joint): Term(windows.ddq[:, joint], rated),
        ("friction", joint): Term(direction, rated),
        ("load friction", joint): Term(direction * np.abs(torque), _LOAD_SPREAD),
        ("viscous", joint): Term(windows.dq[:, joint], rated),
    }
    if among_others:  # Friction changes with the gears' temperature.
        terms[index, "friction", joint] = Term(direction, _DRIFT * rated)
        terms[index, "viscous", joint] = Term(windows.dq[:, joint], _DRIFT * rated)
    if sensors is None:  # Nothing tells a weak motor from a heavy link, so the gain is taken as 1.
        terms["per torque", joint] = Term(torque, 1e-9, 1.0)
        return terms | {(index, key): term for key, term in links.lacking(joint).items()}
    terms["per torque", joint] = Term(torque, _GAIN_SPREAD, 1.0)
    # What the sensor reads beyond the model is partly true (a push, a swinging link) and partly
    # its own error. With a factor of its own, neither part biases the gain.
    surprise = windows.effort[:, joint] - sensors.fitted[:, joint]
    if np.isfinite(surprise).any():
        terms["surprise", joint] = Term(surprise, 1.0, 1.0)
    # A torque loop obeys its sensor, offset and ripple included. A current has neither.
    terms["constant", joint] = Term(1.0, rated / (100 if windows.log.path == "current" else 10))
    return terms | links.ripple(joint)
