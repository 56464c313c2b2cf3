"""A short plan for a trajectory controller: go on as commanded, then brake to rest."""

from dataclasses import dataclass

import numpy as np

from ..config import Config
from ..numerics.arrays import Array

_CRUISE = 0.05  # s for the next plan to arrive in
_BRAKING = 0.12  # s
_EARLY = 0.005  # s by which a plan begins before the joint state that it answers
_CRUISE_SHARE = 0.5  # of the barriers' time constant 1/γ


@dataclass(slots=True)
class Plan:
    """Timed points with cubics between them. The arrays have shape (k, n).

    Attributes:
        stamp: When time zero is, on the clock of the joint states' stamps. 0: on arrival.
        efforts: The feed-forward torques, if the controller commands effort.
    """

    stamp: float
    times: Array
    positions: Array
    velocities: Array
    efforts: Array | None = None


Command = Array | Plan  # a torque, or a plan for a trajectory controller


class Tail:
    """Plans that end inside the barriers, whenever the next one fails to come.

    A command that meets ḣ ≥ -γ·h may be kept for half of 1/γ and leave h positive. Each barrier on
    a distance d keeps the approach below rate·d, so even braking within 2/rate stops short of it.

    Attributes:
        lead: How long before the given state a plan begins [s].
        duration: How long after that state it is at rest [s].
    """

    def __init__(self, config: Config, lead: float) -> None:
        barrier, limits = config.barrier, config.limits
        by_joints = barrier.exponent * limits.velocity / limits.position
        rate = max(config.workspace.approach_rate, float(by_joints.max()))
        cruise = min(_CRUISE, _CRUISE_SHARE / max(barrier.gamma_v, barrier.gamma_p))
        self.cruise = cruise = max(cruise, 1.5 / config.control.rate)
        self.braking = braking = min(_BRAKING, 2 / rate)
        self.lead, self.duration = lead, cruise + braking
        self._times = np.array([0.0, lead + cruise, lead + self.duration])
        first, second, last = (self._weights(t) for t in (-lead, cruise, cruise + braking))
        self._to_points = np.stack([first, second, last], axis=1).reshape(6, 3)
        self._to_points[-1] = 0.0  # exactly at rest, whatever the rounding

    @classmethod
    def for_config(cls, config: Config) -> "Tail":
        """Return the one for states that lie `control.delay` after a joint state."""
        return cls(config, config.control.delay + _EARLY)

    def plan(self, motion: Array, stamp: float = 0.0, efforts: Array | None = None) -> Plan:
        """Return the plan through `motion`, whose rows are q, q̇ and q̈, for a state's `stamp`."""
        points = self._to_points.dot(motion)
        return Plan(stamp and stamp - _EARLY, self._times, points[:3], points[3:], efforts)

    def rest(self, motion: Array, age: float, stamp: float, efforts: Array | None) -> Plan:
        """Return what is left at `stamp` of the plan through `motion`, which is `age` seconds old.

        It stands on well past its end, since a plan that has ended is refused.
        """
        begins = max(age - _EARLY, self.cruise)
        ends = max(self.duration, begins + _EARLY)
        times = np.array([begins, ends, ends + 2 * self.duration])
        states = np.array([self.follow(motion, time) for time in times])
        if efforts is not None:
            left = max(self.duration - begins, 0.0) / self.braking
            efforts = np.array([efforts[2] + left * (efforts[1] - efforts[2]), *efforts[[2, 2]]])
        start = stamp and stamp + begins - age
        return Plan(start, times - begins, states[:, 0], states[:, 1], efforts)

    def follow(self, motion: Array, time: float) -> Array:
        """Return the q and q̇ that the plan through `motion` has `time` seconds later."""
        return self._weights(time).dot(motion)

    def _weights(self, time: float) -> Array:
        """Return the 2×3 matrix from (q, q̇, q̈) to the position and the velocity at `time`."""
        cruised = min(time, self.cruise)
        braked = min(time - cruised, self.braking)
        left = 1 - braked / self.braking
        coasted = braked * (1 + left) / 2
        position = (1.0, cruised + coasted, cruised * (cruised / 2 + coasted))
        return np.array([position, (0.0, left, left * cruised)])
