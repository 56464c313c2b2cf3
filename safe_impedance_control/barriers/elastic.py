"""How fast the tool swings on elastic joints, which the motors' encoders do not show."""

import math

from ..config import Config
from ..numerics.arrays import Array

_FADING = 0.6  # s in which a Gen3's lowest mode dies down by e


class ElasticSpeedMargin:
    """A link turns against its motor at τ̇/k, where τ is the torque in the spring k between them.

    Attributes:
        speed: The recent peak of the tool's speed that this gives [m/s].
    """

    def __init__(self) -> None:
        self.speed = 0.0
        self._torque: Array | None = None

    def feel(self, config: Config, jacobian: Array, torque: Array, dt: float) -> None:
        """Take the sensors' torques, `dt` seconds after the last."""
        last, self._torque = self._torque, torque.copy()
        if last is None:
            return
        dt = max(dt, 0.5 / config.control.rate)  # Stamps that bunch up would amplify the noise.
        turning = (torque - last) / (config.robot.joint_stiffness * dt)
        now = math.hypot(*jacobian[:3].dot(turning).tolist())
        # The cap keeps one wild reading from being remembered for long.
        self.speed = min(max(now, self.speed * math.exp(-dt / _FADING)), config.workspace.speed)
