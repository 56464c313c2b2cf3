"""Keeps a target from leading the arm into a singular pose, such as a straight one.

There the arm cannot pull itself back, and its elbow may come out on either side.
"""

import math

import numpy as np

from ..config import Config
from ..numerics.arrays import Array, limit_norm
from ..numerics.kernel import kernel, subroutine
from ..numerics.linear import decompose, dot, row_dot

_APPROACH = 3.0  # 1/s: a singular value may fall this fast, for each unit above its floor
_NEAR, _SUNK = 1.25, 0.7  # floors
_ABSENT = 1e-9  # a smaller singular value is a direction that this arm does not have
_NOISE = 1e-3  # a smaller one comes and goes with the encoders' last digits
_AT_GOAL = 0.02  # of target.speed
_ESCAPE, _WORTHWHILE = 10.0, 0.015  # rad²/s; the least slope of σ that is worth a self-motion
_HELD_BACK = 0.5  # the share of its speed that a target keeps
_HELD_FOR, _REMEMBERED = 1.2, 1.7  # s: a self-motion can take a second to get going
_STUCK = 0.3  # s held back until it unfolds: before that, the move itself picks the elbow's side
_LAGGING = 0.1  # of a full need to unfold: less is no reason to wait
_WHILE_ESCAPING = 0.3  # how much that time counts while a self-motion may yet find a way


class SingularityLimiter:
    """Bends ż_d so that no singular value of the Jacobian falls below a floor.

    The floor is midway between `singularity.sigma_low` and `.sigma_high`. A value that is found
    below it may stay there, or rise. If the target then has to wait for it, the arm unfolds.

    Attributes:
        escape: For q̈_imp: a self-motion that raises such a value, if the arm has one.
    """

    def __init__(self, config: Config) -> None:
        self._left, self._right = np.eye(6), np.zeros((6, len(config.robot.joints)))
        self._floors = np.zeros(6)
        self.configure(config)
        self.reset()

    def configure(self, config: Config) -> None:
        """Take new parameters."""
        self._highest = (config.singularity.sigma_low + config.singularity.sigma_high) / 2
        self._speed, self._config = np.repeat(config.target.speed, 3), config

    def reset(self) -> None:
        """Take the floors from the arm's next pose."""
        self._floors[:] = self._held = 0.0
        self.escape: Array | float = 0.0

    def forgive(self) -> None:
        """Judge a new target afresh."""
        self._held = 0.0

    @property
    def holds_back(self) -> bool:
        """Whether the target is being slowed."""
        return self._held > 0

    @property
    def exceeded(self) -> bool:
        """Whether the target has been asking to go out of reach."""
        return self._held >= _HELD_FOR

    def share(self, twist: Array) -> float:
        """Return a twist's size, in units of `target.speed`."""
        return math.hypot(*(twist / self._speed).tolist())

    def limit(
        self, jacobian: Array, wanted: Array, asked: float, catching_up: Array, dt: float
    ) -> None:
        """Amend the twist `wanted`, on top of which the tool moves by `catching_up`.

        `asked` is the `share` that the goal asks for, before any wait for the tool.
        """
        if asked < _AT_GOAL:
            self.reset()  # A hand may take the arm anywhere.
            return
        config, left, right, uphill = self._config, self._left, self._right, 0 * jacobian[0]
        decompose(jacobian, left, right)
        stuck = min(self._held / _STUCK, 1.0)
        near = _limit(
            jacobian, left, right, self._floors, self._highest, stuck, catching_up, wanted, uphill
        )
        speed = _ESCAPE * (uphill - limit_norm(uphill, _WORTHWHILE))
        self.escape = config.impedance.null_damping * limit_norm(speed, config.target.posture_speed)
        held = near and self.share(wanted) < _HELD_BACK * asked
        evidence = -4.0 if not held else _WHILE_ESCAPING if speed.dot(speed) > 0.01 else 1.0
        self._held = min(max(self._held + evidence * dt, 0.0), _REMEMBERED)


