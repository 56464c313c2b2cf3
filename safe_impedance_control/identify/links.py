"""The torque that the links take, and what the joints' torque sensors make of it."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pinocchio as pin
from numpy.typing import NDArray

from ..numerics.arrays import Array
from .regression import Series, Solution, Term
from .windows import Windows

Terms = dict[Hashable, Term]
PAYLOAD = ("payload mass", "payload moment x", "payload moment y", "payload moment z")
_PER_BODY = 10  # Pinocchio's mass, first moment and inertia
_LINK_ERROR = (0.02, 0.002, 0.002, 0.002)  # of a link's mass, and of its centre [m]
_GYRATION = 0.1  # m: of a payload as heavy as the arm, which bounds its inertia
_RIPPLE_ORDERS = (1, 2, 3, 4)  # periods in a turn of the joint
_RIPPLE = 0.006  # of the rated torque, in each order
_SAG = 0.01  # rad by which a link trails its encoder under the rated torque
_INERTIA_ERROR = 0.1  # of a joint's own inertia, which elasticity changes too
_SENSOR_FRICTION = 0.03  # of the rated torque, at most
_NOISE_FLOOR = 1e-3  # of the rated torque: a rigid model of elastic links is no better


class Links:
    """The URDF's torques along a motion, and terms for what the URDF may lack.

    Attributes:
        torque: Of the URDF alone, shape (k, n). NaN in the windows that are of no use.
    """

    def __init__(self, windows: Windows, touched: NDArray[np.bool_]) -> None:
        """Evaluate the rigid model in every window in which the tool is not `touched`."""
        self.windows, robot = windows, windows.log.robot
        model, data, size = robot.model, robot.model.createData(), robot.size
        tool = model.frames[model.getFrameId(robot.tool_frame, pin.FrameType.BODY)].placement
        self.torque, self._inertia = np.full((2, len(windows.time), size), np.nan)
        self._bodies = np.full((len(windows.time), size, size, _PER_BODY), np.nan)
        self._sag = np.full((len(windows.time), size, size), np.nan)
        figures = np.concatenate([body.toDynamicParameters() for body in model.inertias[1:]])
        for row in np.flatnonzero(np.isfinite(windows.direction).any(axis=1) & ~touched):
            state = windows.q[row], windows.dq[row], windows.ddq[row]
            regressor = pin.computeJointTorqueRegressor(model, data, *state).reshape(size, -1)
            self.torque[row] = regressor @ figures
            self._bodies[row] = regressor.reshape(size, size, _PER_BODY)
            self._inertia[row] = np.diag(np.atleast_2d(pin.crba(model, data, state[0])))
            slopes = pin.computeGeneralizedGravityDerivatives(model, data, state[0])
            self._sag[row] = -slopes * self.torque[row]
        self._masses = figures[::_PER_BODY]
        # From a mass and its first moment in the tool frame, to those in the last joint's.
        to_joint = np.roll(tool.homogeneous, (1, 1), (0, 1))
        self._payload = self._bodies[:, :, -1, : len(PAYLOAD)] @ to_joint

    def lacking(self, joint: int) -> Terms:
        """Return the terms of the payload, of small errors in the other links, and of their sag."""
        heavy = float(self._masses.sum())
        terms: Terms = {
            key: Term(self._payload[:, joint, index], heavy) for index, key in enumerate(PAYLOAD)
        }
        for index in range(len(PAYLOAD), _PER_BODY):
            column = self._bodies[:, joint, -1, index]
            terms["payload inertia", index] = Term(column, heavy * _GYRATION**2)
        for body, mass in enumerate(self._masses[:-1]):
            for index, share in enumerate(_LINK_ERROR):
                column = self._bodies[:, joint, body, index]
                terms["link", body, index] = Term(column, share * mass + 1e-9)
        for other, rated in enumerate(self.windows.log.config.limits.torque):
            terms["sag", other] = Term(self._sag[:, joint, other], _SAG / rated)
        return terms

    def inertia_error(self, joint: int) -> Terms:
        """Return the term of an error in the inertia that the joint itself turns."""
        own = self._inertia[:, joint] * self.windows.ddq[:, joint]
        return {("link inertia", joint): Term(own, _INERTIA_ERROR)}

    def ripple(self, joint: int) -> Terms:
        """Return the terms of an error that repeats with the joint's own angle."""
        angle, rated = self.windows.q[:, joint], self.windows.log.config.limits.torque[joint]
        return {
            ("ripple", joint, order, wave.__name__): Term(wave(order * angle), _RIPPLE * rated)
            for order in _RIPPLE_ORDERS
            for wave in (np.sin, np.cos)
        }


@dataclass(frozen=True)
class SensorFit:
    """sensor = link torque + offset + friction·sign(q̇) + ripple. Arrays have the shape (k, n).

    Attributes:
        torque: What the links took, payload included.
        fitted: What the sensors should have read. NaN where a joint did not slide.
        pushed: By `friction` and `viscous`: what each sensor reads along the motion, if that is
            more than a sensor can. It is an unrecorded push, and looks like the drive's friction.
    """

    solution: Solution
    torque: Array
    fitted: Array
    pushed: dict[str, Array]


def fit_sensors(links: Links) -> SensorFit:
    """Fit the windows in which a joint slides and nobody pushes the tool."""
    windows = links.windows
    rated, series = windows.log.config.limits.torque, []
    true = [links.lacking(joint) | links.inertia_error(joint) for joint in range(len(rated))]
    for joint, big in enumerate(rated):
        terms = true[joint] | links.ripple(joint)
        terms["offset", joint] = Term(1.0, big)
        terms["sensor friction", joint] = Term(windows.direction[:, joint], big / 20)
        terms["sensor viscous", joint] = Term(windows.dq[:, joint], big / 20)
        beyond = windows.effort[:, joint] - links.torque[:, joint]
        series.append(Series(windows.time, beyond, terms, _NOISE_FLOOR * big))
    solution = Solution(series)
    lacking = [solution.predict(terms) for terms in true]
    sensed = [solution.predict(each.terms) for each in series]
    friction, viscous = (
        np.array([solution.value((key, joint)) for joint in range(len(rated))])
        for key in ("sensor friction", "sensor viscous")
    )
    unlikely = friction != friction.clip(0, _SENSOR_FRICTION * rated)
    return SensorFit(
        solution,
        links.torque + np.column_stack(lacking),
        links.torque + np.column_stack(sensed),
        {"friction": unlikely * friction, "viscous": viscous},
    )
