"""`~/start`, `~/hold` and the other services, on a thread that nothing else can keep busy."""

import threading
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from rclpy.parameter import Parameter
from std_srvs.srv import SetBool, Trigger

from ...config import Config
from ...config.grippers import GRIPPERS
from ...errors import InputError
from ...supervisor.supervisor import Supervisor
from ..ports import NeverScheduled, Waiter
from ..ticking import TickingNode

_NAP = 0.2  # s between two looks at whether to end
_LIGHTEST = 0.05  # kg: a lighter load has no centre worth moving


class Services:
    """Of requests that wait together, a hold comes last, so that none can undo it."""

    def __init__(self, node: TickingNode, supervisor: Supervisor) -> None:
        self._node, self._supervisor = node, supervisor
        actions: dict[str, tuple[Any, Callable[[Any], str | None]]] = {
            "tare": (Trigger, lambda _: supervisor.tare()),
            "weigh": (Trigger, lambda _: self._weigh()),
            "start": (Trigger, lambda _: supervisor.start()),
            "guide": (SetBool, lambda request: supervisor.motion.set_guiding(request.data)),
            "hold": (Trigger, lambda _: supervisor.hold()),
        }
        self._services = [
            node.create_service(
                kind, f"~/{name}", partial(self._answer, action), callback_group=NeverScheduled()
            )
            for name, (kind, action) in actions.items()
        ]
        self._over, self._thread = False, threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def close(self) -> None:
        """End the thread."""
        self._over = True
        self._thread.join()

    def _serve(self) -> None:
        waiter = Waiter(self._node, [], self._services)
        while not self._over:
            for service in self._services if waiter.wait(_NAP) else ():
                try:
                    self._empty(service)
                except Exception as error:  # ~/hold must outlive one bad request.
                    text = f"{service.srv_name} raised {error!r}"
                    self._node.get_logger().error(text, throttle_duration_sec=2.0)

    def _empty(self, service: Any) -> None:
        for _ in range(service.qos_profile.depth):
            request, header = service.handle.service_take_request(service.srv_type.Request)
            if header is None:
                return
            service.send_response(service.callback(request, service.srv_type.Response()), header)

    def _answer(self, action: Callable[[Any], str | None], request: Any, response: Any) -> Any:
        try:
            with self._node.before_next_tick():
                said = action(request) or self._supervisor.status().state.value
                response.success, response.message = True, said
        except InputError as error:
            response.success, response.message = False, str(error)
        return response

    def _weigh(self) -> str:
        """Declare what the tool carries, and return its mass [kg]."""
        mass, config = self._supervisor.weigh(), self._supervisor.status().config
        changes: list[Parameter[Any]] = [
            Parameter("wrench.tool_mass", value=float(mass)),
            Parameter("wrench.tool_com", value=_centre(config, mass)),
        ]
        if not (result := self._node.set_parameters_atomically(changes)).successful:
            raise InputError(result.reason)
        return f"{mass:.3f}"


def _centre(config: Config, mass: float) -> list[float]:
    """Return the centre of a new `mass`, if the change lies at the tool point or in the fingers."""
    declared, place = config.wrench, config.robot.tool_offset[:3]
    if not place.any():
        gripper = GRIPPERS.get(config.robot.gripper)
        place = np.array([0, 0, gripper.grasp]) if gripper else declared.tool_com
    share = 1 - declared.tool_mass / mass if mass > _LIGHTEST else 0.0
    return list(map(float, declared.tool_com + share * (place - declared.tool_com)))
