"""For an arm that takes positions only, such as a Gen3 on Kinova's stock driver."""

import numpy as np

from ..barriers.contact_speed import ContactSpeedLimit
from ..barriers.elastic import ElasticSpeedMargin
from ..barriers.filter import Filtered
from ..barriers.joints import CappedJointBarriers
from ..barriers.protocol import FilterInput
from ..config import Config
from ..control.hold import Support
from ..control.output import Blocks, Output
from ..errors import InputError
from ..motion.model import ImpedanceMotion
from ..numerics.arrays import Array, all_finite, clip
from ..sensing.frame import Frame
from ..sensing.stream import Fault
from ..sensing.wrench import between_zero_and
from .late import LatePlans
from .plan import Plan, Tail

_SERVO_LAG = 0.03  # s: the most by which the arm is taken to lag its target
_DEAF = 3  # hold-ups in a row, after which the arm is not waited for again
_BELIEVED = 0.15  # s in which an estimated wrench comes to count as the task's


class PositionOutput(Output):
    """Streams q_imp, which grows from the last plan and never from the measurement.

    No torque is commanded, so there is nothing to learn and no torque limit to hold. The contact
    bound comes from the joints' torque sensors alone.
    """

    def __init__(self, blocks: Blocks) -> None:
        config, self._robot, self._motion = blocks.config, blocks.robot, blocks.motion
        self._contact, self._residual = blocks.contact, blocks.residual
        self._limit, self._swing = ContactSpeedLimit(config, blocks.robot), ElasticSpeedMargin()
        self.joints, self.clutches = CappedJointBarriers(config), [self._limit]
        self._late = LatePlans(blocks.robot.size, _SERVO_LAG, from_rest=True)
        self._planned = np.zeros((3, blocks.robot.size))  # q, q̇ and q̈ of the last plan
        self._clock = self._planned_at = 0.0  # of the newest state, and of the one that it answered
        self._returning = False  # to the measured position, after a gap
        self._believed = np.zeros(blocks.robot.size)  # of the torque that the wrench explains

    def configure(self, config: Config) -> None:
        """Take new parameters."""
        self._tail = Tail.for_config(config)

    def reset(self, frame: Frame) -> None:
        """Stand where the arm is."""
        self._planned, self._planned_at = np.array([frame.q, 0 * frame.q, 0 * frame.q]), self._clock
        self._returning, self._believed = False, self._contact.explained
        self._limit.reset()
        self._late.reset()

    def rest(self, frame: Frame) -> tuple[Array, Array]:
        """Return the last plan's state."""
        return self._planned[0], self._planned[1]

    def interrupt(self, frame: Frame, holding: bool) -> Plan | None:
        """Wait for plans that are held up, and bring a far target back to the arm."""
        late, tail, config = self._late, self._tail, frame.config
        self._clock += frame.dt
        if not (late.waiting or late.recent(self._clock) >= _DEAF or config.control.mock_hardware):
            late.find(self._clock, frame, tail)
        if late.waiting and (plan := late.rest_of_plan(self._clock, frame, tail)):
            self._planned, self._planned_at = late.motion, late.time - config.control.delay
            return plan
        q = tail.follow(self._planned, self._clock - self._planned_at - config.control.delay)[0]
        gap, reach = frame.q - q, config.position.max_speed / config.control.rate
        if not (self._returning or np.abs(gap).max() > config.position.max_gap):
            return None
        if not holding:
            self._clock -= frame.dt  # The hold does this tick again.
            joint = int(np.abs(gap).argmax())
            raise Fault(
                f"{self._robot.joints[joint]} is {abs(gap[joint]):.3f} rad from its target, over "
                "position.max_gap: check that the trajectory controller is active, that the arm "
                "has no fault, and that nothing blocks it"
            )
        # A far target would press on an obstacle, or snap the arm when its driver resumes.
        self._planned = np.array([q + clip(gap, -reach, reach), 0 * gap, 0 * gap])
        self._planned_at, self._returning = self._clock, bool(np.abs(gap).max() > reach)
        return tail.plan(self._planned, frame.stamp)

    def state(self, frame: Frame, dt: float) -> float:
        """Go on from where the last plan now is. On meeting something, stop where the arm is."""
        motion, contact, age = self._motion, self._contact, self._clock - self._planned_at
        span = age if age <= self._tail.cruise else 0.0
        motion.q[:], motion.dq[:], motion.ddq = *self._planned[:2], self._planned[2].copy()
        if span != age:
            motion.q[:], motion.dq[:] = self._tail.follow(self._planned, age)
        if frame.effort is None or not self._residual.baseline.settled:
            self._limit.reset()  # A retreat that nothing updates would go on for ever.
            self._swing.speed = 0.0
            return span
        self._swing.update(frame, self._residual.joints["swing"])
        if (room := self._swing.room(frame, motion.dq)) < 1:
            # A dropped push flicks the tool back, and then on. A quick stop cancels the second.
            motion.dq *= room
            motion.ddq[:] = 0
            self._late.reset()
        exerted = self._exerted(frame.config, span)
        met = self._limit.feel(exerted, self._residual.doubt, contact.scale, span)
        if met and exerted.dot(motion.dq) > 0:
            self.stop_dead(frame, motion)
        return span

    def stop_dead(self, frame: Frame, motion: ImpedanceMotion) -> None:
        """Stand where the arm is: the servo's lag would press on."""
        self._planned = np.array([frame.q, 0 * frame.q, 0 * frame.q])
        super().stop_dead(frame, motion)
        self._late.reset()

    def demand(self, frame: Frame, ddq: Array, wrench: Array, dt: float) -> FilterInput:
        """Show the filter q_imp itself."""
        motion, robot = self._motion, self._robot
        robot.update_dynamics(motion.q, motion.dq)
        tau_base = wrench.dot(robot.jacobian) - robot.bias
        arm = FilterInput(robot, motion.q, motion.dq, 0 * ddq, ddq, *motion.mobility, tau_base, dt)
        arm.swing = self._swing.speed
        return arm

    def send(self, frame: Frame, filtered: Filtered, support: Support, dt: float) -> Plan:
        """Return the plan through q_imp."""
        planned = np.array([self._motion.q, self._motion.dq, filtered.command])
        if not all_finite(planned.ravel()):
            raise InputError("the step overflowed: check the inputs' units")
        self._planned, self._planned_at = planned, self._clock
        self._late.record(self._clock + frame.config.control.delay, planned, None)
        return self._tail.plan(planned, frame.stamp)

    def _exerted(self, config: Config, dt: float) -> Array:
        """Return the unexplained torque as early as it shows: the servo presses on at every tick.

        An estimate would explain a knock too, so it counts only as it lasts.
        """
        explained, unexplained = self._contact.explained, self._contact.unexplained
        share = min(dt / _BELIEVED, 1.0) if config.wrench.source == "estimate" else 1.0
        lagged = self._believed + share * (explained - self._believed)
        self._believed, newest = between_zero_and(explained, lagged), self._residual.newest()
        early = between_zero_and(self._believed, newest) - newest  # A push may just have ended.
        return np.where(np.abs(early) > np.abs(unexplained), early, unexplained)
