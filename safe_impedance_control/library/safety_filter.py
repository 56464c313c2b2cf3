"""The safety filter alone, round the torques of the user's own controller."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..barriers.filter import BarrierFilter
from ..barriers.joints import JointBarriers
from ..barriers.protocol import FilterInput
from ..barriers.torque import RatedTorque
from ..config import Config
from ..control.delay import DelayLine
from ..control.observers import Observers
from ..control.plugins import PluginFault, UserBarrier, barriers_of
from ..control.torque import control_torque
from ..errors import InputError
from ..motion.gains import Gains
from ..motion.joint_map import JointMap
from ..numerics.arrays import Array, all_finite, finite_vector
from ..robot import Robot
from ..sensing.frame import longest_tick
from .controller import checked_step


@dataclass(frozen=True, slots=True)
class FilterResult:
    """What one step of the SafetyFilter gives."""

    torque: Array  # to send, gravity included [N·m]
    active: tuple[str, ...]  # the constraints that changed it
    fault: str  # why the arm is being braked until the next `reset`, or nothing


class SafetyFilter:
    """Passes a torque on unchanged, unless a limit needs another.

    It holds the limits of the joints, the workspace, the body and the load. The paper's observers
    find the model's error for it. It has no contact bound and no reflex.
    """

    def __init__(self, config: Config, *, barriers: Sequence[UserBarrier] = ()) -> None:
        """Build the filter, with any plug-ins. Call `reset` before the first `step`."""
        self._config, self._robot = config, Robot(config.robot)
        self._robot.carry(config.wrench)
        self._robot.move_tool(config.robot.tool_offset)
        self._plugins, size = barriers_of(config, barriers), self._robot.size
        self._filter = BarrierFilter(
            config, self._robot, JointBarriers(config), [RatedTorque], added=self._plugins
        )
        self._delay, self._observers = DelayLine(size), Observers(size)
        self._joint_map, self._gains = JointMap(config), Gains(config.impedance)
        self._last_q: Array | None = None

    def reset(
        self,
        q: ArrayLike,
        dq: ArrayLike,
        effort: ArrayLike | None = None,
        wrench: ArrayLike | None = None,
    ) -> None:
        """Forget what was learned. The arguments are those of `Controller.reset`."""
        robot, size, peak = self._robot, self._robot.size, self._config.limits.torque_peak
        q, dq = finite_vector("q", q, size), finite_vector("dq", dq, size)
        wrench = np.zeros(6) if wrench is None else finite_vector("wrench", wrench, 6)
        self._sent, error = np.full(size, np.nan), np.zeros(size)
        robot.update_dynamics(q, dq)
        if effort is not None:
            self._sent = finite_vector("effort", effort, size).clip(-peak, peak)
            error = robot.bias - wrench.dot(robot.jacobian) - self._sent
        self._observers.reset(dq, robot.acceleration(error))
        self._delay.reset()
        for plugin in self._plugins:
            plugin.failed = False
        self._last_q, self._starting, self._fault = q, True, ""

    def step(
        self, q: ArrayLike, dq: ArrayLike, torque: ArrayLike, wrench: ArrayLike, dt: float
    ) -> FilterResult:
        """Return the safe torque nearest to `torque`, which includes gravity.

        The other arguments, and the errors, are those of `Controller.step`.
        """
        config, robot, ahead, observers = self._config, self._robot, self._delay, self._observers
        torque = finite_vector("torque", torque, robot.size)
        q, dq, wrench, dt = checked_step(
            robot, self._last_q, q, dq, wrench, dt, longest_tick(config)
        )
        self._last_q, limits, none = None, config.limits, np.zeros(robot.size)
        if dt == 0:
            observers.last_dq[:] = dq
        ahead.average(config.control.delay, dt)
        ahead.predict(q, dq, config.control.delay)
        observers.update(config.observer, dq, ahead.total, dt)
        robot.update_dynamics(ahead.q, ahead.dq)
        self._joint_map.acceleration(robot.jacobian, np.zeros(6), none, np.zeros(6))
        learned = robot.mass.dot(observers.compensation)
        base = wrench.dot(robot.jacobian) - robot.bias + learned
        asked = torque.clip(-limits.torque_peak, limits.torque_peak)
        while True:  # Each failure takes its plug-in out.
            nominal = robot.acceleration(asked + base)
            nominal = -config.safety.hold_frequency * ahead.dq if self._fault else nominal
            mobility = self._joint_map.inverse, self._gains.inverse_mass
            arm = FilterInput(
                robot, ahead.q, ahead.dq, observers.residual, nominal, *mobility, base, dt
            )
            arm.starting, arm.commanded, arm.wrench, arm.learned = (
                self._starting,
                True,
                wrench,
                learned,
            )
            try:
                filtered = self._filter.apply(arm)
                break
            except PluginFault as fault:
                self._fault = self._fault or str(fault)
        span, rate = dt or 1 / config.control.rate, limits.torque_rate
        achieved = control_torque(
            robot.mass, filtered.command, base, limits.torque_peak, rate, self._sent, span
        )
        if not all_finite(self._sent):
            raise InputError("the step overflowed: check the inputs' units, then call reset")
        ahead.record(achieved, none)
        self._last_q, self._starting = q, False
        active = filtered.active if filtered.intervened else ()
        return FilterResult(self._sent.copy(), active, self._fault)