@subroutine
def _triple(a: Array, first: int, jacobian: Array, j: int, row: int, k: int) -> float:
    """Return a[first:]·(ω_j × c), where c is three rows of column k."""
    total = 0.0
    for x in range(3):
        y, z = (x + 1) % 3, (x + 2) % 3
        total += a[first + x] * (
            jacobian[3 + y, j] * jacobian[row + z, k] - jacobian[3 + z, j] * jacobian[row + y, k]
        )
    return total


@subroutine
def singular_slope(jacobian: Array, left: Array, right: Array, slope: Array) -> None:
    """Write σ·∂σ/∂q = uᵀ(∂J/∂q)σv, for a serial arm, given u as `left` and σv as `right`."""
    for k in range(len(slope)):
        slope[k] = 0.0
        for j in range(len(slope)):
            change = _triple(left, 0, jacobian, min(j, k), 0, max(j, k))
            if k < j:
                change += _triple(left, 3, jacobian, k, 3, j)
            slope[k] += change * right[j]


@kernel
def _limit(
    jacobian: Array,
    left: Array,
    right: Array,
    floors: Array,
    highest: float,
    stuck: float,
    catching_up: Array,
    wanted: Array,
    uphill: Array,
) -> bool:
    """Raise the floors, and tell if the arm is at one. Write ∂σ/∂q's null part to `uphill`."""
    sigmas, least = np.empty(6), math.inf
    for i in range(6):
        sigmas[i] = math.sqrt(dot(right[i], right[i]))
        floors[i] = min(max(floors[i], sigmas[i]), highest)
        if sigmas[i] > _ABSENT:
            least = min(least, sigmas[i])
    slope, normal, near = np.empty(right.shape[1]), np.empty(6), False
    for i in range(6):
        if not _ABSENT < sigmas[i] < 5 * highest:
            continue
        singular_slope(jacobian, left[i], right[i], slope)
        for axis in range(6):
            normal[axis] = 0.0
        for k in range(6):  # σ̇ = normal·ż, with normal = J⁺ᵀ·∂σ/∂q
            if sigmas[k] > _NOISE:
                weight = row_dot(right, k, slope) / sigmas[k] ** 2
                for axis in range(6):
                    normal[axis] += weight * left[k, axis] / sigmas[i]
                for joint in range(len(slope)):  # Along a lost direction the tool hardly moves.
                    slope[joint] -= min(sigmas[k] / highest, 1.0) * weight * right[k, joint]
        # No twist moves the tool along a lost direction, so the joints must bring that back.
        need = max(1 - sigmas[i] / highest, 0.0) * abs(dot(left[i], catching_up)) / highest
        near |= need > _LAGGING
        for joint in range(len(slope)):
            uphill[joint] += stuck * min(need, 1.0) * slope[joint] / sigmas[i]
        # Along a weak direction the tool catches up too slowly for that to count as a rise.
        needed = -_APPROACH * (sigmas[i] - floors[i]) - min(dot(normal, catching_up), 0.0)
        rise = dot(normal, wanted)
        if rise < needed and sigmas[i] > _NOISE:
            near |= sigmas[i] < _NEAR * highest
            if sigmas[i] == least:  # What raises another may lower this one.
                for joint in range(len(slope)):
                    uphill[joint] += min((needed - rise) / highest, 1.0) * slope[joint] / sigmas[i]
            # The damped J† cuts the corner of a slide, so one that sinks the arm is slowed.
            kept = min(max((sigmas[i] / floors[i] - _SUNK) / (1 - _SUNK), 0.0), 1.0)
            excess = max(needed - kept * rise, 0.0) / (dot(normal, normal) + 1e-6)
            for axis in range(6):
                wanted[axis] = kept * wanted[axis] + excess * normal[axis]
    return near
