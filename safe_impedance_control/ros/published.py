"""The controller's parameters, as another node sees them on `~/config`."""

import json
from typing import Any

from rclpy.node import Node
from std_msgs.msg import String

from .. import topics
from .ports import LATCHED, Inbox


class PublishedParameters:
    """Needs no executor."""

    def __init__(self, node: Node) -> None:
        policies = LATCHED.reliability, LATCHED.durability
        self._inbox = Inbox(node, String, topics.CONFIG, 1, policies)
        self._parameters: dict[str, Any] = {}

    def read(self) -> dict[str, Any]:
        """Return the newest values by their dotted keys, or none before the first have come."""
        if message := self._inbox.newest():
            self._parameters = json.loads(message.data)["parameters"]
        return self._parameters
