"""Tells contact that the wrench misses from the model's own error."""

import math

import numpy as np

from ..config import Config
from ..numerics.arrays import Array, Table, clip, table
from ..numerics.kernel import kernel

SETTLING = 0.7  # s after a blind start in which the model's error is still being learned
_SUSTAINED = 0.3  # s above the threshold before contact is noticed
_SMOOTHING, _SLOW = 0.05, 0.3  # s
_LISTENING = 0.1  # s of readings behind the sensors' zero
_MEMORY = 5.0  # s over which a small torque becomes part of the model
_PER_RADIAN = 2.0  # max_torque that a joint's own travel may add to the model, for each radian
_AGREED = 0.25  # of the threshold: within this, the model's error counts as known at this pose
_FIRM, _FADING = 1.3, 0.4  # thresholds at which a contact is certain; s over which that fades
_BOUNCING = 0.7  # of the threshold: a mean torque that bridges the gaps between knocks
_RELIEF, _RECOVERY = 0.15, 0.5  # s for the band to narrow by e, and to widen by e
_NARROWEST, _STICTION = 0.25, 2.5  # of max_torque; and with no sensors, times robot.friction
_GIVEN_WAY = 0.04  # rad behind where a contact began: whatever it is follows the arm
_COLUMNS = """limit threshold reach exerted usual loss slow_loss learned pressing lasting
    known known_q known_weight onset"""


class ContactEstimator:
    """Splits what the joints exert beyond the model and the wrench into `usual` and the rest.

    A wrong gravity model changes as the arm travels, and a contact grows while it hardly does. So
    `usual` follows only as far as the travel accounts for, from the last pose where the two agreed.

    Once contact is noticed, the joints' reach narrows, which takes the force off whatever they ran
    into. A weight or a push follows the arm instead, and gets the full reach back.

    Attributes:
        exerted: What the links have been getting beyond the model and the wrench [N·m].
        usual: The part of it that is the model's error.
        learned: The torque on the arm that the motors make up for: minus that, and their loss.
        scale: The share of `contact.max_torque` and of the threshold that is in force.
        firmness: From 0 for a free arm to 1 for one that certainly touches something.
        sensed: Whether the joints' torque sensors are the source.
    """

    def __init__(self, config: Config) -> None:
        self._none = np.zeros(len(config.robot.joints))
        self.joints = joints = table(len(self._none), _COLUMNS)
        self.exerted, self.usual = joints["exerted"], joints["usual"]
        self.learned = joints["learned"]
        self.scale = 1.0
        self.configure(config)
        self.reset(self._none, None)

    def configure(self, config: Config) -> None:
        """Take new limits."""
        limit, self._relieves = config.contact.max_torque, config.contact.response != "report"
        self.joints["limit"], self.joints["reach"] = limit, self.scale * limit
        self.joints["threshold"] = self._threshold = np.minimum(
            config.contact.threshold, 0.8 * limit
        )
        self._unsensed_scale = min(float((_STICTION * config.robot.friction / limit).max()), 1.0)

    def reset(self, exerted: Array, usual: Array | None, zero: Array | None = None) -> None:
        """Start again from these motor torques beyond the model. No `usual`: learn it first.

        Pass on any `zero` that is known, or a push that is going on becomes part of the next.
        """
        joints = self.joints
        joints["exerted"], joints["learned"] = exerted, -exerted
        joints["usual"] = joints["known"] = exerted if usual is None else usual
        joints["loss"] = joints["slow_loss"] = joints["pressing"] = joints["lasting"] = 0.0
        joints["known_q"] = np.nan
        self._unsettled = SETTLING if usual is None else 0.0
        self._evidence = self._largest = self.firmness = self._listened = 0.0
        self.noticed = self.sensed = self._followed = False
        self._rescale(1.0)
        if zero is not None:
            self._move_to_loss(self.usual - zero)
            self.sensed, self._listened = True, _LISTENING

    @property
    def zero(self) -> Array | None:
        """What the sensors show beyond the model on a free arm, if that is known [N·m]."""
        return self.usual.copy() if self.settled and self._listened >= _LISTENING else None

    @property
    def settled(self) -> bool:
        """Whether the model's error is known well enough to tell contact from it."""
        return self._unsettled <= 0

    @property
    def touching(self) -> bool:
        """Whether there is contact, noticed or not yet."""
        return self.noticed or self.firmness > 0

    @property
    def unexplained(self) -> Array:
        """What the joints exert against something that the wrench misses [N·m]."""
        return self.exerted - self.usual

    @property
    def pressing(self) -> Array:
        """That, faded out where it is small enough to be friction or noise."""
        if self._largest < 0.5:
            return self._none
        unexplained = self.unexplained
        return unexplained * clip(4 * np.abs(unexplained) / self._threshold - 2, 0.0, 1.0)

    def excess(self) -> Array:
        """Return how far that is beyond the threshold in force, while contact is `noticed`."""
        if not self.noticed:
            return self._none.copy()
        unexplained, threshold = self.unexplained, self.scale * self._threshold
        return unexplained - clip(unexplained, -threshold, threshold)

    def observe(self, q: Array, weight: Array, exerted: Array, dt: float) -> None:
        """Advance on an estimate of the motors' torque beyond the model. `weight` is Ĉq̇ + Ĝ."""
        if self.sensed:
            self._move_to_loss(-self.joints["slow_loss"])
            self.sensed, self._listened = False, 0.0
        self._learn(q, weight, exerted, dt)

    def sense(self, q: Array, weight: Array, exerted: Array, loss: Array, dt: float) -> None:
        """Advance on the torque sensors. `loss` was sent, and reached neither them nor a rotor."""
        self.sensed = True
        if dt and self._listened < _LISTENING:
            # The sensors' zero is their mean. `loss` would not tell: stiction makes it anything.
            self._listened += dt
            self._move_to_loss(dt / self._listened * (self.exerted - exerted))
            exerted = self.exerted.copy()
        else:
            _smooth_loss(self.joints, loss, dt)
        self._learn(q, weight, exerted, dt)

    def _move_to_loss(self, torque: Array) -> None:
        """Count a torque as lost instead of exerted, which leaves the band and the contact be."""
        for column in ("usual", "known", "exerted"):
            self.joints[column] -= torque
        self.joints["loss"] = self.joints["slow_loss"] = self.joints["slow_loss"] + torque

    def _learn(self, q: Array, weight: Array, exerted: Array, dt: float) -> None:
        self._largest, depth = _learn(self.joints, q, weight, exerted, self.touching, dt)
        if self._unsettled > 0:
            self._unsettled -= dt
            self.usual[:] = self.joints["known"] = self.exerted
        elif self._largest > self.scale or self._evidence or self.firmness or self.scale < 1:
            self._weigh(self._largest / self.scale, depth, dt)

    def _weigh(self, share: float, depth: float, dt: float) -> None:
        """Act on an unexplained torque of `share` thresholds, `depth` radians into the contact."""
        firmness = min((share - 1) / (_FIRM - 1), 1.0)
        self.firmness = max(firmness, self.firmness - dt / _FADING, 0.0)
        # The knocks of one contact all push one way, and the swings of elastic joints do not.
        knocking = (np.abs(self.joints["lasting"]) > _BOUNCING * self._threshold).any()
        felt = share > 1 or (knocking and self.firmness > 0)
        self._evidence = min(max(self._evidence + (dt if felt else -dt / 2), 0.0), _SUSTAINED)
        self.noticed = self._evidence > 0 if self.noticed else self._evidence >= _SUSTAINED
        self._followed = self._evidence > 0 and (
            self._followed or (share > 2 and self.scale < 0.5 and depth < -_GIVEN_WAY)
        )
        if self._followed or not (self.noticed and self._relieves):
            self._rescale(
                min(self.scale * (1 + dt / (_RELIEF if self._followed else _RECOVERY)), 1.0)
            )
        else:
            least = _NARROWEST if self.sensed else max(_NARROWEST, self._unsensed_scale)
            self._rescale(max(self.scale * (1 - dt / _RELIEF), least))

    def _rescale(self, scale: float) -> None:
        self.scale, self.joints["reach"] = scale, scale * self.joints["limit"]


