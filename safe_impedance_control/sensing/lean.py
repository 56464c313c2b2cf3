"""Notices that the zero was found while the tool leaned on something."""

import math

from ..numerics.arrays import Array
from .evidence import Evidence
from .frame import Frame
from .residual import ResidualObserver

_AWAY = 0.01  # m from where the zero was found
_AGAINST = 0.5  # the least cosine between the force and the way back there
_LIKELIER = 4.0  # of χ²: a real force passes in one start of 40 at worst, and mostly far fewer
_PATIENCE, _CONFIRMED = 0.2, 3.0  # s that convict a zero, and that acquit it


class Lean:
    """At a start, a lean cannot be told from the sensors' offsets, and goes into the zero.

    Once the tool is led away, a force seems to pull it back. So would a weight or a drawer. But
    those take the joints' torques away from the model's, and a lean's end brings them nearer.
    """

    def __init__(self, residual: ResidualObserver) -> None:
        self._residual = residual
        self._start: Array | None = None
        self._suspicion, self._free = Evidence(_PATIENCE), 0.0

    def has_ended(self, frame: Frame, force: Array, pressing: bool) -> bool:
        """Take the estimated force, and tell once if it is only the absence of a lean."""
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
        suspect = suspect and residual.baseline.preference(residual.joints["smooth"]) > _LIKELIER
        if self._suspicion.update(suspect, residual.dt):
            self._free = math.inf
        return self._suspicion.convicted
