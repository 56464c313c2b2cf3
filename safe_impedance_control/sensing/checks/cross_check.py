"""Holds the joints' torques and the wrench to each other, and to the motion."""

import math

import numpy as np

from ...config import Config
from ...errors import InputError
from ...numerics.arrays import Array
from ...robot import Robot
from ..joints import JointMonitor
from ..stream import Contradicted, WrenchSample
from ..wrench import WrenchSource
from .balance import TorqueBalance
from .contradiction import ContradictionFinder
from .efforts import EffortCheck
from .freeze import FreezeWatcher

_RESTING = 5.0, 1.0  # N and N·m that a sensor may read with nothing on the tool
_LONGEST = 0.12  # s between joint states, beyond which the balance starts again
_RESTED = 0.2  # s for which it must, if it did not at first
_SETTLING = 0.1  # s
_NO_WRENCH = np.zeros(6)
_FROZEN = "the wrench is frozen, as it had noise and now repeats one reading: restart its driver"


class CrossCheck:
    """Withdraws the efforts, or the wrench, when the other inputs contradict them.

    Attributes:
        offset: Why autostart must wait: the sensor has read a wrench from its first sample on.
        believed: False while that wrench may be an offset, which no hold should push against.
        notices: Which inputs the arm is working without and why, each with its level in the log.
    """

    def __init__(
        self, config: Config, robot: Robot, joints: JointMonitor, wrench: WrenchSource
    ) -> None:
        self._robot, self._joints, self._wrench = robot, joints, wrench
        self._sensed = config.wrench.source == "sensor"
        self._balance, self._freeze = TorqueBalance(robot), FreezeWatcher()
        self._efforts = EffortCheck(robot)
        self._finder = ContradictionFinder(robot, self._balance)
        self.offset, self.believed, self._refuted = "", True, False
        self.notices: dict[str, str] = {}
        self._problems = "", ""
        self._verdict, self._frozen, self._heard = "", False, False
        self._witness, self._excused, self._since_sample = "", 0.0, 0.0
        self._rested = 0.0
        self._zero = np.zeros(robot.size)
        self._balance.update(config, self._zero, self._zero, False, wrench.whole, 0.0)  # compiles

    def excuse(self, duration: float) -> None:
        """Expect the wrench to change with no cause that the joints could feel, as in a tare."""
        self._excused = duration + _SETTLING

    def allow_start(self) -> None:
        """Give contradicted inputs another chance where that is safe, or raise an InputError."""
        if self.offset and self._refuted:
            raise InputError(self.offset)
        self._joints.pardon()
        if self._verdict and _at_rest(self._wrench.value):
            self._verdict, self._witness = "", ""
            self._doubt()

    def accept_offset(self) -> None:
        """Take the wrench for a real one from now on."""
        self.offset, self.believed = "", True

    def update(
        self, config: Config, sample: WrenchSample | None, command: Array | None, elapsed: float
    ) -> Contradicted | None:
        """Take the tick's inputs, after their own checks. Return a fault that has just been found.

        `command` is the torque that the motors were last given, if they take one.
        """
        known = self._verdict or self._frozen
        self._excused = max(self._excused - elapsed, 0.0)
        if self._joints.fresh and not config.control.mock_hardware:
            self._weigh(config, command)
            self._gather_notices()
        if not self._sensed:
            return None
        self._since_sample += elapsed
        if sample is not None:
            frozen = self._freeze.update(sample.wrench, self._since_sample)
            # Some sensors report exactly nothing inside a dead band of their own.
            self._frozen = frozen and (any(sample.wrench) or not _at_rest(self._wrench.value))
            self._since_sample = 0.0
        if self.offset or (not self._heard and self._wrench.stream.heard):
            self._look_for_offset(config, elapsed)
        self._doubt()
        found = not known and (self._verdict or self._frozen)
        return Contradicted(self._wrench.stream.doubt) if found else None

    def _gather_notices(self) -> None:
        if (problems := (self._joints.speeds.problem, self._efforts.problem)) != self._problems:
            speeds, efforts = self._problems = problems
            speeds = speeds and f"the driver's speeds {speeds}, so the positions' own rate is used"
            levels = {
                speeds: "warning" if self._joints.speeds.wrong else "info",
                efforts: "warning",
            }
            self.notices = {text: level for text, level in levels.items() if text}

    def _doubt(self) -> None:
        self._wrench.stream.doubt = _FROZEN if self._frozen else self._verdict

    def _weigh(self, config: Config, command: Array | None) -> None:
        joints, source = self._joints, self._wrench
        witness, torque = "efforts", joints.effort
        if torque is None:
            witness, torque = ("none", self._zero) if command is None else ("command", command)
        steady = witness == self._witness and joints.dt < _LONGEST and not self._excused
        self._witness, dt = witness, joints.dt if steady else 0.0
        self._robot.update_dynamics(joints.q, joints.dq)
        wrench = source.whole if self._sensed else _NO_WRENCH
        weights = self._balance.update(config, joints.dq, torque, witness == "command", wrench, dt)
        self._efforts.update(config, joints, command, self._balance.joints)
        joints.trust_effort(not self._efforts.problem)
        if not dt or self._verdict:
            self._finder.reset()
        elif self._sensed and witness != "none" and source.stream.age < _LONGEST:
            self._verdict = self._finder.update(weights, joints.dq, dt)
            if self._verdict and witness == "efforts" and not self._efforts.proven:
                self._verdict += ". The fault may also be robot.effort_sign"

    def _look_for_offset(self, config: Config, elapsed: float) -> None:
        wrench, effort, first = self._wrench.value, self._joints.effort, not self._heard
        self._heard = True
        if _at_rest(wrench):
            self._rested += elapsed
            if self._rested > _RESTED and not self._excused:  # Let a tare finish.
                self.accept_offset()
            return
        self._rested = 0.0
        if first:
            force, moment = math.hypot(*wrench[:3]), math.hypot(*wrench[3:])
            self.offset = (
                f"the wrench reads {force:.0f} N and {moment:.1f} N·m from the start: let go of "
                "the tool, or call ~/tare once wrench.tool_mass and the sensor's unit are right"
            )
        if effort is None or config.control.mock_hardware:
            self.believed = False
        elif self._joints.fresh:
            felt = self._robot.bias - effort
            said = wrench @ self._robot.jacobian
            self.believed &= math.hypot(*(felt - said)) < math.hypot(*felt)
            self._refuted = math.hypot(*felt) < math.hypot(*said) / 2


def _at_rest(wrench: Array) -> bool:
    x, y, z, *moment = wrench.tolist()
    return math.hypot(x, y, z) < _RESTING[0] and math.hypot(*moment) < _RESTING[1]
