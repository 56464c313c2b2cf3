"""Signs that the loop is not what the law assumes."""

import numpy as np

from ..arrays import Array
from ..config import Config
from .inputs import Fault
from .joints import JointMonitor

_SWING = 0.08  # rad/s of speed error that count as a swing
_HALF_PERIOD = 0.3  # s: slower reversals are motion, not oscillation
_FEW, _MANY = 3, 8  # swings in a row that trip if they grow large, and that trip anyway
_LARGE = 0.3  # rad/s
_STILL = 0.004  # rad
_IGNORED_SHARE, _IGNORED_FOR = 0.25, 0.15  # of the rated torque; s


class Oscillation(Fault):
    """The loop is unstable, so the hold must be gentler than usual."""


class NotFollowing(Fault):
    """The arm ignores our torque, so what was learned meanwhile is wrong."""


class OscillationWatcher:
    """Counts quick reversals of each joint's speed error. A blow gives two, and they shrink."""

    def __init__(self, joints: list[str]) -> None:
        self._joints = joints
        self.reset()

    def reset(self) -> None:
        """Forget every swing."""
        self._side, self._count, self._peak, self._last_peak, self._since = np.zeros(
            (5, len(self._joints))
        )
        self._clock = 0.0

    def update(self, speed_error: Array, dt: float) -> None:
        """Take q̇ - q̇_imp, and raise an Oscillation if it rings."""
        self._clock += dt
        for joint, error in enumerate(speed_error.tolist()):
            if abs(error) < _SWING:
                continue
            quick = self._clock - self._since[joint] < _HALF_PERIOD
            if error * self._side[joint] <= 0 or not quick:
                self._count[joint] = self._count[joint] + 1 if quick else 1
                self._side[joint], self._since[joint] = error, self._clock
                self._last_peak[joint], self._peak[joint] = self._peak[joint], 0.0
            self._peak[joint] = max(self._peak[joint], abs(error))
            growing = self._peak[joint] > max(_LARGE, self._last_peak[joint])
            if self._count[joint] >= (_FEW if growing else _MANY):
                raise Oscillation(
                    f"{self._joints[joint]} oscillates: cut the loop's delay, set control.delay "
                    "to it, or lower robot.rotor_inertia and the gains"
                )


class FollowingWatcher:
    """Notices an arm that stands still under a torque that should move it."""

    def __init__(self, joints: list[str]) -> None:
        self._joints = joints
        self._q: Array | None = None
        self._net, self._evidence = np.zeros(len(joints)), 0.0

    def reset(self) -> None:
        """Start again."""
        self._q = None

    def update(
        self, config: Config, joints: JointMonitor, torque: Array, net: Array, use_effort: bool
    ) -> bool:
        """Return whether the arm has moved, or raise NotFollowing.

        Args:
            config: The parameters in force.
            joints: The arm's state.
            torque: What was commanded.
            net: That, plus the torque of the external wrench.
            use_effort: Whether measured efforts can be trusted. They tell a blocked arm, which
                does deliver the torque, from a deaf one.
        """
        if self._q is None or np.abs(joints.q - self._q).max() > _STILL:
            self._q, self._net, self._evidence = joints.q, net, 0.0
            return True
        measured = joints.effort if use_effort else None
        ignored = np.abs(net - self._net if measured is None else torque - measured)
        ignored /= config.limits.torque
        self._evidence = self._evidence + joints.dt if ignored.max() > _IGNORED_SHARE else 0.0
        if self._evidence > _IGNORED_FOR:
            raise NotFollowing(
                f"{self._joints[ignored.argmax()]} is not following our torque: check that the "
                "effort controller is active and nothing blocks the arm. Kinova's stock driver "
                "ignores effort, and needs control.command_interface: position"
            )
        return False
