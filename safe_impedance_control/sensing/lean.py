"""Notices that the zero was found while the tool leaned on something."""

import math

from ..numerics.arrays import Array
from .frame import Frame
from .residual import ResidualObserver

_AWAY = 0.008  # m: from the start, and then along the force, which no surface would keep up
_AGAINST = 0.5  # the least cosine between the force and the way back there
_LIKELIER = 4.0  # of χ²: a real force passes in one start of 40 at worst, and mostly far fewer
_CONFIRMED = 3.0  # s away from the start with no force, after which the zero stands


class Lean:
    """At a start, a lean cannot be told from the sensors' offsets, and goes into the zero.

    Once the tool is led away, a force seems to pull it back. So would a weight or a drawer. But
    those take the joints' torques away from the model's, and a lean's end brings them nearer.
    """

    def __init__(self, residual: ResidualObserver) -> None:
        self._residual = residual
        self.reset(suspect=True)

    def reset(self, suspect: bool) -> None:
        """Take note of a new zero. One that the user has asked for is not `suspect`."""
        self._start: Array | None = None
        self._onset: Array | None = None
        self._free = 0.0 if suspect else math.inf

    def correct(self, frame: Frame, force: Array, pressing: bool) -> bool:
        """Make this state the zero if the estimated force is only a lean's absence, and say so."""
        if self._free > _CONFIRMED:
            return False
        residual, position = self._residual, frame.robot.pose[:3, 3]
        if self._start is None:
            self._start = position.copy()
        back, size = self._start - position, math.hypot(*force.tolist())
        if (distance := math.hypot(*back.tolist())) < _AWAY:
            return False
        felt = size > frame.config.wrench.estimate_deadband[0]
        self._free += residual.dt * (not felt)
        suspect = felt and not pressing and force.dot(back) > _AGAINST * size * distance
        if not suspect or residual.baseline.preference(residual.joints["smooth"]) < _LIKELIER:
            self._onset = None
            return False
        self._onset = position.copy() if self._onset is None else self._onset
        if abs(force.dot(position - self._onset)) < _AWAY * size:
            return False
        residual.baseline.assume(frame, residual.joints["smooth"].copy())
        self.reset(suspect=False)
        return True
