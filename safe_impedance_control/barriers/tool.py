"""Barriers on the tool's position and speed."""

import numpy as np

from ..config import Config
from ..numerics.arrays import Array, Table
from ..numerics.kernel import kernel
from ..numerics.linear import row_dot
from ..numerics.vector import Vector, inner, norm, plus, read, scaled
from ..robot import Robot
from .approach import Approach, gap_table
from .protocol import RECOVERY_RAMP, FilterInput, Priority, Rows

ROW_NAMES = (
    *(f"workspace.{side} {axis}" for side in ("max", "min") for axis in "xyz"),
    "workspace.speed",
    "workspace.speed",
)
_WALLS = 6
_RECOVERY_SPEED = 0.05  # m/s
_FARTHEST_STOP = 0.021  # m inside a wall at which the tool may come to rest
_LARGEST_RESERVE, _WATCHED_RESERVE = 0.3, 0.1  # of workspace.speed; where swings are measured
_LARGEST_SWING_RESERVE = 0.6  # of it too: with both taken, the arm can still give way


class ToolBarriers:
    """The box and the speed limit of `workspace`, on the tool's origin."""

    def __init__(self, config: Config, robot: Robot) -> None:
        """Take the first limits."""
        self._gaps = gap_table(len(ROW_NAMES))
        self._approach = Approach(Priority.TASK, may_oppose=False)
        self._along = np.zeros((len(ROW_NAMES), robot.size))
        self.configure(config)

    def configure(self, config: Config) -> None:
        """Take new limits and gains."""
        box, walls = config.workspace, self._gaps[:_WALLS]
        self._limits = np.array((*box.max, *-box.min, box.speed, box.speed))
        walls["rate"], walls["retreat"] = box.approach_rate, _RECOVERY_SPEED
        walls["reserve"] = box.approach_rate * _FARTHEST_STOP
        self._enabled = bool(np.isfinite(self._limits).any())
        self._lead = 1 / config.barrier.gamma_v
        self._approach.configure(config)

    def update(self, arm: FilterInput) -> Rows | None:
        """Return the rows, and turn `arm.nominal` to slide along them."""
        if not self._enabled:
            return None
        robot, gaps, along = arm.kinematics(), self._gaps, self._along
        ease = arm.changes("workspace.min", "workspace.max")
        matrix = np.empty(along.shape)
        share = _WATCHED_RESERVE if arm.swing else _LARGEST_RESERVE
        gaps["reserve"][_WALLS:] = share * self._limits[_WALLS]
        _face(
            self._limits,
            robot.pose,
            robot.jacobian,
            robot.drift,
            arm.inverse,
            arm.dq,
            arm.nominal,
            arm.swing,
            self._lead,
            ease,
            0.0 if arm.holding else arm.dt,
            gaps,
            matrix,
            along,
        )
        rows = self._approach.rows(arm, ROW_NAMES, gaps, matrix, along)
        if self._approach.resisted >= 0:
            wall = ROW_NAMES[self._approach.resisted]
            arm.warnings += (f"the tool cannot get back inside {wall}: clear what is in its way",)
        return rows


@kernel
def _face(
    limits: Array,
    pose: Array,
    jacobian: Array,
    drift: Array,
    inverse: Array,
    dq: Array,
    nominal: Array,
    swing: float,
    lead: float,
    ease: bool,
    dt: float,
    gaps: Table,
    matrix: Array,
    along: Array,
) -> None:
    """Write each limit's gap, its row n·J, and J†·n, where n is its outward direction."""
    velocity = row_dot(jacobian, 0, dq), row_dot(jacobian, 1, dq), row_dot(jacobian, 2, dq)
    asked = (
        row_dot(jacobian, 0, nominal) + drift[0],
        row_dot(jacobian, 1, nominal) + drift[1],
        row_dot(jacobian, 2, nominal) + drift[2],
    )
    normal: Vector
    for row in range(len(limits)):
        each, gaps[row]["gap"] = gaps[row], limits[row]
        if row < _WALLS:
            axis, sign = row % 3, 1.0 if row < 3 else -1.0
            normal = sign * (axis == 0), sign * (axis == 1), sign * (axis == 2)
            each["gap"] -= sign * pose[axis, 3]
            beyond = ease and each["gap"] < _FARTHEST_STOP
            each["ramp"] = 0.0 if beyond else min(each["ramp"] + dt / RECOVERY_RAMP, 1.0)
            each["yields"] = 1.0 if beyond else each["yields"]
        else:  # ‖v‖ has no gradient at rest, so one row faces where the nominal command leads.
            each["gap"] -= min(swing, _LARGEST_SWING_RESERVE * limits[row])
            normal = plus(velocity, asked, lead if row == _WALLS else 0.0)
            normal = scaled(normal, 1 / max(norm(normal), 1e-6))
        each["drift"] = inner(normal, read(drift))
        for i in range(len(dq)):
            matrix[row, i] = inner(normal, (jacobian[0, i], jacobian[1, i], jacobian[2, i]))
            along[row, i] = inner(normal, (inverse[i, 0], inverse[i, 1], inverse[i, 2]))
        # Near a singular pose, the QP does the rest.
        response = max(row_dot(matrix, row, along[row]), 0.5)
        for i in range(len(dq)):
            along[row, i] /= response
