"""Runs the checks that suit a set-up."""

from ...config import Config
from ...robot import Robot
from ..sensor import SensedWrench
from ..wrench import WrenchSource
from .contradiction import ContradictionCheck
from .efforts import EffortCheck
from .following import FollowingCheck
from .freeze import FrozenDriverCheck, FrozenWrenchCheck
from .offset import OffsetCheck
from .oscillation import OscillationCheck
from .protocol import Check, Subject, Tick


class Checks:
    """A new check is one more entry here.

    Attributes:
        found: For each subject with a problem, the first check that has one.
    """

    def __init__(self, config: Config, robot: Robot, wrench: WrenchSource) -> None:
        self._all: list[Check] = []
        self.found: dict[Subject, Check] = {}
        self.offset = OffsetCheck(wrench) if isinstance(wrench, SensedWrench) else None
        if not config.control.mock_hardware:
            self._all += [efforts := EffortCheck(robot), FrozenDriverCheck()]
            if config.control.command_interface != "position":
                self._all += [OscillationCheck(config, robot), FollowingCheck(robot)]
        if isinstance(wrench, SensedWrench) and self.offset:
            self._all += [FrozenWrenchCheck(wrench), self.offset]
            if not config.control.mock_hardware:
                self._all.append(ContradictionCheck(robot, wrench, efforts))

    def run(self, tick: Tick) -> None:
        """Update every check, and `found`."""
        for check in self._all:
            check.update(tick)
        self._gather()

    def problem(self, subject: Subject) -> str:
        """Say what is wrong with a subject, if anything."""
        return self.found[subject].problem if subject in self.found else ""

    def pardon(self, *subjects: Subject) -> None:
        """Give these subjects another chance."""
        for check in self._all:
            if check.subject in subjects:
                check.pardon()
        self._gather()

    def _gather(self) -> None:
        self.found = {check.subject: check for check in reversed(self._all) if check.problem}
