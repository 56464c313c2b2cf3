"""The one verdict on contact that the wrench misses. It lasts across start and hold."""

import math

import numpy as np

from ..config import Config
from ..numerics.arrays import Array, Table, clip, table
from ..numerics.kernel import kernel
from .evidence import Evidence
from .frame import Frame
from .gate import WrenchEstimateGate, at_a_link
from .residual import ResidualObserver
from .wrench import between_zero_and, explain, resisted

_SUSTAINED = 0.3  # s above the threshold before contact is noticed
_FIRM, _FADING = 1.3, 0.4  # thresholds at which a contact is certain; s over which that fades
_BOUNCING = 0.7  # of the threshold: a mean torque that bridges the gaps between knocks
_RELIEF, _RECOVERY = 0.15, 0.5  # s for the bound to narrow by e, and to widen by e
_NARROWEST, _STICTION = 0.25, 2.5  # of max_torque; and with no sensors, times robot.friction
_GIVEN_WAY = 0.04  # rad behind where a contact began: whatever it is follows the arm


class ContactEstimator:
    """Contact is what the wrench leaves of the residual.

    Once it is noticed, the joints' bound narrows, which takes the force off whatever they ran
    into. A weight or a push follows the arm instead, and gets the full bound back.

    Attributes:
        wrench: The one to act on, zero if there is none.
        explained: The external torque that a wrench accounts for, or last did [N·m].
        carried: As much of that as may be pushed back against.
        unexplained: What the joints exert against anything else [N·m].
        minor: Its mean where it is too small for contact, and so the model's error.
        scale: The share of `contact.max_torque` and of the threshold that is in force.
        firmness: From 0 for a free arm to 1 for one that certainly touches something.
    """

    def __init__(self, config: Config, residual: ResidualObserver) -> None:
        self._residual, self.gate = residual, WrenchEstimateGate()
        self._none, self._no_wrench = np.zeros(len(residual.external)), np.zeros(6)
        self.joints = table(len(self._none), "limit threshold reach pressing lasting minor onset")
        self.minor = self.joints["minor"]
        self._evidence = Evidence(_SUSTAINED, fading=0.5)
        self.configure(config)
        self.reset()

    def configure(self, config: Config) -> None:
        """Take new limits."""
        limit, self._relieves = config.contact.max_torque, config.contact.response != "report"
        self._threshold = np.minimum(config.contact.threshold, 0.8 * limit)
        self.joints["limit"], self.joints["threshold"] = limit, self._threshold
        self._unsensed_scale = min(float((_STICTION * config.robot.friction / limit).max()), 1.0)

    def reset(self, pushed: Array | None = None) -> None:
        """Start with no contact, under the torque of a push that a wrench last showed."""
        self.wrench, self.unexplained = self._no_wrench, self._none
        self.explained = self.carried = self._none if pushed is None else pushed
        self.joints["pressing"] = self.joints["lasting"] = self.minor[:] = self.firmness = 0.0
        self.scale, self._followed, self._was_live = 1.0, False, False
        self._evidence.reset()
        self.gate.reset(self._no_wrench)

    @property
    def noticed(self) -> bool:
        """Whether a contact has lasted."""
        return self._evidence.convicted

    @property
    def touching(self) -> bool:
        """Whether there is contact, noticed or not yet."""
        return self.firmness > 0 or self._evidence.convicted

    def excess(self) -> Array:
        """Return how far that is beyond the threshold in force, while contact is `noticed`."""
        if not self.noticed:
            return self._none.copy()
        threshold = self.scale * self._threshold
        return self.unexplained - clip(self.unexplained, -threshold, threshold)

    def update(self, frame: Frame, heading: Array | None) -> None:
        """Take the observer's newest state. `heading` is the target's twist; None in a hold."""
        residual, jacobian, config = self._residual, frame.robot.jacobian, frame.config
        external, free = residual.external, not self.touching
        if frame.wrench is None:  # Its last push counts for as long as the joints still feel it.
            total = external + residual.measured
            # It may have been wrong, so the joints say what that push is, or a new one on the tool.
            sensed = residual.witness == "sensors"
            if self._was_live or (sensed and at_a_link(frame, total) is False):
                self.carried = resisted(explain(jacobian, total), config).dot(jacobian)
            slack = np.copysign(self._threshold / 2, self.carried)
            if residual.witness:
                self.carried = between_zero_and(self.carried, total + slack)
            self.wrench, self.explained = self._no_wrench, between_zero_and(self.carried, total)
            self.unexplained = self.explained - total
        elif config.wrench.source == "estimate":
            self.wrench, explaining = self.gate.update(frame, external, heading, not free)
            self.explained = self.carried = explaining.dot(jacobian)
            self.unexplained, free = self.explained - external, free and not frame.wrench.any()
        else:
            self.wrench, self.unexplained = frame.wrench, -external
            self.explained = frame.wrench.dot(jacobian)
            bounded = resisted(frame.wrench, config)
            self.carried = self.explained if bounded is frame.wrench else bounded.dot(jacobian)
        self._was_live = frame.wrench is not None
        share, depth, knocking = _measure(
            self.joints, self.unexplained, residual.doubt, frame.q, self.scale, residual.dt
        )
        if not residual.baseline.settled:
            self.firmness, self.scale = 0.0, 1.0
            self._evidence.reset()
        elif share > self.scale or self._evidence.amount or self.firmness or self.scale < 1:
            self._weigh(share / self.scale, depth, knocking, residual.dt)
        residual.learn(frame, free)

    def _weigh(self, share: float, depth: float, knocking: bool, dt: float) -> None:
        """Act on an unexplained torque of `share` thresholds, `depth` radians into the contact."""
        firmness = min((share - 1) / (_FIRM - 1), 1.0)
        self.firmness = max(firmness, self.firmness - dt / _FADING, 0.0)
        self._evidence.update(share > 1 or (knocking and self.firmness > 0), dt)
        follows = share > min(2, 1 / self.scale)
        self._followed = self._evidence.amount > 0 and (
            self._followed or (follows and depth < -_GIVEN_WAY)
        )
        if self._followed or not (self.noticed and self._relieves):
            self.scale = min(
                self.scale * (1 + dt / (_RELIEF if self._followed else _RECOVERY)), 1.0
            )
        else:
            sensed = self._residual.witness == "sensors"
            least = _NARROWEST if sensed else max(_NARROWEST, self._unsensed_scale)
            self.scale = max(self.scale * (1 - dt / _RELIEF), least)


