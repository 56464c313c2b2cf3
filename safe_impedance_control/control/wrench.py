"""How much of a wrench the arm may push back against."""

import math

import numpy as np

from ..config import Config
from ..numerics.arrays import Array, limit_norm

_RESISTED = 1.3  # times target.max_wrench
_RECENT, _CLEAR = 0.3, 0.5  # s: the memory of the estimate; how long a contact must be gone
_MOVING, _RAN_INTO = 0.02, 5.0  # m/s of the target; N of new force against it


def resisted(wrench: Array, config: Config) -> Array:
    """Bound a wrench to be pushed back against: cancelling all of a wall's could run away."""
    force, moment = (_RESISTED * config.target.max_wrench).tolist()
    x, y, z, *turning = wrench.tolist()
    if math.hypot(x, y, z) <= force and math.hypot(*turning) <= moment:
        return wrench
    return np.concatenate([limit_norm(wrench[:3], force), limit_norm(wrench[3:], moment)])


def explaining(wrench: Array, config: Config) -> Array:
    """Return the part of a wrench that the contact bound accepts as an explanation.

    An estimate is made from the joints' torques, and would explain any of them.
    """
    return resisted(wrench, config) if config.wrench.source == "estimate" else wrench


class WrenchEstimateGate:
    """Stops believing an estimated wrench when the arm runs into something.

    An estimate cannot tell the tool from the elbow, where the same torques mean several times the
    force. So what rises against the target's own motion is left to the contact bound, and the
    estimate stays at what it was. A push, a load or a commanded press counts as before.
    """

    def __init__(self) -> None:
        self.reset(np.zeros(6))

    def reset(self, wrench: Array) -> None:
        """Believe `wrench`."""
        self._before, self._doubted_for = wrench, 0.0

    @property
    def doubts(self) -> bool:
        """Whether the estimate is being passed over."""
        return self._doubted_for > 0

    def update(self, estimate: Array, heading: Array, touching: bool, dt: float) -> Array:
        """Return the wrench to act on. `heading` is ż_d, and `touching` whether contact goes on."""
        speed = math.hypot(*heading[:3].tolist())
        against = (self._before - estimate)[:3].dot(heading[:3])
        if (speed > _MOVING and against > _RAN_INTO * speed) or (touching and self._doubted_for):
            self._doubted_for = _CLEAR
        if self._doubted_for:
            self._doubted_for = max(self._doubted_for - dt, 0.0)
            return self._before
        self._before = self._before + min(dt / _RECENT, 1.0) * (estimate - self._before)
        return estimate
