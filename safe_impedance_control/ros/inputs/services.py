"""`~/start`, `~/hold` and `~/tare`, on a thread that nothing else can keep busy."""

import threading
from collections.abc import Callable
from functools import partial
from typing import Any

from std_srvs.srv import Trigger

from ...errors import InputError
from ...supervisor.supervisor import Supervisor
from ..ports import NeverScheduled, Waiter
from ..ticking import TickingNode

_NAP = 0.2  # s between two looks at whether to end


class Services:
    """Of requests that wait together, a hold comes last, so that none can undo it."""

    def __init__(self, node: TickingNode, supervisor: Supervisor) -> None:
        self._node, self._supervisor = node, supervisor
        self._services = [
            node.create_service(
                Trigger,
                f"~/{action.__name__}",
                partial(self._answer, action),
                callback_group=NeverScheduled(),
            )
            for action in (supervisor.tare, supervisor.start, supervisor.hold)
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
            request, header = service.handle.service_take_request(Trigger.Request)
            if header is None:
                return
            service.send_response(service.callback(request, Trigger.Response()), header)

    def _answer(
        self, action: Callable[[], None], _: Trigger.Request, response: Trigger.Response
    ) -> Trigger.Response:
        try:
            with self._node.before_next_tick():
                action()
                response.success, response.message = True, self._supervisor.status().state.value
        except InputError as error:
            response.success, response.message = False, str(error)
        return response
