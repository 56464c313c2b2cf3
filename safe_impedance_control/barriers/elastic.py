"""How fast the tool swings on elastic joints, which the motors' encoders do not show."""

import math

from ..numerics.arrays import Array
from ..sensing.frame import Frame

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
