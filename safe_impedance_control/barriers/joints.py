"""The velocity barrier and the composed position-velocity barrier, as acceleration bounds."""

from dataclasses import dataclass

import numpy as np

from ..config import Config
from ..config.conditions import robust_margin
from ..numerics.arrays import Array, Table, clip, table
from ..numerics.braking import affordable, stopping_speed
from ..numerics.kernel import kernel, subroutine
from .protocol import RECOVERY_RAMP, STOPPING, FilterInput

_STOWED = 0.15  # rad beyond a limit within which an arm that starts there waits for a target
_LEAD = 0.01  # rad beyond what is excused at which the return has its full speed


@dataclass(slots=True)
class Box:
    """The hard bounds on q̈_cmd.

    Attributes:
        lower: α_A + q̈_rob,A [rad/s²].
        upper: α_B + q̈_rob,B [rad/s²].
        value: The smaller h of each joint: 1 at rest in mid-range, negative outside the safe set.
        empty: Whether some joint was so far outside that it could only be braked.
    """

    lower: Array
    upper: Array
    value: Array
    empty: bool


class JointBarriers:
    """Bounds on q̈_cmd that keep h ≥ 0, where h = 1 - R(±x)ˡ - R(±q̇/q̇_max) and x = q/q_max.

    An endless joint has the velocity barrier h = 1 ∓ q̇/q̇_max. Both bounds can share a sign:
    near a limit, at speed, zero acceleration is not safe. A joint whose motors have too little
    left to follow h to its limit is slowed earlier.

    A joint that a change, a start or a hold finds beyond h's margin is excused that far, and no
    further. What is excused shrinks, unless the arm holds, waits or meets resistance.
    """

    def __init__(self, config: Config) -> None:
        """Take the first limits."""
        self._joints = table(
            len(config.robot.joints),
            "centre reach speed gamma margin power recovery excused found resisting peak braking",
        )
        self._pace, self._waiting = 1.0, False
        self.configure(config)

    def configure(self, config: Config) -> None:
        """Take new limits and gains."""
        self._config, joints, barrier, limits = config, self._joints, config.barrier, config.limits
        joints["centre"], joints["reach"] = limits.position_center, limits.position
        joints["speed"], joints["power"] = limits.velocity, barrier.exponent
        joints["peak"], joints["braking"] = limits.torque_peak, barrier.braking
        joints["margin"], joints["resisting"] = robust_margin(config), config.contact.threshold / 2
        joints["gamma"] = np.where(np.isfinite(limits.position), barrier.gamma_p, barrier.gamma_v)
        # Any slower, and the bound on the return would eat into the margin at the limit.
        reserve = joints["margin"] / joints["gamma"]
        recovery = np.maximum(
            np.minimum(barrier.recovery_speed, limits.velocity - reserve), reserve
        )
        joints["recovery"] = recovery * (barrier.recovery_speed > 0)

    def update(self, arm: FilterInput) -> Box:
        """Return this tick's bounds."""
        joints, size = self._joints, len(arm.q)
        if arm.changes("limits.position", "limits.position_center"):
            depth = np.abs(arm.q - joints["centre"])
            h = 1 - (depth / joints["reach"]) ** joints["power"]
            beyond = joints["gamma"] * joints["speed"] * h < joints["margin"]
            joints["excused"] = joints["found"] = depth * beyond
            self._pace, self._waiting = 0.0, arm.starting
        self._waiting &= not arm.commanded
        self._pace = 0.0 if arm.holding else min(self._pace + arm.dt / RECOVERY_RAMP, 1.0)
        external = 0 * arm.dq if arm.external is None else arm.external
        lower, upper, value = np.empty(size), np.empty(size), np.empty(size)
        mass, base = arm.robot.mass, arm.tau_base
        empty = _bounds(
            joints,
            arm.q,
            arm.dq,
            arm.known,
            mass,
            base,
            external,
            self._pace * arm.dt,
            self._waiting,
            lower,
            upper,
            value,
        )
        return Box(lower, upper, value, empty)


