"""The paper's torque law between the impedance model and the safety filter, and after it."""

import numpy as np

from ..config import Config
from ..config.loader import replace_values
from ..errors import InputError
from ..motion.model import ImpedanceMotion
from ..numerics.arrays import Array, all_finite
from ..robot import Robot
from ..sensing.frame import SLIDING, Frame
from .approximator import Approximator, LearningSample
from .delay import DelayLine
from .friction import Friction
from .fuzzy import FuzzyApproximator
from .observers import Observers
from .reference import ReferenceModel, nominal_acceleration
from .remedies import Remedies
from .sliding import SlidingMode
from .torque import base_torque

_HOLD_POLES = 2 / 3  # of safety.hold_frequency: three such poles damp as that spring would
_LEAK = 0.5  # 1/s at which a hold lets go of what the arm does not show that it needs


class TorqueLaw:
    """Tracking, adaptation and dynamic inversion, for the law and the hold alike.

    A hold runs on gains of its own, and on the observers alone.

    Attributes:
        robot: The model at the state when this tick's command will act, with friction in `bias`.
        estimate: f̂ [rad/s²].
        sent: q̈_cmd, as far as the last torque delivers it.
        holding: Whether it serves a hold.
    """

    def __init__(
        self, config: Config, robot: Robot, motion: ImpedanceMotion, own: Approximator | None
    ) -> None:
        size = robot.size
        self.robot, self._motion, self._remedies = robot, motion, Remedies(config.remedies)
        self.delay, self.reference = DelayLine(size), ReferenceModel(size)
        self.observers, self.sliding = Observers(size), SlidingMode(size)
        self.approximator = own or FuzzyApproximator(size)
        self.friction = Friction(config.robot)
        self.estimate, self.sent, self._last_q, self._needed = np.zeros((4, size))
        self.holding, self._gentleness = False, 1.0
        self.configure(config)

    @property
    def learned_torque(self) -> Array:
        """-M̂(d̂_c + f̂): what the motors add to the model [N·m]."""
        return -self.robot.mass.dot(self.observers.compensation + self.estimate)

    def configure(self, config: Config) -> None:
        """Take new parameters."""
        self._config = config
        if self.holding:
            pole = _HOLD_POLES * config.safety.hold_frequency * self._gentleness
            gains = dict.fromkeys(("tracking.k_r", "tracking.k_lambda", "observer.alpha_c"), pole)
            gains["observer.alpha_o"] = config.observer.alpha_o * self._gentleness
            config = replace_values(config, gains)
        self._tracking, self._observer = config.tracking, config.observer

    def reset(self, frame: Frame, beyond: Array) -> None:
        """Forget all but that the motors need `beyond` on top of the model."""
        self.observers.reset(frame.dq, -frame.robot.acceleration(beyond))
        self.estimate, self.sent = np.zeros((2, len(beyond)))
        self.delay.reset()
        self.switch(frame, self.holding, self._gentleness)

    def switch(self, frame: Frame, holding: bool, gentleness: float) -> None:
        """Serve the law or a hold from now on. The observer takes over what was learned."""
        self.observers.compensation += self.estimate
        self.observers.last_dq[:], self._last_q = frame.dq, frame.q
        self.estimate, self.holding, self._gentleness = 0 * self.estimate, holding, gentleness
        self.reference.reset(frame.q, frame.dq)
        self.sliding.reset()
        self.approximator.reset()
        self.configure(self._config)

    def take_on(self, frame: Frame, wrench: Array) -> None:
        """Have the observer carry a wrench that is no longer cancelled, so no torque changes."""
        torque = wrench.dot(frame.robot.jacobian)
        self.observers.compensation += frame.robot.acceleration(torque)

    def let_go(self, frame: Frame, bias: Array, dt: float) -> None:
        """Draw d̂_c toward the model's own error, so that a hold neither hunts nor winds up."""
        if not dt or np.abs(frame.dq).max() > 2 * SLIDING:  # At rest, friction hides the error.
            self._needed = -frame.robot.acceleration(bias)
        self.observers.compensation += _LEAK * dt * (self._needed - self.observers.compensation)

    def catch_up(self, frame: Frame, dt: float) -> None:
        """Find the commands that have been acting, or carry the models across a gap in time."""
        if dt == 0:
            for model in (self._motion, self.reference):
                model.q += frame.q - self._last_q
                model.dq += frame.dq - self.observers.last_dq
            self.observers.last_dq[:] = frame.dq
        self._last_q = frame.q
        self.delay.average(self._config.control.delay, dt)

    def predict(self, q: Array, dq: Array, dt: float) -> None:
        """Take the state that the law runs on, and bring the model to when the command acts."""
        self._state, ahead = (q, dq), self.delay
        ahead.predict(q, dq, self._config.control.delay)
        self.robot.update_dynamics(ahead.q, ahead.dq)
        if not self.holding:
            self._remedies.anchor(self._motion, ahead.q, ahead.dq, dt)

    def nominal(self, ddq: Array, wrench: Array) -> Array:
        """Return q̈_nom for q̈_imp."""
        motion, gains, ahead = self._motion, self._tracking, self.delay
        self.friction.add_to(
            self.robot, motion.dq, wrench, motion.on_surface / self._config.control.rate
        )
        return nominal_acceleration(
            motion.q, motion.dq, ddq, ahead.q, ahead.dq, gains.k_r, gains.k_lambda
        )

    def adapt(self, dt: float) -> None:
        """Advance the reference model, the observers, the sliding term and the approximator."""
        config, (q, dq) = self._config, self._state
        if config.control.mock_hardware:
            return
        self.observers.update(self._observer, dq, self.delay.total, dt)
        if self.holding:
            return
        r = self.reference.update(self._tracking, q, dq, self.delay.command, dt)
        self.sliding.update(config.sliding, r, dt)
        extra = self.sliding.acceleration - self.observers.compensation
        sample = LearningSample(config, q, dq, self._motion.dq, extra, r, self.robot.mass, dt)
        self.estimate = np.array(self.approximator.update(sample))

    def base_torque(self, wrench: Array) -> Array:
        """Return τ_base: a command q̈ takes the torque M̂·q̈ - τ_base."""
        robot, learned = self.robot, self.observers.compensation + self.estimate
        extra = self.sliding.acceleration - learned
        return base_torque(robot.mass, robot.bias, robot.jacobian, wrench, extra)

    def record(self, torque: Array, nominal: Array, command: Array, achieved: Array) -> None:
        """Take what was really sent, or raise an InputError if that is not finite."""
        if not all_finite(torque):
            raise InputError("the step overflowed: check the inputs' units, then call reset")
        self.sent = self._remedies.feed_back(self._motion, nominal, command, achieved, self.holding)
        self.delay.record(self.sent, self.sliding.acceleration)
