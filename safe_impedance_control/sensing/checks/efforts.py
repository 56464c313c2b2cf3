"""Checks the driver's joint torques against gravity, the wrench and the commanded torque."""

import math

import numpy as np

from ...config import Config
from ...numerics.arrays import Array, Table
from ...robot import Robot
from ..evidence import Evidence
from .protocol import Check, Subject, Tick

_LOOK = 0.05  # s between looks
_CLEAR = 0.06  # of a joint's peak torque: a smaller one may be an offset, or the model's error
_LEAST_GAIN = 0.25  # of the model's gravity, that an arm must show
_MOVED = 0.004  # rad
_PER_SPEED = 0.3  # of the peak torque for each rad/s: a driver's own torque loop damps the joint
_CONVICTION, _FORGIVEN = 3.0, 0.2  # looks that contradict the command; of one, for each good look
_AGAINST_GRAVITY = (
    "the measured efforts contradict the model's gravity, and are ignored: check "
    "robot.effort_sign and robot.gravity, and that the driver gives them in N·m"
)


class EffortCheck(Check):
    """Tells when the measured torques cannot be right.

    Contact with a link must never pass for that, since it is then that they are needed. So the
    model alone is a witness only until they have once agreed with it.

    Attributes:
        proven: Whether they have shown the arm's weight, with the right sign.
    """

    subject = Subject.EFFORTS

    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self.proven = False
        self._waited, self._evidence = math.inf, Evidence(_CONVICTION, _FORGIVEN)
        self._against_gravity = self._against_command = ""
        self._seen = [(math.nan, 0.0, np.zeros(robot.size))] * robot.size  # effort, expected, q
        self._first: tuple[Array, Array] | None = None  # efforts and gravity
        self._repeats = [0] * robot.size
        self._stuck: dict[int, str] = {}

    def update(self, tick: Tick) -> None:
        """Take a look, if one is due."""
        frame, config, observed = tick.frame, tick.frame.config, tick.residual.joints
        self._waited += frame.dt
        if (effort := tick.effort) is None or self._waited < _LOOK:
            return
        expected = observed["needed"] - observed["half_measured"]
        if not tick.residual.witness:
            expected = frame.robot.bias
        if not self.proven:
            self._compare_with_gravity(tick, effort, self._waited == math.inf)
        self._waited = 0.0
        self._find_stuck(config, effort, expected, frame.q)
        if tick.sent is not None:
            self._compare_with_command(config, effort, expected, tick.sent, observed)
        stuck = next(iter(self._stuck.values()), "")
        self.problem = self._against_gravity or stuck or self._against_command

    def _compare_with_gravity(self, tick: Tick, effort: Array, first: bool) -> None:
        config, gravity, observed = tick.frame.config, tick.frame.robot.bias, tick.residual.joints
        limits = config.limits
        if np.abs(observed["accelerating"]).max() > 0.3 * np.abs(gravity).max():
            return  # The arm is accelerating.
        clear = np.abs(gravity) > _CLEAR * limits.torque_peak
        self._first = start = self._first or (effort, gravity)
        change = math.hypot(*(gravity - start[1])) / (_CLEAR * limits.torque_peak.max())
        off = math.hypot(*(effort - start[0] + gravity - start[1])) / (
            _CLEAR * limits.torque_peak.max()
        )
        if change > 1 / 3 and off < change / 2:  # From upright, this shows before the weight does.
            self._against_gravity = _AGAINST_GRAVITY
            return
        if not (clear.any() or first or self._against_gravity):
            return

        def fits(model: Array) -> bool:
            shown = effort * model
            return bool(
                (np.abs(effort - model) < limits.torque).all()
                and (shown >= -_LEAST_GAIN * model**2)[clear].all()
                and shown[clear].sum() >= _LEAST_GAIN * (model**2)[clear].sum()
            )

        if fits(gravity) or fits(gravity - observed["half_measured"]):
            self.proven = bool(clear.any())
            self._against_gravity = "" if self.proven else self._against_gravity
        elif config.wrench.source == "sensor" or _misread(effort, gravity):
            self._against_gravity = _AGAINST_GRAVITY

    def _find_stuck(self, config: Config, effort: Array, expected: Array, q: Array) -> None:
        for i, (now, due) in enumerate(zip(effort.tolist(), expected.tolist(), strict=True)):
            before, was_due, was_at = self._seen[i]
            if now != before:
                self._seen[i], self._repeats[i] = (now, due, q), 0
                self._stuck.pop(i, None)
                continue
            self._repeats[i] += 1
            clear = _CLEAR * config.limits.torque_peak[i]
            saturated = abs(now) > abs(was_due) + 2 * clear  # by a contact, which it still shows
            changed = abs(due - was_due) > clear and not saturated
            if changed and self._repeats[i] > 1 and np.abs(q - was_at).max() > _MOVED:
                self._stuck[i] = (
                    f"the measured effort of {self._robot.joints[i]} is frozen, so the efforts "
                    "are ignored: check the driver and the joint's torque sensor"
                )

    def _compare_with_command(
        self, config: Config, effort: Array, expected: Array, command: Array, observed: Table
    ) -> None:
        peak, off, culprit = config.limits.torque_peak, np.abs(effort - command), None
        if (off > _CLEAR * peak).any():
            allowed = (
                peak * (_CLEAR + _PER_SPEED * np.abs(observed["dq"]))
                + 3 * config.robot.friction
                + 3 * config.robot.rotor_inertia * np.abs(observed["ddq"])
                + 0.25 * np.abs(command)
            )
            # An arm that ignores the command shows what the model expects, and is no liar.
            outvoted = (off > allowed) & (np.abs(expected - command) < np.abs(expected - effort))
            if config.wrench.source != "sensor":  # A push that nothing measures is in `off` too.
                outvoted &= np.abs(effort + command) < off / 2
            culprit = self._robot.joints[outvoted.argmax()] if outvoted.any() else None
        if not self._evidence.update(culprit is not None, 1.0):
            self._against_command = ""
        elif not self._against_command:
            self._against_command = (
                f"the measured effort of {culprit} contradicts the commanded torque, so the "
                "efforts are ignored: check robot.effort_sign and the joint's torque sensor"
            )


def _misread(effort: Array, gravity: Array) -> bool:
    """Tell whether efforts are gravity's, reversed or in another unit, and no push's."""
    gain = float(effort @ gravity) / float(gravity @ gravity + 1e-9)
    parallel = math.hypot(*(effort - gain * gravity)) < 0.4 * math.hypot(*effort)
    return gain < -0.6 or (parallel and not _LEAST_GAIN < abs(gain) < 1 / _LEAST_GAIN)
