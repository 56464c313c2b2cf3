"""Notices an arm that ignores our torque, as one on Kinova's stock driver does in silence."""

import numpy as np

from ...config import Config
from ...numerics.arrays import Array
from ..joints import JointMonitor
from ..stream import Fault

_STILL = 0.004  # rad
_IGNORED_SHARE, _IGNORED_FOR = 0.25, 0.15  # of the rated torque; s
_BOUNDED = 0.8  # of contact.max_torque, which is all that an arm that stands still is sent
_ABSORBED = 5.0  # times robot.friction: it turns about, may be larger, and meets a weak motor


class NotFollowing(Fault):
    """The arm ignores our torque, so what was learned meanwhile is wrong."""


class FollowingWatcher:
    """Notices an arm that stands still under a torque that should move it."""

    def __init__(self, joints: list[str]) -> None:
        self._joints = joints
        self._q: Array | None = None
        self._effort = b""
        self._net, self._lost = np.zeros((2, len(joints)))
        self._evidence, self._has_moved = 0.0, False

    def reset(self) -> None:
        """Start again."""
        self._q, self._has_moved = None, False

    def update(self, config: Config, joints: JointMonitor, torque: Array, net: Array) -> bool:
        """Return whether the arm has moved, or raise NotFollowing.

        Args:
            config: The parameters in force.
            joints: The arm's state. Its efforts tell a blocked arm, which does deliver the
                torque, from a deaf one.
            torque: What was commanded.
            net: That, plus the torque of the external wrench.
        """
        if self._q is None or np.abs(joints.q - self._q).max() > _STILL:
            self._has_moved = self._q is not None
            self._q, self._net, self._evidence = joints.q, net, 0.0
            self._effort = b"" if joints.effort is None else joints.effort.tobytes()
            if joints.effort is not None:  # A sensor's offset and a weak motor are no deafness.
                self._lost = torque - joints.effort
            return True
        # Some simulators report the same effort for ever.
        measured = joints.effort
        if measured is not None and measured.tobytes() == self._effort:
            measured = None
        allowed = _IGNORED_SHARE * config.limits.torque
        ignored = np.abs(net - self._net)
        if measured is not None:  # What was lost while the arm still braked is not lost at rest.
            lost = np.minimum(np.abs(torque - measured - self._lost), np.abs(torque - measured))
            ignored = np.minimum(ignored, lost)
        elif not (self._has_moved or config.contact.response == "report"):
            allowed = np.minimum(allowed, _BOUNDED * config.contact.max_torque)
        ignored /= np.maximum(allowed, _ABSORBED * config.robot.friction)
        self._evidence = self._evidence + joints.dt if ignored.max() > 1 else 0.0
        if self._evidence > _IGNORED_FOR:
            raise NotFollowing(
                f"{self._joints[ignored.argmax()]} is not following our torque: check that the "
                "effort controller is active and nothing blocks the arm. Kinova's stock driver "
                "ignores effort, and needs control.command_interface: position"
            )
        return False
