"""Keeps the arm where its motors can hold it still."""

import math

import numpy as np
import pinocchio as pin

from ..config import Config
from ..numerics.arrays import Array, Table, table
from ..numerics.kernel import kernel, subroutine
from ..numerics.linear import column_dot, dot
from ..numerics.vector import Vector, cross, inner, plus, read
from ..robot import Robot
from .approach import Approach, gap_table
from .protocol import ACTIVE, FilterInput, Priority, Rows

# Gaps are shares of a torque. The push's is closed more slowly, as little is left to brake with.
_WEIGHT_RATE, _PUSH_RATE = 8.0, 4.0  # 1/s
_WEIGHT_REACH, _PUSH_REACH = 0.2, 0.25  # beyond these gaps a row cannot bind
_PUSH_SHARE, _DODGING_SHARE = 0.85, 0.9  # of the peak torque
_DODGING_RATE = 1.0  # 1/s: the fastest that the arm sheds the push's part of a torque
_PLAUSIBLE_ERROR = 0.5  # of the model's gravity, on top of its error at the start; more is contact
_OVERLOAD_ONSET = 0.95  # of the rated torque; at all of it, the joint may use its peak
_TURNING, _SWIVELLING = 0.05, 0.02  # how readily the tool turns and a joint gives way on its own


class LoadBarriers:
    """Two barriers on each joint's static torque.

    `load`: the weight, as modelled and learned, stays under `limits.load` of the rated torque.
    It only stops the arm, so one that starts beyond it holds still.
    `push`: weight and push together stay under most of the peak torque. A push that carried the
    arm further could not be stopped at any limit. Beyond it, the arm moves to shorten the lever.
    """

    def __init__(self, config: Config, robot: Robot) -> None:
        """Take the first limits."""
        size, self._joint_names = robot.size, robot.joints
        self._names = [f"{joint} {kind}" for kind in ("load", "push") for joint in robot.joints]
        self._joints = table(size, "rated peak limit gate first_error ceiling weight")
        self._data, self._none = robot.model.createData(), np.zeros(size)
        self._gaps, self._along = gap_table(2 * size), np.zeros((2 * size, size))
        self._gaps["rate"] = np.repeat([_WEIGHT_RATE, _PUSH_RATE], size)
        self._approach = Approach(Priority.LOAD, may_oppose=True)
        self._up = -robot.gravity / max(math.hypot(*robot.gravity), 1e-9)
        self._near = False
        self.configure(config)

    def configure(self, config: Config) -> None:
        """Take new limits and gains."""
        joints, limits = self._joints, config.limits
        joints["rated"], joints["peak"] = limits.torque, limits.torque_peak
        joints["limit"] = limits.load * limits.torque
        joints["gate"] = joints["limit"] - _WEIGHT_REACH * limits.torque
        self._enabled = math.isfinite(limits.load)
        self._approach.configure(config)

    def update(self, arm: FilterInput) -> Rows | None:
        """Return the rows if a joint is near a limit, and set `arm.overload`."""
        if not self._enabled:
            return None
        robot, joints, gaps = arm.robot, self._joints, self._gaps
        learned = self._none if arm.learned is None else arm.learned
        if arm.starting:
            joints["first_error"], self._near = np.abs(learned), False
        if not _is_near(joints, robot.bias, learned, arm.tau_base):
            self._near = False
            return None
        if not self._near:
            joints["ceiling"], self._near = np.inf, True
        slopes = pin.computeGeneralizedGravityDerivatives(robot.model, self._data, arm.q)
        matrix, wrench = np.empty(self._along.shape), arm.wrench
        overloaded = _weigh(
            joints,
            self._data.g,
            np.reshape(slopes, (robot.size, robot.size)),
            learned,
            robot.jacobian,
            np.zeros(6) if wrench is None else wrench,
            gaps,
            matrix,
        )
        _give_way(matrix, gaps, arm.inverse, self._up, self._along)
        if overloaded:
            share = (np.abs(joints["weight"]) / joints["rated"] - _OVERLOAD_ONSET).clip(0, None)
            share = (share / (1 - _OVERLOAD_ONSET)).clip(0, 1) * np.sign(joints["weight"])
            arm.overload = share * (joints["peak"] - joints["rated"])
        rows = self._approach.rows(arm, self._names, gaps, matrix, self._along)
        if (joint := _to_warn_of(joints, gaps, matrix, rows.upper, arm.nominal)) >= 0:
            arm.warnings += (self._warning(joint),)
        return rows

    def _warning(self, index: int) -> str:
        joint = self._joints[index]
        weight, rated = abs(joint["weight"]), joint["rated"]
        name = self._joint_names[index]
        if weight > rated:
            return (
                f"{name} is overloaded: it carries {weight:.1f} N·m, over its rated {rated:g}, and "
                "holds on its peak torque. Move the arm inward, or lighten it"
            )
        return (
            f"{name} is at its load limit: it carries {weight:.1f} of its rated {rated:g} N·m, so "
            "the arm reaches no further (limits.load)"
        )


