"""Notices a wrench sensor that reads something from its first sample on."""

import math

from ...numerics.arrays import Array
from ..evidence import Evidence
from ..sensor import SensedWrench
from .protocol import Check, Subject, Tick

_RESTING = 5.0, 1.0  # N and N·m that a sensor may read with nothing on the tool
_RESTED = 0.2  # s for which it must, if it did not at first


class OffsetCheck(Check):
    """Keeps autostart waiting until that has gone, or the user has said that it is real.

    Attributes:
        believed: False while it may be an offset, which no hold should push against.
        refuted: Whether the joints show that it is one.
    """

    subject = Subject.START

    def __init__(self, sensor: SensedWrench) -> None:
        self._sensor, self._rested = sensor, Evidence(_RESTED, fading=math.inf)
        self._heard, self.believed, self.refuted = False, True, False

    def pardon(self) -> None:
        """Take the wrench for a real one from now on."""
        self.problem, self.believed, self.refuted = "", True, False

    def update(self, tick: Tick) -> None:
        """Look at the sensor until it has once been at rest."""
        if not self.problem and (self._heard or not self._sensor.stream.heard):
            return
        frame, wrench, first, self._heard = tick.frame, self._sensor.value, not self._heard, True
        resting = at_rest(wrench)
        if self._rested.update(resting, frame.dt) and not tick.excused:  # Let a tare finish.
            self.pardon()
        if resting:
            return
        if first:
            force, moment = math.hypot(*wrench[:3]), math.hypot(*wrench[3:])
            self.problem = (
                f"the wrench reads {force:.0f} N and {moment:.1f} N·m from the start: let go of "
                "the tool, or call ~/tare once wrench.tool_mass and the sensor's unit are right"
            )
        if frame.effort is None or frame.config.control.mock_hardware:
            self.believed = False
        else:
            felt, said = frame.robot.bias - frame.effort, wrench @ frame.robot.jacobian
            self.believed &= math.hypot(*(felt - said)) < math.hypot(*felt)
            self.refuted = math.hypot(*felt) < math.hypot(*said) / 2


def at_rest(wrench: Array) -> bool:
    """Tell whether a sensor's reading is no more than its drift."""
    x, y, z, *moment = wrench.tolist()
    return math.hypot(x, y, z) < _RESTING[0] and math.hypot(*moment) < _RESTING[1]
