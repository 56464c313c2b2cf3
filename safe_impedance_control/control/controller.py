"""The whole torque law, in the order of the paper's block diagram."""

import numpy as np
from numpy.typing import ArrayLike

from ..barriers.contact import ContactBound
from ..barriers.filter import Filtered
from ..barriers.protocol import Barrier, BarrierKind
from ..barriers.torque import RatedTorque
from ..barriers.wrench_margin import WrenchMargin
from ..config import Config
from ..errors import InputError
from ..numerics.arrays import Array, all_finite, clip, finite_vector
from ..robot import Robot
from .delay import DelayLine
from .friction import Friction
from .fuzzy import FuzzySystem
from .law import Law
from .observers import Observers
from .reference import ReferenceModel, nominal_acceleration
from .remedies import Remedies
from .result import StepResult
from .sliding import SlidingMode
from .torque import base_torque, control_torque
from .wrench import explaining


class Controller(Law):
    """The adaptive impedance controller with its safety filter, for any number of joints.

    The public methods are `reset`, `step`, `reconfigure`, `wrench_margin`, and those of Commands.
    """

    _OWN_BARRIERS: tuple[BarrierKind, ...] = (RatedTorque,)

    def __init__(self, config: Config, robot: Robot | None = None) -> None:
        """Build the controller. Call `reset` before the first `step`."""
        super().__init__(config, robot)
        size = self.robot.size
        self.delay, self.reference = DelayLine(size), ReferenceModel(size)
        self.observers, self.sliding = Observers(size), SlidingMode(size)
        self.fuzzy, self.friction = FuzzySystem(size), Friction(config.robot)
        self._remedies = Remedies(config.remedies)
        self._torque, self._tau_base, self._learned = np.zeros((3, size))  # the last is d̂_c + f̂
        self._sent = np.zeros(size)  # q̈_cmd, as far as the torque delivers it
        self._last_q: Array | None = None
        self.learned_torque = np.zeros(size)  # -M̂(d̂_c + f̂): what the motors add to the model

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
        peak = self.config.limits.torque_peak
        effort = None if effort is None else clip(effort, -peak, peak)
        self._torque[:] = np.nan if effort is None else effort
        learned = self._remedies.first_estimate(robot, effort, wrench)
        self._learned = np.linalg.solve(robot.mass, learned).astype(float)
        self.observers.reset(dq, self._learned)
        self.learned_torque, self._sent = -learned, np.zeros(size)
        self.contact.reset(-learned, -learned if learned.any() else None)
        self.reference.reset(q, dq)
        for block in (self.delay, self.sliding, self.fuzzy):
            block.reset()
        self._last_q = q

    def step(
        self,
        q: ArrayLike,
        dq: ArrayLike,
        wrench: ArrayLike,
        dt: float,
        effort: ArrayLike | None = None,
    ) -> StepResult:
        """Run the law once.

        Args:
            q: Joint angles [rad]. They may be wrapped to ±π.
            dq: Joint speeds [rad/s].
            wrench: What the environment applies to the tool: force, then moment about the tool's
                origin, in base axes.
            dt: Time since the last step [s]. Over a zero, negative or far too long one, nothing
                is integrated or learned.
            effort: What the joints' torque sensors read, in the motors' sign [N·m]. With it, the
                drives' friction does not count toward `contact.max_torque`.

        Raises:
            InputError: An input has the wrong length or is not finite. Nothing has changed.
        """
        effort = None if effort is None else finite_vector("effort", effort, self.robot.size)
        q, dq, wrench, dt = self._read(q, dq, wrench, dt)
        self.delay.average(self.config.control.delay, dt)
        state = self._state(q, dq, dt)
        self.delay.predict(*state, self.config.control.delay)
        nominal = self._nominal(wrench, dt)
        if not self.config.control.mock_hardware:
            self._adapt(*state, dt)
            self._feel(q, dq, effort, dt)
        filtered = self._filter(nominal, wrench, dt)
        self._send(nominal, filtered.command, dt)
        return self._result(filtered)

    def wrench_margin(self) -> float:
        """Return F_max [N] at the last step: the push along any axis that needs no slack."""
        if (programmes := self.margin_programmes()) is None:
            raise InputError("the wrench margin belongs to a step: call step first")
        return programmes.value()

    def margin_programmes(self) -> WrenchMargin | None:
        """Return the programmes behind `wrench_margin`, or None before the first step."""
        if self.filtered is None:
            return None
        torque, *_ = self.filtered.rows
        return WrenchMargin(self.filtered.box, torque, self.robot.jacobian, self.wrench)

    def _clutches(self) -> list[Barrier]:
        self.band = ContactBound(self.config, self.robot, self.contact)
        return [self.band]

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
        self._last_q = q
        return q, dq, self._believe(wrench, dt), dt

    def _state(self, q: Array, dq: Array, dt: float) -> tuple[Array, Array]:
        """Return the state that the law runs on."""
        return q, dq

    def _nominal(self, wrench: Array, dt: float) -> Array:
        """Impedance model, joint map and tracking law."""
        motion, gains, ahead = self.motion, self.config.tracking, self.delay
        self.robot.update_dynamics(ahead.q, ahead.dq)
        self._remedies.anchor(motion, ahead.q, ahead.dq, dt)
        ddq = motion.update(wrench, dt)
        self.friction.add_to(self.robot, motion.dq, wrench)
        return nominal_acceleration(
            motion.q, motion.dq, ddq, ahead.q, ahead.dq, gains.k_r, gains.k_lambda
        )

    def _learning_error(self, q: Array, dq: Array, dt: float) -> Array:
        """Return r, the error that drives adaptation."""
        return self.reference.update(self.config.tracking, q, dq, self.delay.command, dt)

    def _adapt(self, q: Array, dq: Array, dt: float) -> None:
        """Reference model, observers, sliding-mode term and fuzzy system."""
        config, d_c = self.config, self.observers.compensation
        r = self._learning_error(q, dq, dt)
        self.observers.update(config.observer, dq, self.delay.total, dt)
        self.sliding.update(config.sliding, r, dt)
        if config.fuzzy.reversal_speed:
            self.fuzzy.update_friction(config.fuzzy, q, self.motion.dq, self.robot.mass, r, dt)
        else:
            self.fuzzy.update(config.fuzzy, q, dq, self.sliding.acceleration - d_c, r, dt)
        self._learned = d_c + self.fuzzy.estimate

    def _feel(self, q: Array, dq: Array, effort: Array | None, dt: float) -> None:
        """Tell contact from the model's error, and place the contact bound."""
        robot, friction = self.robot, self.friction.torque
        self.learned_torque, weight = -robot.mass.dot(self._learned), robot.bias - friction
        external = explaining(self.wrench, self.config).dot(robot.jacobian)
        if effort is None or self.filtered is None:
            self.contact.observe(q, weight, self.learned_torque, dt)
        elif dt:
            ddq = (dq - self._felt_dq) / dt
            driving = effort + robot.rotor.dot(ddq)
            exerted = driving - robot.mass.dot(ddq) - weight + external
            self.contact.sense(q, weight, exerted, self._torque - friction - driving, dt)
        self._felt_dq: Array = dq
        self.band.place(robot, dq, self._sent, external)

    def _filter(self, nominal: Array, wrench: Array, dt: float) -> Filtered:
        """Barriers and QP."""
        ahead, self._tau_base = self.delay, self._base_torque(wrench)
        return self._make_safe(ahead.q, ahead.dq, self._known(), nominal, self._tau_base, dt)

    def _base_torque(self, wrench: Array) -> Array:
        robot, extra = self.robot, self.sliding.acceleration - self._learned
        return base_torque(robot.mass, robot.bias, robot.jacobian, wrench, extra)

    def _known(self) -> Array:
        """Return what the barriers expect on top of the command: q̈_s + d̂_o."""
        return self.sliding.acceleration + self.observers.residual

    def _send(self, nominal: Array, command: Array, dt: float) -> None:
        """Dynamic inversion, and the feedback of what was really sent."""
        peak, rate = self.config.limits.torque_peak, self.config.limits.torque_rate
        dt = dt or 1 / self.config.control.rate
        achieved = control_torque(
            self.robot.mass, command, self._tau_base, peak, rate, self._torque, dt
        )
        self._record(nominal, command, achieved)

    def _record(self, nominal: Array, command: Array, achieved: Array) -> None:
        if not all_finite(self._torque):
            self._last_q = None
            raise InputError("the step overflowed: check the inputs' units, then call reset")
        self._sent = self._remedies.feed_back(self.motion, nominal, command, achieved)
        self.delay.record(self._sent, self.sliding.acceleration)

    def _result(self, filtered: Filtered) -> StepResult:
        return StepResult(
            torque=self._torque.copy(),
            filtered_error=self.reference.error,
            fuzzy_estimate=self.fuzzy.estimate.copy(),
            compensation=self.observers.compensation.copy(),
            residual=self.observers.residual.copy(),
            sliding_gain=self.sliding.gain.copy(),
            q_impedance=self.motion.q.copy(),
            contact=self.contact.noticed,
            contact_torque=self.contact.excess(),
            _filtered=filtered,
            _rated=self.config.limits.torque,
        )
