"""Barriers on the tool's position and speed."""

import math

import numpy as np

from ..config import Config
from ..config.conditions import robust_margin
from ..numerics.arrays import Array, Table, table
from ..numerics.kernel import kernel, subroutine
from ..numerics.linear import column_dot, dot, row_dot
from ..robot import Robot
from .protocol import RECOVERY_RAMP, Priority, Rows, Situation

ROW_NAMES = (
    *(f"workspace.{side} {axis}" for side in ("max", "min") for axis in "xyz"),
    "workspace.speed",
    "workspace.speed",
)
_NO_LOWER = np.full(len(ROW_NAMES), -np.inf)
_RECOVERY_SPEED = 0.1  # m/s
_FARTHEST_STOP = 0.021  # m inside a wall at which the tool may come to rest
_LARGEST_SPEED_RESERVE = 0.3  # of workspace.speed


class ToolBarriers:
    """The box and the speed limit of `workspace`.

    At a distance d from a wall, h = a·d - v bounds the approach speed v; the speed limit has
    h = v_max - ‖v‖. Each obeys ḣ ≥ -γ_v·h, with the joints' margin and d̂_o mapped through J.
    """

    def __init__(self, config: Config, robot: Robot) -> None:
        """Take the first limits."""
        self._limits = table(len(ROW_NAMES), "limit approach_rate gamma ramp")
        self._limits["ramp"], self._axes = 1.0, table(3, "position velocity asked drift")
        self.configure(config)

    def configure(self, config: Config) -> None:
        """Take new limits and gains."""
        box, limits = config.workspace, self._limits
        limits["limit"] = (*box.max, *-box.min, box.speed, box.speed)
        limits["approach_rate"], limits["gamma"] = box.approach_rate, config.barrier.gamma_v
        self._margin = robust_margin(config)
        self._enabled = bool(np.isfinite(limits["limit"]).any())

    def update(self, arm: Situation) -> Rows | None:
        """Return the rows, and turn `arm.nominal` to slide along them."""
        if not self._enabled:
            return None
        robot = arm.kinematics()
        ease = "workspace.min" in arm.changing or "workspace.max" in arm.changing
        _track(self._axes, robot.pose, robot.jacobian, robot.drift, arm.dq, arm.nominal)
        normals, bounds = np.zeros((len(ROW_NAMES), 3)), np.empty(len(ROW_NAMES))
        _allow(
            self._axes, robot.jacobian, self._limits, self._margin, ease, arm.dt, normals, bounds
        )
        matrix, arm.nominal = normals.dot(robot.jacobian[:3]), arm.nominal.copy()
        _slide(normals, matrix, arm.inverse, arm.known, bounds, arm.nominal)
        return Rows(ROW_NAMES, matrix, _NO_LOWER, bounds, Priority.TASK)


@subroutine
def _reserve(normal: Array, jacobian: Array, margin: Array) -> float:
    """Return the joints' margins as one tool acceleration along `normal`."""
    square = 0.0
    for i in range(len(margin)):
        square += (column_dot(jacobian, i, normal) * margin[i]) ** 2
    return math.sqrt(square)


@kernel
def _track(
    axes: Table, pose: Array, jacobian: Array, drift: Array, dq: Array, nominal: Array
) -> None:
    """Write the tool's motion along each base axis."""
    for i in range(3):
        axis = axes[i]
        axis["position"], axis["velocity"] = pose[i, 3], row_dot(jacobian, i, dq)
        axis["asked"], axis["drift"] = row_dot(jacobian, i, nominal) + drift[i], drift[i]


@kernel
def _allow(
    axes: Table,
    jacobian: Array,
    limits: Table,
    margin: Array,
    ease: bool,
    dt: float,
    normals: Array,
    allowed: Array,
) -> None:
    """Write each barrier's outward direction n, and the n·J·q̈ that it allows."""
    velocity, heading = np.empty(3), np.empty(3)
    for axis in range(3):
        velocity[axis] = axes[axis]["velocity"]
        heading[axis] = velocity[axis] + axes[axis]["asked"] / limits[0]["gamma"]
    for row in range(8):
        each, allowed[row] = limits[row], np.inf
        limit, approach_rate, gamma = each["limit"], each["approach_rate"], each["gamma"]
        if limit < np.inf and row < 6:
            axis, sign = row % 3, 1.0 if row < 3 else -1.0
            normals[row, axis], speed = sign, sign * velocity[axis]
            reserve = _reserve(normals[row], jacobian, margin) / gamma
            reserve = min(reserve, approach_rate * _FARTHEST_STOP)
            top = approach_rate * (limit - sign * axes[axis]["position"]) - reserve
            each["ramp"] = 0.0 if ease and top < 0 else min(each["ramp"] + dt / RECOVERY_RAMP, 1.0)
            retreat = each["ramp"] * max(_RECOVERY_SPEED, reserve)
            barrier = gamma * (top - speed) - approach_rate * speed
            allowed[row] = max(barrier, -gamma * (speed + retreat))
        elif limit < np.inf:
            # ‖v‖ has no gradient at rest, so a second row faces where the nominal command leads.
            direction = heading if row == 6 else velocity
            length = math.sqrt(dot(direction, direction))
            if length > 1e-6:
                for axis in range(3):
                    normals[row, axis] = direction[axis] / length
                reserve = _reserve(normals[row], jacobian, margin) / gamma
                top = limit - min(reserve, _LARGEST_SPEED_RESERVE * limit)
                allowed[row] = gamma * (top - row_dot(normals, row, velocity))
        allowed[row] -= dot(normals[row], axes["drift"])


@kernel
def _slide(
    normals: Array, rows: Array, inverse: Array, known: Array, bounds: Array, nominal: Array
) -> None:
    """Take what is `known` off `bounds`, and slide `nominal` onto each row along J†n."""
    along = np.empty(len(nominal))
    for row in range(len(bounds)):
        bounds[row] -= row_dot(rows, row, known)
        excess = row_dot(rows, row, nominal) - bounds[row]
        if excess > 0:
            for i in range(len(nominal)):
                along[i] = dot(normals[row], inverse[i])
            response = max(
                row_dot(rows, row, along), 0.5
            )  # near a singular pose, the QP does the rest
            for i in range(len(nominal)):
                nominal[i] -= along[i] * excess / response
