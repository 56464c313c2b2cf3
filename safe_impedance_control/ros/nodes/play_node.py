"""The simulator's node with a window, for `make play`."""

import math
import signal
import sys
import textwrap
import time
import unicodedata
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped
from std_msgs.msg import String
from std_srvs.srv import Trigger

from ... import topics
from ...numerics.arrays import Array
from ...robot.frames import link_of
from ...sim.window import Window
from .. import messages
from ..glossary import explain_barrier
from ..observation import Observation
from ..ports import Inbox, outbox
from ..published import PublishedParameters
from .runner import run
from .sim_node import SimNode

_FRAME = 0.025  # s between two pictures
_SHOWN_FOR = 0.3  # s after a barrier has acted
_COLUMNS, _MOST_BARRIERS = 64, 3


class PlayNode(SimNode):
    """Applies the mouse's force to the plant, and sends the dragged target to the controller."""

    def __init__(self) -> None:
        super().__init__()
        self._observations, self._published = (
            Inbox(self, String, topics.OBSERVATION),
            PublishedParameters(self),
        )
        self._target_out = outbox(self, PoseStamped, topics.TARGET_POSE)
        self._triggers: dict[str, Any] = {
            name: self.create_client(Trigger, f"{topics.CONTROLLER_NODE}/{name}")
            for name in ("start", "hold")
        }
        self._seen: Observation | None = None
        self._pulled, self._hand, self._drawn_at = "", np.zeros(6), -math.inf
        self._window = Window(self._robot)

    def finish(self) -> None:
        """Close the window."""
        self._window.close()

    def _scripted(self) -> Array:
        return super()._scripted() + self._hand

    def _read_world(self) -> None:
        super()._read_world()
        if time.monotonic() - self._drawn_at < _FRAME:
            return
        if not self._window.is_open:
            signal.raise_signal(signal.SIGINT)
        if message := self._observations.newest():
            self._seen = Observation.from_json(message.data)
        self._draw(self._obey_mouse())
        self._drawn_at = time.monotonic()  # so that a slow display leaves time for the world

    def _obey_mouse(self) -> float:
        """Return the size of its force [N]."""
        window, plant = self._window, self._plant
        if self._pulled:
            plant.push_link(self._pulled, np.zeros(3))
        self._pulled, self._hand[:] = "", 0.0
        if (pull := window.pull()) and pull.joint == self._robot.size:
            self._hand[:3] = pull.force  # beyond the wrist sensor
        elif pull:
            self._pulled = link_of(self._robot.model, pull.joint)
            plant.push_link(self._pulled, pull.force, pull.point)
        if (target := window.dragged_target()) is not None:
            message = PoseStamped()
            messages.set_pose(message.pose, target)
            self._target_out.publish(message)
        if window.entered and self._seen:
            name = "hold" if self._seen.state == "active" else "start"
            self._triggers[name].call_async(Trigger.Request())
        window.entered = False
        return float(np.linalg.norm(pull.force)) if pull else 0.0

    def _draw(self, force: float) -> None:
        seen, parameters = self._seen, self._published.read()
        box = np.array([parameters.get(f"workspace.{side}", math.inf) for side in ("min", "max")])
        if seen is None:
            text = "Waiting for the controller. Its first start takes a minute."
            self._window.show(self._plant.q, None, box, (), text)
            return
        acting = list(seen.since(seen.stamp - _SHOWN_FOR).barriers)
        lines = [": ".join(filter(None, (seen.state, seen.reason)))]
        lines += [f"You pull with {force:.0f} N"] if force else []
        for name in acting[:_MOST_BARRIERS]:
            lines.append(f"{name}: {entry.meaning}" if (entry := explain_barrier(name)) else name)
        text = "\n".join(textwrap.fill(line, _COLUMNS, subsequent_indent="  ") for line in lines)
        plain = unicodedata.normalize("NFKD", text.replace("·", " ").replace("`", ""))
        plain = plain.encode("ascii", "ignore").decode()  # all that the viewer's font has
        self._window.show(self._plant.q, seen.target, box, acting, plain)


def main() -> int:
    """Run the node."""
    return run(PlayNode)


if __name__ == "__main__":
    sys.exit(main())
