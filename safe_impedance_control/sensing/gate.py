"""Tells the task from a collision, where the wrench is an estimate."""

import math

from ..numerics.arrays import Array
from .evidence import Evidence
from .frame import Frame
from .wrench import explain, resisted

_RECENT, _CLEAR = 0.3, 0.5  # s: the memory of the estimate; how long a contact must be gone
_MOVING, _RAN_INTO = 0.01, 5.0  # m/s of the target; N of new force against it
_UNFELT, _FAINT = 0.35, 0.25  # shares of a torque; thresholds under which it tells nothing
_WRIST = slice(-3, None)


class WrenchEstimateGate:
    """Believes an estimated wrench, unless the arm has run a link into something.

    Some wrench at the tool explains nearly any torques, though at a link they mean several times
    its force. But a force at the tool loads the wrist, and one on a link does not. What rises
    against the target's own motion and spares the wrist is left to the contact bound.

    Attributes:
        felt: The wrench that the joints show now, with no lag and no dead band.
    """

    def reset(self, wrench: Array) -> None:
        """Believe `wrench`."""
        self._before = self.felt = wrench
        self._opposed_for, self._link = 0.0, Evidence(_RECENT)

    def update(
        self, frame: Frame, external: Array, heading: Array | None, touching: bool
    ) -> tuple[Array, Array]:
        """Return the wrench to act on, and the one that may explain the `external` torque."""
        config, jacobian, dt = frame.config, frame.robot.jacobian, min(frame.dt, _RECENT)
        self.felt = felt = explain(jacobian, external)
        estimate = felt if frame.wrench is None else frame.wrench
        bounded = resisted(felt, config)
        speed = 0.0 if heading is None else math.hypot(*heading[:3].tolist())
        against = 0.0 if heading is None else (self._before - felt)[:3].dot(heading[:3])
        if speed > _MOVING and against > _RAN_INTO * speed and config.contact.response != "report":
            self._opposed_for = _CLEAR
        if not self._opposed_for:
            self._before = self._before + dt / _RECENT * (felt - self._before)
            self._link.reset()
            # The arm gives way to a push on the tool, so that is no contact at any size.
            whole = bounded is felt or (heading is not None and not at_a_link(frame, external))
            return estimate, felt if whole else bounded
        self._opposed_for = _CLEAR if touching else max(self._opposed_for - dt, 0.0)
        earlier = self._before.dot(jacobian)
        if at_a_link(frame, external) is None and at_a_link(frame, earlier) is not None:
            self.reset(felt)  # That push has ended, and its absence is no contact.
        elif (link := at_a_link(frame, external - earlier)) is not None:
            self._link.update(link, _RECENT / 2 if link else dt)
        if self._link.convicted:
            return self._before * estimate.any(), self._before
        return estimate, bounded


def at_a_link(frame: Frame, torque: Array) -> bool | None:
    """Tell whether no force at the tool or beyond it gives `torque`; None if it is too faint."""
    jacobian, weights = frame.robot.jacobian, 1 / frame.config.contact.threshold
    wrench = explain(jacobian, torque)
    size, left, wrist, due = (
        math.hypot(*each.tolist())
        for each in (
            weights * torque,
            weights * (torque - wrench.dot(jacobian)),
            (weights * torque)[_WRIST],
            (weights * wrench[:3].dot(jacobian[:3]))[_WRIST],
        )
    )
    if size < 3 * _FAINT:
        return None
    return left > max(_UNFELT * size, _FAINT) or (due > _FAINT and wrist < _UNFELT * due)