@kernel
def _is_near(joints: Table, bias: Array, learned: Array, tau_base: Array) -> bool:
    near = False
    for i in range(len(bias)):
        near |= abs(bias[i] - learned[i]) > joints[i]["gate"]
        near |= abs(tau_base[i]) > (_PUSH_SHARE - _PUSH_REACH) * joints[i]["peak"]
    return near


@subroutine
def _column(jacobian: Array, first: int, joint: int) -> Vector:
    return jacobian[first, joint], jacobian[first + 1, joint], jacobian[first + 2, joint]


@subroutine
def _push_slope(jacobian: Array, wrench: Array, i: int, j: int) -> float:
    """Return ∂(JᵀF)ᵢ/∂qⱼ, for a wrench that keeps its direction in base axes."""
    axis = _column(jacobian, 3, min(i, j))
    slope = inner(read(wrench), cross(axis, _column(jacobian, 0, max(i, j))))
    if j < i:
        slope += inner(read(wrench[3:]), cross(axis, _column(jacobian, 3, i)))
    return slope


@kernel
def _weigh(
    joints: Table,
    gravity: Array,
    slopes: Array,
    learned: Array,
    jacobian: Array,
    wrench: Array,
    gaps: Table,
    matrix: Array,
) -> bool:
    """Write each joint's weight, gaps and rows. Tell whether one is overloaded, or nearly."""
    size, overloaded = len(gravity), False
    for i in range(size):
        joint = joints[i]
        plausible = _PLAUSIBLE_ERROR * abs(gravity[i]) + joint["first_error"]
        joint["weight"] = weight = gravity[i] - min(max(learned[i], -plausible), plausible)
        overloaded |= abs(weight) > _OVERLOAD_ONSET * joint["rated"]
        # The learned part holds friction, which flips when the joint turns back. So the limit is
        # kept on the model's gravity, and a rise in that part only ever stops the arm.
        side = math.copysign(1.0, weight)
        modelled = side * gravity[i]
        allowed = modelled + joint["limit"] - abs(weight)
        joint["ceiling"] = max(allowed, min(joint["ceiling"], modelled))
        gap = (joint["ceiling"] - modelled) / joint["rated"]
        gaps[i]["gap"] = gap if gap < _WEIGHT_REACH else np.inf
        gaps[i]["retreat"] = max(-gap, 0.0)
        pushed = -column_dot(jacobian, i, wrench) / joint["peak"]
        static = (gravity[i] - learned[i]) / joint["peak"] + pushed
        gap = max(_PUSH_SHARE - abs(static), min(_DODGING_SHARE - abs(static), 0.0))
        gaps[size + i]["retreat"] = max(pushed * math.copysign(_DODGING_RATE, static), 0.0)
        gaps[size + i]["gap"] = gap if gap < _PUSH_REACH else np.inf
        for j in range(size):
            matrix[i, j] = side * slopes[i, j] / joint["rated"]
            slope = slopes[i, j] - _push_slope(jacobian, wrench, i, j)
            matrix[size + i, j] = math.copysign(1.0, static) * slope / joint["peak"]
    return overloaded


@kernel
def _give_way(matrix: Array, gaps: Table, inverse: Array, up: Array, along: Array) -> None:
    """Write how to give way to each row: level, so that the load keeps its height."""
    for row in range(len(matrix)):
        if gaps[row]["gap"] == np.inf:
            continue
        gradient = matrix[row]
        force = (
            column_dot(inverse, 0, gradient),
            column_dot(inverse, 1, gradient),
            column_dot(inverse, 2, gradient),
        )
        moment = (
            column_dot(inverse, 3, gradient),
            column_dot(inverse, 4, gradient),
            column_dot(inverse, 5, gradient),
        )
        force = plus(force, read(up), -inner(force, read(up)))
        for i in range(len(gradient)):
            turning = inner(read(inverse[i, 3:]), moment)
            along[row, i] = inner(read(inverse[i]), force) + _TURNING * turning
            along[row, i] += _SWIVELLING * gradient[i]
        response = dot(gradient, along[row]) + 1e-9
        for i in range(len(gradient)):
            along[row, i] /= response


@kernel
def _to_warn_of(joints: Table, gaps: Table, matrix: Array, bounds: Array, nominal: Array) -> int:
    """Return a joint that is overloaded or has stopped the arm, or else -1."""
    for i in range(len(joints)):
        stopped = gaps[i]["gap"] < 0.02 and dot(matrix[i], nominal) > bounds[i] - ACTIVE
        if stopped or abs(joints[i]["weight"]) > joints[i]["rated"]:
            return i
    return -1