@kernel
def _smooth_loss(joints: Table, loss: Array, dt: float) -> None:
    for i in range(len(loss)):
        joints[i]["loss"] += min(dt / _SMOOTHING, 1.0) * (loss[i] - joints[i]["loss"])
        joints[i]["slow_loss"] += min(dt / _SLOW, 1.0) * (loss[i] - joints[i]["slow_loss"])


@kernel
def _learn(
    joints: Table, q: Array, weight: Array, exerted: Array, touching: bool, dt: float
) -> tuple[float, float]:
    """Update the estimates.

    Return the largest share of a threshold that is unexplained, and how far the arm has moved
    into that torque since it began [rad].
    """
    largest = work = square = 0.0
    for i in range(len(q)):
        joint = joints[i]
        if math.isnan(joint["known_q"]):
            joint["known_q"], joint["known_weight"], joint["onset"] = q[i], weight[i], q[i]
        joint["exerted"] += min(dt / _SMOOTHING, 1.0) * (exerted[i] - joint["exerted"])
        change, moved = joint["exerted"] - joint["known"], q[i] - joint["known_q"]
        sliding = touching and change * moved > 0  # along a contact, which explains nothing
        if not sliding:
            allowed = abs(weight[i] - joint["known_weight"])
            allowed += _PER_RADIAN * joint["limit"] * abs(moved)
            joint["usual"] = joint["known"] + min(max(change, -allowed), allowed)
        left = joint["exerted"] - joint["usual"]
        if abs(left) < joint["threshold"] / 2 and not touching:
            joint["known"] += left * dt / _MEMORY
            joint["usual"] += left * dt / _MEMORY
        agreed = abs(left) < _AGREED * joint["threshold"] and not touching
        if agreed or sliding:
            joint["known"] = joint["usual"]
            joint["known_q"], joint["known_weight"] = q[i], weight[i]
        if agreed:
            joint["onset"] = q[i]
        if abs(left) > joint["threshold"] * joint["reach"] / joint["limit"] / 2:
            joint["pressing"] = left
        joint["lasting"] += min(dt / _SLOW, 1.0) * (left - joint["lasting"])
        joint["learned"] = -joint["exerted"] - joint["loss"]
        largest = max(largest, abs(left) / joint["threshold"])
        work, square = work + left * (q[i] - joint["onset"]), square + left * left
    return largest, work / max(math.sqrt(square), 1e-9)
