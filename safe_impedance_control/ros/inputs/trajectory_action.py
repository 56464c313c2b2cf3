"""`~/follow_joint_trajectory`, the action through which MoveIt executes a plan."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.clock import Clock, ClockType
from rclpy.task import Future

from ... import topics
from ...errors import InputError
from ...numerics.arrays import Array
from ...supervisor.status import State
from ...supervisor.supervisor import Supervisor
from ..answers import stamp_of
from ..messages import floats, set_seconds, to_seconds
from ..ticking import TickingNode
from .plans import take_points
from .targets import Targets

try:
    from control_msgs.action import FollowJointTrajectory
except ImportError:
    FollowJointTrajectory = None

_PERIOD = 0.04  # s between two looks at a goal, and two pieces of feedback
_GOAL_TOLERANCE, _GOAL_TIME = 0.02, 5.0  # rad, s: for a goal that gives none
_RESULT_KEPT = 10  # s


def serve_trajectories(node: TickingNode, supervisor: Supervisor, targets: Targets) -> None:
    """Serve the action, or say why not."""
    if FollowJointTrajectory is None:
        node.get_logger().info(f"control_msgs is not installed: {topics.FOLLOW} is off")
    else:
        TrajectoryAction(node, supervisor, targets)


@dataclass
class _Ending:
    """How a goal ends: the goal handle's method, the result's error code by name, and why."""

    how: str
    code: str
    reason: str = ""


@dataclass
class _Goal:
    handle: Any
    path_tolerance: Array  # of the positions, then of the velocities: shape (2, n)
    goal_tolerance: Array  # NaN where the goal leaves the choice to us
    goal_time: float
    commands: int = 0  # the motion's count, while this goal leads it
    finished_at: float | None = None
    ended: Future = field(default_factory=Future)


class TrajectoryAction:
    """Runs on the executor's thread, and only looks at the arm between ticks.

    Every goal is accepted, and a bad one then aborted: a rejection could not say why.
    """

    def __init__(self, node: TickingNode, supervisor: Supervisor, targets: Targets) -> None:
        self._node, self._supervisor, self._targets = node, supervisor, targets
        self._joints = supervisor.robot.joints
        self._goals: list[_Goal] = []
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._timer = node.create_timer(_PERIOD, self._look, clock=steady)
        self._timer.cancel()
        ActionServer(
            node,
            FollowJointTrajectory,
            topics.FOLLOW,
            self._execute,
            callback_group=ReentrantCallbackGroup(),
            cancel_callback=lambda _: CancelResponse.ACCEPT,
            result_timeout=_RESULT_KEPT,
        )

    async def _execute(self, handle: Any) -> Any:
        ending: Any
        names = list(handle.request.trajectory.joint_names)
        if handle.request.trajectory.points and sorted(names) != sorted(self._joints):
            wrong = f"it must name {', '.join(self._joints)}, but names {', '.join(names)}"
            ending = _Ending("abort", "INVALID_JOINTS", wrong)
        else:
            try:
                ending = await self._begin(handle).ended
            except InputError as error:
                ending = _Ending("abort", "INVALID_GOAL", str(error))
        getattr(handle, ending.how)()
        code = getattr(FollowJointTrajectory.Result, ending.code)
        return FollowJointTrajectory.Result(error_code=code, error_string=ending.reason)

    def _begin(self, handle: Any) -> _Goal:
        request, supervisor = handle.request, self._supervisor
        header = request.trajectory.header
        if request.multi_dof_trajectory.points or not request.trajectory.points:
            raise InputError("it needs points in `trajectory`, and none in `multi_dof_trajectory`")
        goal = _Goal(
            handle,
            self._tolerances(request.path_tolerance, math.inf),
            self._tolerances(request.goal_tolerance, math.nan),
            max(to_seconds(request.goal_time_tolerance), 0.0) or _GOAL_TIME,
        )
        times, positions, velocities = take_points(request.trajectory, self._joints)
        times += max(to_seconds(header.stamp) - self._node.stamp(), 0.0)
        with self._node.between_ticks:
            if refusal := self._targets.take(
                topics.FOLLOW.removeprefix("~/"),
                stamp_of(header),
                lambda: supervisor.motion.set_trajectory(times, positions, velocities),
            ):
                raise InputError(str(refusal))
            goal.commands = supervisor.status().commands
        self._goals.append(goal)
        self._timer.reset()
        return goal

    def _tolerances(self, entries: Any, default: float) -> Array:
        """Read JointTolerances, in which 0 stands for the default and -1 for none."""
        table = np.full((2, len(self._joints)), default)
        for entry in entries:
            if entry.name not in self._joints:
                raise InputError(f"a tolerance names '{entry.name}', which is not a joint of ours")
            for row, value in zip(table, (entry.position, entry.velocity), strict=True):
                if not (value >= 0 or value == -1):
                    raise InputError(f"{entry.name}'s tolerance must be positive, 0 or -1")
                row[self._joints.index(entry.name)] = math.inf if value < 0 else value or default
        return table

    def _look(self) -> None:
        for goal in list(self._goals):
            with self._node.between_ticks:
                ending = self._judge(goal)
                feedback = None if ending else self._feedback()
            if ending is None:
                goal.handle.publish_feedback(feedback)
            else:
                self._goals.remove(goal)
                goal.ended.set_result(ending)
        if not self._goals:
            self._timer.cancel()

    def _judge(self, goal: _Goal) -> _Ending | None:
        supervisor, status = self._supervisor, self._supervisor.status()
        if status.state is not State.ACTIVE:
            reason = f"the controller is holding: {status.reason}"
            return _Ending("abort", "PATH_TOLERANCE_VIOLATED", reason)
        if status.commands != goal.commands:
            source = self._targets.status()["target_source"].partition(" ")[0] or "a restart"
            return _Ending("abort", "INVALID_GOAL", f"pre-empted by {source}")
        cancelled = goal.handle.is_cancel_requested
        ending = _Ending("canceled", "SUCCESSFUL", "cancelled") if cancelled else self._check(goal)
        if ending and ending.how != "succeed":
            supervisor.motion.stop()
        return ending

    def _check(self, goal: _Goal) -> _Ending | None:
        supervisor, now = self._supervisor, self._node.now()
        plan, progress, arm = supervisor.motion.plan, supervisor.progress(), supervisor.status()
        errors = np.abs([plan.q - arm.q, plan.dq - arm.dq])
        if not plan.finished:
            problem = progress.reason or self._beyond(errors, goal.path_tolerance, "the path")
            return _Ending("abort", "PATH_TOLERANCE_VIOLATED", problem) if problem else None
        goal.finished_at = now if goal.finished_at is None else goal.finished_at
        ours = np.isnan(goal.goal_tolerance)
        tolerance = np.where(ours, [[_GOAL_TOLERANCE], [math.inf]], goal.goal_tolerance)
        errors[0] = np.abs(plan.end - arm.q)
        problem = self._beyond(errors, tolerance, "the goal")
        if not problem and (progress.state == "arrived" if ours[0].all() else plan.at_rest):
            return _Ending("succeed", "SUCCESSFUL")
        if ours[0].all() and progress.state == "arrived" and progress.reason:  # but for drift
            return _Ending("succeed", "SUCCESSFUL", progress.reason)
        if progress.reason or now - goal.finished_at > goal.goal_time:
            reasons = filter(None, (progress.reason, problem or "the arm has not come to rest"))
            return _Ending("abort", "GOAL_TOLERANCE_VIOLATED", "; ".join(reasons))
        return None

    def _beyond(self, errors: Array, tolerance: Array, what: str) -> str:
        row, joint = np.unravel_index(np.argmax(errors / tolerance), errors.shape)
        error, most, unit = errors[row, joint], tolerance[row, joint], ("rad", "rad/s")[row]
        if error <= most:
            return ""
        return f"{self._joints[joint]} is {error:.3f} {unit} from {what}, over {most:g}"

    def _feedback(self) -> Any:
        plan, joints = self._supervisor.motion.plan, self._supervisor.status()
        feedback = FollowJointTrajectory.Feedback(joint_names=self._joints)
        set_seconds(feedback.header.stamp, self._node.stamp())
        for point, q, dq in (
            (feedback.desired, plan.q, plan.dq),
            (feedback.actual, joints.q, joints.dq),
            (feedback.error, plan.q - joints.q, plan.dq - joints.dq),
        ):
            point.positions, point.velocities = floats(q), floats(dq)
            set_seconds(point.time_from_start, plan.clock)
        return feedback
