"""How fast the tool swings on elastic joints, which the motors' encoders do not show."""

import math

from ..numerics.arrays import Array
from ..sensing.frame import Frame

_EARLY = 1.5  # times what is first seen of a swing: its crest comes later
_HALVING = 0.014  # s in which the speed may halve: a harder stop sets off a swing of its own
_FADING = 0.6  # s in which a Gen3's lowest mode dies down by e


class ElasticSpeedMargin:
    """A link turns against its motor at τ̇/k, where τ is the torque in the spring k between them.

    Attributes:
        speed: The recent peak of the tool's speed that this gives [m/s].
    """

    def __init__(self) -> None:
        self.speed = 0.0

    def update(self, frame: Frame, turning: Array) -> None:
        """Take τ̇/k."""
        now = math.hypot(*frame.robot.jacobian[:3].dot(turning).tolist())
        faded = self.speed * math.exp(-frame.dt / _FADING)
        # The cap keeps one wild reading from being remembered for long.
        self.speed = min(max(now, faded), frame.config.workspace.speed)

    def room(self, frame: Frame, dq: Array) -> float:
        """Return the share of `dq` to go on with, for the tool to keep to `workspace.speed`."""
        limit = frame.config.workspace.speed
        if limit == math.inf or not self.speed:
            return 1.0
        speed = math.hypot(*frame.robot.jacobian[:3].dot(dq).tolist())
        allowed = max(limit - _EARLY * self.speed, 0.1 * limit)
        return min(max(allowed / max(speed, 1e-9), math.pow(0.5, frame.dt / _HALVING)), 1.0)