@kernel
def _measure(
    joints: Table, unexplained: Array, doubt: Array, q: Array, scale: float, dt: float
) -> tuple[float, float, bool]:
    """Return the largest share of a threshold, the travel into it [rad], and whether it knocks.

    The knocks of one contact all push one way, and the swings of elastic joints do not.
    """
    share = work = square = 0.0
    knocking = False
    for i in range(len(q)):
        joint, left = joints[i], unexplained[i]
        sure = max(abs(left) - doubt[i], 0.0)
        joint["reach"] = min(scale * joint["limit"] + doubt[i], joint["limit"])
        if sure < joint["threshold"] / 4 and scale == 1:
            joint["onset"] = q[i]
        if sure > scale * joint["threshold"] / 2:
            joint["pressing"] = left
        joint["lasting"] += dt / _SUSTAINED * (math.copysign(sure, left) - joint["lasting"])
        minor = left * min(max(3 - 4 * sure / joint["threshold"], 0.0), 1.0)
        joint["minor"] += dt / _SUSTAINED * (minor - joint["minor"])
        knocking |= abs(joint["lasting"]) > _BOUNCING * joint["threshold"]
        share = max(share, sure / joint["threshold"])
        work, square = work + left * (q[i] - joint["onset"]), square + left * left
    return share, work / max(math.sqrt(square), 1e-9), knocking
