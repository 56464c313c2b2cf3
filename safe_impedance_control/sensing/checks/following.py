"""Notices an arm that ignores our torque, as one on Kinova's stock driver does in silence."""

import numpy as np

from ...numerics.arrays import Array
from ...robot import Robot
from ..evidence import Evidence
from .protocol import Check, Subject, Tick

_STILL = 0.004  # rad
_IGNORED_SHARE, _IGNORED_FOR = 0.25, 0.15  # of the rated torque; s
_BOUNDED = 0.8  # of contact.max_torque, which is all that an arm that stands still is sent
_ABSORBED = 5.0  # times robot.friction: it turns about, may be larger, and meets a weak motor


class FollowingCheck(Check):
    """Notices an arm that stands still under a torque that should move it.

    Its efforts tell a blocked arm, which does deliver the torque, from a deaf one.
    """

    subject = Subject.LOOP

    def __init__(self, robot: Robot) -> None:
        self._joints, self._effort = robot.joints, b""
        self._net, self._lost = np.zeros((2, robot.size))
        self._evidence = Evidence(1.0, fading=np.inf)
        self.pardon()

    def pardon(self) -> None:
        """Start again."""
        self._q: Array | None = None
        self._has_moved, self.problem = False, ""

    def update(self, tick: Tick) -> None:
        """Compare the torque with that at which the arm last moved."""
        frame, torque, config, measured = (
            tick.frame,
            tick.sent,
            tick.frame.config,
            tick.frame.effort,
        )
        if torque is None or not tick.active:
            self._q = None
            return
        net = torque if frame.wrench is None else torque + frame.wrench.dot(frame.robot.jacobian)
        if self._q is None or np.abs(frame.q - self._q).max() > _STILL:
            self._has_moved = self._q is not None
            self._q, self._net = frame.q, net
            self._evidence.reset()
            self._effort = b"" if measured is None else measured.tobytes()
            if measured is not None:  # A sensor's offset and a weak motor are no deafness.
                self._lost = torque - measured
            return
        allowed, ignored = _IGNORED_SHARE * config.limits.torque, np.abs(net - self._net)
        if measured is not None and measured.tobytes() != self._effort:  # as some simulators' is
            # What was lost while the arm still braked is not lost at rest.
            lost = np.minimum(np.abs(torque - measured - self._lost), np.abs(torque - measured))
            ignored = np.minimum(ignored, lost)
        elif not (self._has_moved or config.contact.response == "report"):
            allowed = np.minimum(allowed, _BOUNDED * config.contact.max_torque)
        shares = ignored / np.maximum(allowed, _ABSORBED * config.robot.friction)
        joint = int(shares.argmax())
        # A heavy joint takes its time to move that far, the more so if it has to turn back.
        moving = 3 * np.sqrt(2 * _STILL * frame.robot.mass[joint, joint] / (ignored[joint] + 1e-9))
        if self._evidence.update(shares[joint] > 1, (frame.dt + 1e-9) / max(_IGNORED_FOR, moving)):
            self.problem = (
                f"{self._joints[joint]} is not following our torque: check that the effort "
                "controller is active and nothing blocks the arm. Kinova's stock driver ignores "
                "effort, and needs control.command_interface: position"
            )
