"""Barriers on the tool's position and speed, as rows of the safety filter's QP."""

import math

import numpy as np

from ..arrays import Array
from ..config import Config
from ..robot import Robot
from .barriers import RECOVERY_RAMP
from .kernel import kernel, subroutine
from .linear import column_dot, dot, row_dot

ROW_NAMES = (
    *(f"workspace.{side} {axis}" for side in ("max", "min") for axis in "xyz"),
    "workspace.speed",
    "workspace.speed",
)
_UNUSED = 1e6  # m/s²: the bound of a row that is switched off
_RECOVERY_SPEED = 0.1  # m/s
_FARTHEST_STOP = 0.021  # m inside a wall at which the tool may come to rest
_LARGEST_SPEED_RESERVE = 0.3  # of workspace.speed


class WorkspaceBarriers:
    """Keeps `rows` · q̈_cmd ≤ `bounds`.

    At a distance d from a wall, h = a·d - v bounds the approach speed v; the speed limit has
    h = v_max - ‖v‖. Each obeys ḣ ≥ -γ_v·h, with the joints' margin and d̂_o mapped through J.
    """

    def __init__(self, config: Config, margin: Array) -> None:
        """Take the first limits, and the joints' robust `margin`."""
        self._all_rows = np.zeros((len(ROW_NAMES), len(margin)))
        self._all_bounds = np.zeros(len(ROW_NAMES))
        self._ramp, self._ease = np.ones(6), False
        self.configure(config, margin)

    def configure(self, config: Config, margin: Array) -> None:
        """Take new limits and gains."""
        box = config.workspace
        self._walls, self._margin = np.concatenate([box.max, -box.min]), margin
        self._gains = (box.approach_rate, config.barrier.gamma_v, box.speed)
        self.enabled = bool(np.isfinite(self._walls).any() or math.isfinite(box.speed))
        count = len(ROW_NAMES) if self.enabled else 0
        self.rows, self.bounds = self._all_rows[:count], self._all_bounds[:count]

    def ease_in(self) -> None:
        """If the next update finds the tool beyond a wall, start its return from rest."""
        self._ease = True

    def update(
        self, robot: Robot, dq: Array, known: Array, nominal: Array, inverse: Array, dt: float
    ) -> Array:
        """Refresh the rows, and return `nominal` turned to slide along them.

        Left to itself, the QP would correct in joint space, and so drag and tilt the tool.

        Args:
            robot: The model, with its kinematics at the arm's state.
            dq: Joint speeds.
            known: q̈_s + d̂_o.
            nominal: q̈_nom.
            inverse: J†.
            dt: Time since the last update.
        """
        ease, self._ease = self._ease, False
        normals, allowed = _limits(
            robot.pose,
            robot.jacobian,
            robot.drift,
            dq,
            nominal,
            self._margin,
            self._walls,
            self._gains,
            self._ramp,
            ease,
            dt,
        )
        return _rows(
            normals,
            allowed,
            robot.jacobian,
            robot.drift,
            known,
            nominal,
            inverse,
            self.rows,
            self.bounds,
        )


@subroutine
def _reserve(normal: Array, jacobian: Array, margin: Array) -> float:
    """Return the joints' margins as one tool acceleration along `normal`."""
    square = 0.0
    for i in range(len(margin)):
        square += (column_dot(jacobian, i, normal) * margin[i]) ** 2
    return math.sqrt(square)


@kernel
def _limits(
    pose: Array,
    jacobian: Array,
    drift: Array,
    dq: Array,
    nominal: Array,
    margin: Array,
    walls: Array,
    gains: tuple[float, float, float],
    ramp: Array,
    ease: bool,
    dt: float,
) -> tuple[Array, Array]:
    """Return each barrier's outward direction, and the tool acceleration that it allows there."""
    approach_rate, gamma, top_speed = gains
    normals, allowed, velocity, heading = np.empty((8, 3)), np.empty(8), np.empty(3), np.empty(3)
    for row in range(8):
        normals[row, 0] = normals[row, 1] = normals[row, 2] = 0.0
        allowed[row] = _UNUSED
    for axis in range(3):
        velocity[axis] = row_dot(jacobian, axis, dq)
        heading[axis] = velocity[axis] + (row_dot(jacobian, axis, nominal) + drift[axis]) / gamma
    for row in range(6):
        if walls[row] < np.inf:
            axis, sign = row % 3, 1.0 if row < 3 else -1.0
            normals[row, axis], speed = sign, sign * velocity[axis]
            reserve = _reserve(normals[row], jacobian, margin) / gamma
            reserve = min(reserve, approach_rate * _FARTHEST_STOP)
            top = approach_rate * (walls[row] - sign * pose[axis, 3]) - reserve
            ramp[row] = 0.0 if ease and top < 0 else min(ramp[row] + dt / RECOVERY_RAMP, 1.0)
            retreat = ramp[row] * max(_RECOVERY_SPEED, reserve)
            barrier = gamma * (top - speed) - approach_rate * speed
            allowed[row] = max(barrier, -gamma * (speed + retreat))
    if top_speed < np.inf:
        # ‖v‖ has no gradient at rest, so a second row faces where the nominal command leads.
        for row in range(6, 8):
            direction = heading if row == 6 else velocity
            length = math.sqrt(dot(direction, direction))
            if length > 1e-6:
                for axis in range(3):
                    normals[row, axis] = direction[axis] / length
                reserve = _reserve(normals[row], jacobian, margin) / gamma
                top = top_speed - min(reserve, _LARGEST_SPEED_RESERVE * top_speed)
                allowed[row] = gamma * (top - row_dot(normals, row, velocity))
    return normals, allowed


@kernel
def _rows(
    normals: Array,
    allowed: Array,
    jacobian: Array,
    drift: Array,
    known: Array,
    nominal: Array,
    inverse: Array,
    rows: Array,
    bounds: Array,
) -> Array:
    """Write n·(J(q̈ + known) + J̇q̇) ≤ allowed as rows, and slide `nominal` onto each along J†n."""
    slid, along = np.empty(len(nominal)), np.empty(len(nominal))
    for i in range(len(slid)):
        slid[i] = nominal[i]
    for row in range(len(bounds)):
        x, y, z = normals[row, 0], normals[row, 1], normals[row, 2]
        bounds[row] = allowed[row] - (x * drift[0] + y * drift[1] + z * drift[2])
        asked = response = 0.0
        for i in range(len(slid)):
            rows[row, i] = x * jacobian[0, i] + y * jacobian[1, i] + z * jacobian[2, i]
            along[i] = x * inverse[i, 0] + y * inverse[i, 1] + z * inverse[i, 2]
            bounds[row] -= rows[row, i] * known[i]
            asked += rows[row, i] * slid[i]
            response += rows[row, i] * along[i]
        if asked > bounds[row]:
            for i in range(len(slid)):  # near a singular pose, the QP does the rest
                slid[i] -= along[i] * (asked - bounds[row]) / max(response, 0.5)
    return slid
