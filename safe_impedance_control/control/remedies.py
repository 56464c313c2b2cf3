"""The torque law's departures from the paper that `remedies.*` switches, out of the main path."""

from ..config.schema import RemediesConfig
from ..motion.model import ImpedanceMotion
from ..numerics.arrays import Array
from ..numerics.kernel import kernel

_ANCHOR_RATE, _AT_REST = 20.0, 0.02  # 1/s, rad/s


class Remedies:
    """With every switch off, each method leaves the paper's law as it is."""

    def __init__(self, switches: RemediesConfig) -> None:
        self._on = switches

    def anchor(self, motion: ImpedanceMotion, q: Array, dq: Array, dt: float) -> None:
        """Draw q_imp toward the joints that stand still.

        While friction holds a joint, q_imp integrates the force error and d̂_c integrates
        q_imp - q. Two integrators in a row overshoot at every breakaway; this takes the first out.
        On a stiff surface each overshoot is a swing of the force, so there it is always done.
        """
        if self._on.anchor_at_rest or motion.on_surface or motion.has_touched:
            _anchor_at_rest(motion.q, motion.dq, q, dq, dt)

    def feed_back(
        self,
        motion: ImpedanceMotion,
        nominal: Array,
        command: Array,
        achieved: Array,
        holding: bool,
    ) -> Array:
        """Hold q_imp back as the arm was held back, and return the acceleration to learn from."""
        sent = achieved if self._on.anti_windup else command
        if holding:  # Its first torques may be held to their rate, which is no reason to move.
            motion.ddq += command - nominal
        elif self._on.anchor_impedance:
            motion.ddq += sent - nominal
        return sent


@kernel
def _anchor_at_rest(q_imp: Array, dq_imp: Array, q: Array, dq: Array, dt: float) -> None:
    for i in range(len(q)):
        share = min(dt * _ANCHOR_RATE, 1.0) / (1 + (dq[i] / _AT_REST) ** 2)
        q_imp[i] += share * (q[i] - q_imp[i] - dt * dq_imp[i])
