"""Joins the gripper's topics to the action that MoveIt uses, in whichever direction is missing.

Kinova's bring-up serves the action, so there this node adds the topics. Our driver and the
simulator have the topics, so there it serves the action, under the same name.
"""

import math
import sys
from dataclasses import dataclass, field
from typing import Any

from rclpy.action import ActionClient, ActionServer, CancelResponse, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64

from ... import topics
from ...config.grippers import GRIPPERS
from ...config.parameter import Parameter
from ...config.schema import RobotConfig
from ...errors import ConfigError
from ..gripper import GripperPort
from ..ports import Inbox, outbox
from ..ticking import TickingNode
from .parameters import declare_fixed, start_config, take_overrides
from .runner import run

try:
    from control_msgs.action import ParallelGripperCommand as Action
except ImportError:
    Action = None

_STOCK = Parameter("Whether Kinova's own bring-up has the gripper.", kind=bool)
_PERIOD = 0.02  # s
_KINOVA_CLOSED = 0.81  # rad: Kinova's driver scales every gripper's travel to this
_NEAR = 0.02  # of the opening. A real gripper's ends lie about 1% inside its range.
_STALL = 1.0  # s without moving that far


class GripperNode(TickingNode):
    """Runs the side that the driver lacks."""

    def __init__(self) -> None:
        super().__init__(topics.GRIPPER_NODE, automatically_declare_parameters_from_overrides=True)
        given = take_overrides(self)
        stock = declare_fixed(self, given, "stock", False, _STOCK.meaning)
        robot = start_config(self, given).robot
        if not robot.gripper:
            raise ConfigError(f"robot.gripper is empty: choose {' or '.join(GRIPPERS)}")
        if Action is None:
            raise ConfigError("the gripper's action needs the control_msgs of Jazzy or later")
        side = _Topics if _STOCK.convert("stock", stock, 0) else _Server
        self._side, self.period = side(self, robot), _PERIOD
        self.get_logger().info(f"ready: {robot.gripper}")

    def tick(self) -> None:
        """Pass on what has come."""
        self._side.tick()


class _Topics:
    """Gives Kinova's gripper controller our two topics."""

    def __init__(self, node: TickingNode, robot: RobotConfig) -> None:
        self._log, self._port = node.get_logger(), GripperPort(node, robot)
        self._states = Inbox(node, JointState, topics.JOINT_STATES)
        # Kinova's bring-up has no namespace, and Jazzy cannot remap an action.
        self._client: Any = ActionClient(node, Action, f"/{topics.GRIPPER_ACTION}")

    def tick(self) -> None:
        joint = self._port.joint
        if (state := self._states.newest()) and joint in state.name[: len(state.position)]:
            angle = state.position[state.name.index(joint)]
            if math.isfinite(angle):
                self._port.publish(min(max(1 - angle / _KINOVA_CLOSED, 0.0), 1.0))
        if (opening := self._port.target()) is None:
            return
        if self._client.server_is_ready():
            command = JointState(name=[joint], position=[(1 - opening) * _KINOVA_CLOSED])
            self._client.send_goal_async(Action.Goal(command=command))
        else:
            problem = f"{topics.TARGET_GRIPPER} is lost: /{topics.GRIPPER_ACTION} does not answer"
            self._log.error(problem, throttle_duration_sec=2.0)


@dataclass
class _Goal:
    handle: Any
    opening: float
    moved_at: float
    moved_to: float
    ended: Future = field(default_factory=Future)  # gets the handle's method, and the result


class _Server:
    """Serves the action as Kinova's controller does: closing on a part is a success."""

    def __init__(self, node: TickingNode, robot: RobotConfig) -> None:
        self._node, self._gripper = node, GRIPPERS[robot.gripper]
        self._joint = robot.prefix + self._gripper.joint
        self._targets = outbox(node, Float64, topics.TARGET_GRIPPER)
        self._reports = Inbox(node, Float64, topics.CURRENT_GRIPPER)
        self._opening, self._heard_at = math.nan, -math.inf
        self._goal: _Goal | None = None
        ActionServer(
            node,
            Action,
            topics.GRIPPER_ACTION,
            self._execute,
            callback_group=ReentrantCallbackGroup(),
            goal_callback=self._judge,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )

    def tick(self) -> None:
        now = self._node.now()
        if report := self._reports.newest():
            self._opening, self._heard_at = report.data, now
        if (goal := self._goal) is None:
            return
        if abs(self._opening - goal.moved_to) > _NEAR:
            goal.moved_at, goal.moved_to = now, self._opening
        if goal.handle.is_cancel_requested:
            self._targets.publish(Float64(data=self._opening))
            self._end("canceled")
        elif now - self._heard_at > _STALL / 2:
            self._end("abort")
        elif abs(self._opening - goal.opening) <= _NEAR:
            self._end("succeed", reached_goal=True)
        elif now - goal.moved_at > _STALL:
            self._end("succeed" if goal.opening < self._opening else "abort", stalled=True)

    def _judge(self, request: Any) -> GoalResponse:
        command, closed = request.command, self._gripper.closed
        if list(command.name) not in ([], [self._joint]) or len(command.position) != 1:
            problem = f"it needs one position, of {self._joint}"
        elif not -_NEAR <= command.position[0] <= closed + _NEAR:
            problem = f"{command.position[0]:g} is no angle from 0, open, to {closed:g} rad"
        elif self._node.now() - self._heard_at > _STALL / 2:
            problem = f"no driver publishes {topics.CURRENT_GRIPPER}"
        else:
            return GoalResponse.ACCEPT
        self._node.get_logger().error(f"the gripper's goal is refused: {problem}")
        return GoalResponse.REJECT

    async def _execute(self, handle: Any) -> Any:
        opening = min(max(1 - handle.request.command.position[0] / self._gripper.closed, 0.0), 1.0)
        with self._node.between_ticks:
            self._end("abort")
            self._goal = goal = _Goal(handle, opening, self._node.now(), self._opening)
            self._targets.publish(Float64(data=opening))
        how, result = await goal.ended  # type: ignore[misc]
        getattr(handle, how)()
        return result

    def _end(self, how: str, **flags: bool) -> None:
        goal, self._goal = self._goal, None
        if goal:
            state = JointState(name=[self._joint], position=[self._gripper.angle(self._opening)])
            goal.ended.set_result((how, Action.Result(state=state, **flags)))
            if executor := self._node.executor:
                executor.wake()


def main() -> int:
    """Run the node."""
    return run(GripperNode)


if __name__ == "__main__":
    sys.exit(main())
