"""Notices a loop that starts to oscillate, and measures the delay that makes it."""

from collections import deque

import numpy as np

from ...config import Config
from ...numerics.arrays import Array
from ...robot import Robot
from ..frame import longest_tick
from .protocol import Check, Subject, Tick

_SWING = 0.08  # rad/s of speed error that count as a swing
_HALF_PERIOD = 0.3  # s: slower reversals are motion, not oscillation
_SUSPECT, _VIOLENT = 0.15, 0.8  # rad/s
_ABRUPT = 10.0  # rad/s² that the wrench adds within three strides
_FAINT = 8.0  # (rad/s²)², over the window: a smaller misfit needs no explaining
_SURVIVABLE = 0.035  # s: under a shorter delay, swings may yet die out by themselves
_ENDLESS = 12  # swings in a row that trip however small they are
_NORMAL_DELAY = {"effort": 0.01, "servo": 0.05}  # s that a path is made to work under
_STRIDE = 0.01  # s between the samples that the delay is measured from
_WINDOW, _LAGS = 28, 16  # strides
# A long delay counts when it leaves less than this share of what a normal one leaves unexplained:
# in a first swing, and in later ones.
_PROOF = (0.08, 0.22)


class OscillationCheck(Check):
    """Counts quick reversals of each joint's speed error, and asks what lag explains them.

    Size alone proves little: a dropped push on a wrong model swings as far as a young instability.

    Attributes:
        delay: With a problem, the loop's delay [s], or None if that is not the cause.
    """

    subject = Subject.LOOP

    def __init__(self, config: Config, robot: Robot) -> None:
        normal = _NORMAL_DELAY[config.control.command_interface]
        self._joints, self._normal_lags = robot.joints, 1 + round(normal / _STRIDE)
        self._longest_tick, self._clock = longest_tick(config), 0.0
        self._history: deque[tuple[float, Array, Array, Array, Array]] = deque(
            maxlen=_WINDOW + _LAGS
        )
        self._knocked_at = -np.inf
        self.delay: float | None = None
        self.pardon()

    def pardon(self) -> None:
        """Forget every swing."""
        self._swings, self.problem = np.zeros((6, len(self._joints))), ""
        self._history.clear()

    def update(self, tick: Tick) -> None:
        """Look at the newest speed error."""
        frame = tick.frame
        if tick.sent is None or not 0 < frame.dt <= self._longest_tick:
            self.pardon()  # What the arm does in a stall is no answer to our commands.
            return
        self._clock += frame.dt
        if self._history and self._clock - self._history[-1][0] < 0.8 * _STRIDE:
            return
        robot, errors = frame.robot, frame.dq - tick.asked
        external = 0 * errors if frame.wrench is None else frame.wrench.dot(robot.jacobian)
        missed = tick.residual.external - external * (frame.config.wrench.source == "estimate")
        if (
            tick.residual.witness == "sensors"
            and (abs(missed) > frame.config.contact.threshold).any()
        ):
            self._knocked_at = self._clock
        self._history.append((self._clock, errors, frame.dq, tick.sent - robot.bias, external))
        for joint, error in enumerate(errors.tolist()):
            if abs(error) > _SWING and not self.problem:
                self._swing(joint, error, robot.mass, tick.constrained)

    def _swing(self, joint: int, error: float, mass: Array, constrained: bool) -> None:
        side, since, count, free_count, peak, last_peak = self._swings[:, joint].tolist()
        if self._clock - since > _HALF_PERIOD:
            side = count = free_count = 0
        if error * side <= 0:
            side, since, count, free_count = error, self._clock, count + 1, free_count + 1
            peak, last_peak = 0.0, peak
        rising, peak = abs(error) > peak, max(peak, abs(error))
        if constrained or (free_count >= _ENDLESS and self._is_driven(joint, mass)):
            free_count = 0
        self._swings[:, joint] = side, since, count, free_count, peak, last_peak
        growing = count >= 3 and peak > last_peak
        delay = self._delay(joint, mass, _PROOF[count > 1]) if rising and peak > _SUSPECT else None
        if delay and (growing or delay > _SURVIVABLE):
            self.delay, cause = (
                delay,
                f" under about {1e3 * delay:.0f} ms of delay: shorten the loop",
            )
        elif free_count >= _ENDLESS or (growing and peak > _VIOLENT):
            self.delay, cause = (
                None,
                ": lower robot.rotor_inertia or the gains, or soften the contact",
            )
        else:
            return
        self.problem = f"{self._joints[joint]} oscillates{cause}"

    def _is_driven(self, joint: int, mass: Array) -> bool:
        """Tell whether a shaking hand or target accounts for the swings."""
        _, error, dq, _, external = map(np.array, zip(*self._history, strict=True))
        shaken = np.ptp(external @ np.linalg.inv(mass)[joint]) * _HALF_PERIOD / 3
        return bool(
            max(np.ptp(dq[:, joint] - error[:, joint]), shaken) > np.ptp(error[:, joint]) / 2
        )

    def _delay(self, joint: int, mass: Array, proof: float) -> float | None:
        """Return the lag at which the commands explain the joint's acceleration, if it is long."""
        # A link's knocks are no answer to an old command, though they may fit one.
        if len(self._history) < _WINDOW + _LAGS or self._knocked_at >= self._history[-_WINDOW][0]:
            return None
        times, _, dq, command, external = map(np.array, zip(*self._history, strict=True))
        response = np.linalg.inv(mass)[joint]
        measured = (np.diff(dq[:, joint]) / np.diff(times))[-_WINDOW:]
        pushed = external @ response
        # When in a tick a push began or ended is unknown, so the samples around that say little.
        abrupt = np.convolve(np.abs(np.diff(pushed)), np.ones(3))[:-2][-_WINDOW:]
        weights = 1 / (1 + (abrupt / _ABRUPT) ** 2)
        windows = np.lib.stride_tricks.sliding_window_view(command[1:] @ response, _WINDOW)
        predicted = windows[::-1] + (pushed[1:] + pushed[:-1])[-_WINDOW:] / 2  # a row for each lag
        share = weights**2 / (weights @ weights)
        predicted = weights * (predicted - (predicted @ share)[:, None])
        measured = weights * (measured - measured @ share)
        gain = np.clip(predicted @ measured / ((predicted**2).sum(axis=1) + 1e-9), 0.3, 2.5)
        misfit = ((measured - gain[:, None] * predicted) ** 2).sum(axis=1)
        normal = misfit[: self._normal_lags].min()
        if normal < _FAINT or not misfit.min() < min(proof * normal, measured @ measured / 2):
            return None
        # A periodic motion also fits a period later, so take the first dip that fits well.
        dips = (misfit <= 1.5 * misfit.min()) & (misfit <= np.append(misfit[1:], np.inf))
        lag = int(dips.argmax())
        return lag * float(times[-1] - times[0]) / (len(times) - 1)
