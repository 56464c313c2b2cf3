"""Lets a planner give up a goal whose controller has died."""

import math
from typing import Any

from action_msgs.srv import CancelGoal
from diagnostic_msgs.msg import DiagnosticArray

from .. import topics
from .ticking import TickingNode

_SERVICE = f"{topics.FOLLOW.replace('~', topics.CONTROLLER_NODE)}/_action/cancel_goal"
_DEAD = 3.0  # s without the controller's diagnostics, which come every second


class AbandonedGoals:
    """Answers requests to cancel, for as long as the controller is silent.

    At its deadline MoveIt cancels a goal, and then waits for the answer without any limit.
    """

    def __init__(self, node: TickingNode) -> None:
        self._node, self._heard_at = node, math.inf
        self._controller = f"{node.get_namespace().rstrip('/')}/{topics.CONTROLLER_NODE}"
        self._service: Any = None
        node.create_subscription(DiagnosticArray, topics.DIAGNOSTICS, self._hear, 20)
        node.create_timer(_DEAD / 6, self._look)

    def _hear(self, message: DiagnosticArray) -> None:
        if any(status.name == self._controller for status in message.status):
            self._heard_at = self._node.now()

    def _look(self) -> None:
        dead = self._node.now() - self._heard_at > _DEAD
        if dead and self._service is None:
            over = CancelGoal.Response(return_code=CancelGoal.Response.ERROR_GOAL_TERMINATED)
            self._service = self._node.create_service(CancelGoal, _SERVICE, lambda *_: over)
        elif not dead and self._service is not None:
            self._node.destroy_service(self._service)
            self._service = None
