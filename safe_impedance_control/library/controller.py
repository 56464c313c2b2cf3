"""The whole torque law, for a loop of the user's own."""

import math
from collections.abc import Sequence
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from ..barriers.filter import Filtered
from ..config import Config
from ..control.approximator import Approximator
from ..control.pipeline import Pipeline
from ..control.plugins import PluginFault, UserBarrier
from ..errors import InputError
from ..numerics.arrays import Array, finite_vector
from ..outputs.effort import EffortOutput
from ..robot import Robot
from ..sensing.frame import Frame, longest_tick
from .commands import Commands
from .result import StepResult


class Controller(Commands):
    """The adaptive impedance controller with its safety filter, for any number of joints.

    The public methods are `reset`, `step`, `reconfigure`, `wrench_margin`, and those of Commands.
    """

    def __init__(
        self,
        config: Config,
        robot: Robot | None = None,
        *,
        barriers: Sequence[UserBarrier] = (),
        approximator: Approximator | None = None,
    ) -> None:
        """Build the controller, with any plug-ins. Call `reset` before the first `step`."""
        self.robot = robot.copy() if robot else Robot(config.robot)
        self.pipeline = Pipeline(config, self.robot, EffortOutput, barriers, approximator)
        self.motion, self._output = self.pipeline.motion, cast(EffortOutput, self.pipeline.output)
        self._longest_tick, self._fault = longest_tick(config), ""
        self._last_q: Array | None = None

    @property
    def config(self) -> Config:
        """The parameters in force."""
        return self.pipeline.config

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
        pipeline, size = self.pipeline, self.robot.size
        q, dq = finite_vector("q", q, size), finite_vector("dq", dq, size)
        wrench = np.zeros(6) if wrench is None else finite_vector("wrench", wrench, 6)
        effort = None if effort is None else finite_vector("effort", effort, size)
        pipeline.blend.finish()
        config, peak = pipeline.advance(0.0), pipeline.blend.goal.limits.torque_peak
        self.robot.update_dynamics(q, dq)
        frame = Frame(config, self.robot, q, dq, 0.0, None, wrench, wrench)
        pipeline.begin(frame, effort if config.remedies.seed_observer else None)
        pipeline.start(frame)
        pipeline.settle(frame)
        self._output.sent = None if effort is None else effort.clip(-peak, peak)
        self._last_q, self._fault = q, ""

    def step(
        self,
        q: ArrayLike,
        dq: ArrayLike,
        wrench: ArrayLike,
        dt: float,
        effort: ArrayLike | None = None,
    ) -> StepResult:
        """Run the law once. After a collision or a plug-in's failure, hold until `reset`.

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
        pipeline, frame = self.pipeline, self._read(q, dq, wrench, dt, effort)
        pipeline.observe(frame)
        if (reason := pipeline.feel(frame)) and pipeline.holding:
            self._fault = self._fault or reason
        torque = self._step(frame)
        self._last_q = self._seen_q = frame.q
        return self._result(torque)

    def wrench_margin(self) -> float:
        """Return F_max [N] at the last step: the push along any axis that needs no slack."""
        if (programmes := self.pipeline.wrench_margin()) is None:
            raise InputError("the wrench margin belongs to a step of the law: call step first")
        return programmes.value()

    def _read(
        self, q: ArrayLike, dq: ArrayLike, wrench: ArrayLike, dt: float, effort: ArrayLike | None
    ) -> Frame:
        robot = self.robot
        effort = None if effort is None else finite_vector("effort", effort, robot.size)
        q, dq, wrench, dt = checked_step(robot, self._last_q, q, dq, wrench, dt, self._longest_tick)
        config, self._last_q = self.pipeline.advance(dt), None  # A step that raises needs a reset.
        robot.update_dynamics(q, dq)
        return Frame(config, robot, q, dq, dt, effort, wrench, wrench)

    def _step(self, frame: Frame) -> Array:
        while True:  # Each failure takes its plug-in out of the hold.
            try:
                return np.array(self.pipeline.step(frame))
            except PluginFault as fault:
                self._fault = self._fault or str(fault)
                self.pipeline.stop(frame)

    def _result(self, torque: Array) -> StepResult:
        law, contact = self._output.law, self.pipeline.contact
        return StepResult(
            torque=torque,
            filtered_error=law.reference.error,
            fuzzy_estimate=law.estimate,
            compensation=law.observers.compensation.copy(),
            residual=law.observers.residual.copy(),
            sliding_gain=law.sliding.gain.copy(),
            q_impedance=self.motion.q.copy(),
            contact=contact.noticed,
            contact_torque=contact.excess(),
            fault=self._fault,
            _filtered=cast(Filtered, self.pipeline.filtered),
            _rated=self.config.limits.torque,
        )


def checked_step(
    robot: Robot,
    last_q: Array | None,
    q: ArrayLike,
    dq: ArrayLike,
    wrench: ArrayLike,
    dt: float,
    longest: float,
) -> tuple[Array, Array, Array, float]:
    """Return a step's inputs, with `dt` at 0 if it is no use, or raise an InputError."""
    if last_q is None:
        raise InputError("call reset(q, dq) before the first step")
    q, dq = finite_vector("q", q, robot.size), finite_vector("dq", dq, robot.size)
    wrench = finite_vector("wrench", wrench, 6)
    if not isinstance(dt, (float, int, np.floating, np.integer)) or math.isnan(dt):
        raise InputError(f"dt must be the time since the last step in seconds, not {dt!r}")
    return robot.unwrap(q, last_q), dq, wrench, float(dt) if 0 < dt <= longest else 0.0