class CappedJointBarriers(JointBarriers):
    """The same, and no faster than `position.max_speed` where the limits leave the choice."""

    def update(self, arm: FilterInput) -> Box:
        """Return this tick's bounds."""
        box, gamma = super().update(arm), self._config.barrier.gamma_v
        cap = self._config.position.max_speed
        box.lower, box.upper = (
            clip(gamma * (speed - arm.dq), box.lower, box.upper) for speed in (-cap, cap)
        )
        return box


@subroutine
def _outward_bound(joint: Table, x: float, dq: float) -> tuple[float, float]:
    """Return α_B and h for the upper side; the lower side is its mirror image."""
    reach, speed, gamma, power = joint["reach"], joint["speed"], joint["gamma"], joint["power"]
    if reach == np.inf:
        return gamma * (speed - dq), 1 - dq / speed
    slope = x ** (power - 1) if x > 0 else 0.0
    h = 1 - slope * x - max(dq, 0.0) / speed
    return speed * (gamma * h - power * slope * dq / reach), h


@subroutine
def _braking_bound(joint: Table, x: float, dq: float, deceleration: float) -> float:
    """Return the bound that keeps to the speed from which `deceleration` stops at the limit."""
    rate = joint["power"] * joint["speed"] / joint["reach"]  # the paper's barrier, at the limit
    top, slope = stopping_speed((1 - x) * joint["reach"], rate, deceleration)
    return joint["gamma"] * (top - dq) - slope * dq if slope < rate else np.inf


@subroutine
def _excuse(joint: Table, depth: float, resisted: bool, step: float) -> float:
    """Shrink what is excused over `step` seconds, and return the share of the return's speed."""
    if resisted:
        joint["excused"] = min(depth, joint["found"])
    elif joint["excused"] > depth - _LEAD:
        joint["excused"] = min(joint["excused"], depth) - step * joint["recovery"]
    return min(max((depth - joint["excused"]) / _LEAD, 0.0), 1.0)


@kernel
def _bounds(
    joints: Table,
    q: Array,
    dq: Array,
    known: Array,
    mass: Array,
    tau_base: Array,
    external: Array,
    step: float,
    waiting: bool,
    lowers: Array,
    uppers: Array,
    values: Array,
) -> bool:
    empty = False
    for i in range(len(q)):
        joint = joints[i]
        speed, gamma, margin = joint["speed"], joint["gamma"], joint["margin"]
        x = (q[i] - joint["centre"]) / joint["reach"]
        upper, h_upper = _outward_bound(joint, x, dq[i])
        lower, h_lower = _outward_bound(joint, -x, -dq[i])
        if x != 0 and joint["braking"] < np.inf:
            side, most = 1.0 if x > 0 else -1.0, np.inf
            for j in range(len(q)):
                most = min(most, affordable(-side * mass[j, i], -tau_base[j], joints[j]["peak"]))
            bound = _braking_bound(joint, side * x, side * dq[i], joint["braking"] * most)
            lower, upper = (lower, min(upper, bound)) if x > 0 else (min(lower, bound), upper)
        lower, upper = margin - lower, upper - margin
        if joint["recovery"] > 0:  # Beyond a limit, ask for no more than a return at that speed.
            back, side = joint["recovery"], 1.0 if x > 0 else -1.0
            if joint["excused"]:
                depth, outward = abs(q[i] - joint["centre"]), side * dq[i]
                resisted = side * external[i] > joint["resisting"]
                waits = waiting and joint["found"] < joint["reach"] + _STOWED
                back *= _excuse(joint, depth, resisted, 0.0 if waits else step)
                back -= resisted * STOPPING / gamma * max(-outward, 0.0)
                if gamma * speed * (1 - abs(x) ** joint["power"]) > margin:
                    joint["excused"] = 0.0
            upper = max(upper, -gamma * (dq[i] + back))
            lower = min(lower, -gamma * (dq[i] - back))
        if lower > upper:  # Keep the bound that brakes.
            empty, strongest = True, gamma * (speed + abs(dq[i]))
            lower = upper = min(max(lower if dq[i] < 0 else upper, -strongest), strongest)
        lowers[i], uppers[i], values[i] = lower - known[i], upper - known[i], min(h_lower, h_upper)
    return empty
