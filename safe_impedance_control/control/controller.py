"""The whole torque law, in the order of the paper's block diagram."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, all_finite, clip, finite_vector
from ..config import Config
from ..errors import InputError
from ..robot import Robot
from .contact import ContactMonitor
from .delay import DelayLine
from .fuzzy import FuzzySystem
from .law import Law
from .linear import solve
from .motion import anchor_at_rest
from .observers import Observers
from .qp import Constraints, filter_acceleration
from .reference import ReferenceModel, nominal_acceleration
from .result import SolverStatus, StepResult
from .sliding import SlidingMode
from .torque import base_torque, control_torque
from .workspace import ROW_NAMES
from .wrench_margin import WrenchMargin

_YIELD_SHARE = 0.5  # of the acceleration that an unexplained torque would give a free arm


class Controller(Law):
    """The adaptive impedance controller with its safety filter, for any number of joints.

    The public methods are `reset`, `step`, `set_target`, `reconfigure` and `wrench_margin`.
    """

    def __init__(self, config: Config, robot: Robot | None = None) -> None:
        """Build the controller. Call `reset` before the first `step`."""
        super().__init__(config, robot)
        size = self.robot.size
        self.delay, self.reference = DelayLine(size), ReferenceModel(size)
        self.observers, self.sliding = Observers(size), SlidingMode(size)
        self.fuzzy, self.contact = FuzzySystem(size), ContactMonitor(size)
        self.constraints: Constraints | None = None  # of the last step
        self._names = (tuple(self.robot.joints), ROW_NAMES)
        self._torque, self._sent = np.zeros(size), np.zeros((2, size))  # q̈_cmd and q̈_s
        self._last_q: Array | None = None
        self.wrench = np.zeros(6)  # of the last step

    def reset(
        self,
        q: ArrayLike,
        dq: ArrayLike,
        effort: ArrayLike | None = None,
        wrench: ArrayLike | None = None,
    ) -> None:
        """Take the present pose as the target, and forget what was learned.

        Args:
            q: Joint angles [rad].
            dq: Joint speeds [rad/s].
            effort: The torque that holds the arm now [N·m]. It reveals the model's error at once.
            wrench: The external wrench that `effort` is holding against, if any.
        """
        robot, size = self.robot, self.robot.size
        q, dq = finite_vector("q", q, size), finite_vector("dq", dq, size)
        wrench = np.zeros(6) if wrench is None else finite_vector("wrench", wrench, 6)
        effort = None if effort is None else finite_vector("effort", effort, size)
        self._restart(q, dq)
        robot.update_dynamics(q, dq)
        learned, peak = np.zeros(size), self.config.limits.torque_peak
        self._torque[:] = np.nan if effort is None else clip(effort, -peak, peak)
        if effort is not None and self.config.remedies.seed_observer:
            learned = robot.bias - wrench @ robot.jacobian - self._torque
        self.observers.reset(dq, solve(robot.mass, learned))
        self.contact.reset(learned)
        self.reference.reset(q, dq)
        for block in (self.delay, self.sliding, self.fuzzy):
            block.reset()
        self._sent[:], self._last_q, self.constraints = 0, q, None

    def step(self, q: ArrayLike, dq: ArrayLike, wrench: ArrayLike, dt: float) -> StepResult:
        """Run the law once.

        Args:
            q: Joint angles [rad]. They may be wrapped to ±π.
            dq: Joint speeds [rad/s].
            wrench: What the environment applies to the tool: force, then moment about the tool's
                origin, in base axes.
            dt: Time since the last step [s]. Over a zero, negative or far too long one, nothing
                is integrated or learned.

        Raises:
            InputError: An input has the wrong length or is not finite. Nothing has changed.
        """
        q, dq, wrench, dt = self._read(q, dq, wrench, dt)
        self.delay.update(q, dq, self._sent, self.config.control.delay, dt)
        nominal = self._nominal(wrench, dt)
        if not self.config.control.mock_hardware:
            self._adapt(q, dq, dt)
        command, constraints, status, empty_box = self._filter(nominal, wrench, dt)
        self._send(nominal, command, constraints, dt)
        return self._result(nominal, command, status, empty_box)

    def wrench_margin(self) -> float:
        """Return F_max [N] at the last step: the push along any axis that needs no slack."""
        if self.constraints is None:
            raise InputError("the wrench margin belongs to a step: call step first")
        return WrenchMargin(self.constraints, self.robot.jacobian, self.wrench).value()

    def _read(
        self, q: ArrayLike, dq: ArrayLike, wrench: ArrayLike, dt: float
    ) -> tuple[Array, Array, Array, float]:
        """Check the inputs, and carry the models across a gap in time."""
        if self._last_q is None:
            raise InputError("call reset(q, dq) before the first step")
        size = self.robot.size
        q, dq = finite_vector("q", q, size), finite_vector("dq", dq, size)
        wrench, dt = finite_vector("wrench", wrench, 6), self._begin_tick(dt)
        q = self.robot.unwrap(q, self._last_q)
        if dt == 0:
            for model in (self.motion, self.reference):
                model.q += q - self._last_q
                model.dq += dq - self.observers.last_dq
            self.observers.last_dq[:] = dq
        self._last_q, self.wrench = q, wrench
        return q, dq, wrench, dt

    def _nominal(self, wrench: Array, dt: float) -> Array:
        """Impedance model, joint map and tracking law."""
        motion, gains, ahead = self.motion, self.config.tracking, self.delay
        self.robot.update_dynamics(ahead.q, ahead.dq)
        if self.config.remedies.anchor_at_rest:
            anchor_at_rest(motion.q, motion.dq, ahead.q, ahead.dq, dt)
        ddq = motion.update(wrench, dt)
        if self.contact.noticed and self.config.contact.response == "yield":
            ddq += _YIELD_SHARE * solve(self.robot.mass, self.contact.excess)
        return nominal_acceleration(
            motion.q, motion.dq, ddq, ahead.q, ahead.dq, gains.k_r, gains.k_lambda
        )

    def _learning_error(self, q: Array, dq: Array, dt: float) -> Array:
        """Return r, the error that drives adaptation."""
        return self.reference.update(self.config.tracking, q, dq, self.delay.acting, dt)

    def _adapt(self, q: Array, dq: Array, dt: float) -> None:
        """Reference model, observers, sliding-mode term and fuzzy system."""
        config, d_c = self.config, self.observers.compensation
        r = self._learning_error(q, dq, dt)
        self.observers.update(config.observer, dq, self.delay.acting, dt)
        self.sliding.update(config.sliding, r, dt)
        self.fuzzy.update(config.fuzzy, q, dq, self.sliding.acceleration - d_c, r, dt)
        self.contact.update(
            config.contact.threshold, self.robot.mass, d_c + self.fuzzy.estimate, q, dt
        )

    def _filter(
        self, nominal: Array, wrench: Array, dt: float
    ) -> tuple[Array, Constraints, SolverStatus, bool]:
        """Barriers and QP."""
        config, robot, barriers, workspace = self.config, self.robot, self.barriers, self.workspace
        q, dq, ddq_s = self.delay.q, self.delay.dq, self.sliding.acceleration
        known = ddq_s + self.observers.residual
        empty_box = barriers.update(q, dq, known, dt)
        if workspace.enabled:
            robot.update_kinematics(q, dq)
            nominal = workspace.update(robot, dq, known, nominal, self.motion.joint_map.inverse, dt)
        nominal = self._redirect(nominal, barriers.lower, barriers.upper)
        extra = ddq_s - self.observers.compensation - self.fuzzy.estimate
        self.constraints = constraints = Constraints(
            barriers.lower,
            barriers.upper,
            robot.mass,
            base_torque(robot.mass, robot.bias, robot.jacobian, wrench, extra),
            config.limits.torque,
            workspace.rows,
            workspace.bounds,
        )
        command, status = filter_acceleration(
            nominal, constraints, config.qp, config.remedies.hard_first
        )
        return command, constraints, status, empty_box

    def _send(self, nominal: Array, command: Array, constraints: Constraints, dt: float) -> None:
        """Dynamic inversion, and the feedback of what was really sent."""
        limits, remedies = self.config.limits, self.config.remedies
        achieved = control_torque(
            constraints.mass,
            command,
            constraints.tau_base,
            limits.torque_peak,
            limits.torque_rate,
            self._torque,
            dt or 1 / self.config.control.rate,
        )
        if not all_finite(self._torque):
            self._last_q = None
            raise InputError("the step overflowed: check the inputs' units, then call reset")
        sent = achieved if remedies.anti_windup else command
        self._sent[0], self._sent[1] = sent, self.sliding.acceleration
        if remedies.anchor_impedance:
            self.motion.ddq += sent - nominal

    def _result(
        self, nominal: Array, command: Array, status: SolverStatus, empty_box: bool
    ) -> StepResult:
        barriers, workspace = self.barriers, self.workspace
        signals: tuple[Any, ...] = (
            self._torque,
            nominal,
            command,
            barriers.lower,
            barriers.upper,
            barriers.value,
            self.config.limits.torque,
            self.reference.error,
            self.fuzzy.estimate,
            self.observers.compensation,
            self.observers.residual,
            self.sliding.gain,
            self.motion.q,
            self.contact.excess,
        )
        room = workspace.bounds - workspace.rows.dot(command) if workspace.enabled else None
        joined = np.frombuffer(bytearray().join(signals))  # np.concatenate, in half the time
        return StepResult(status, empty_box, self.contact.noticed, joined, room, self._names)
