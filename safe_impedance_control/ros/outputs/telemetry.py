"""Everything that the controller publishes besides commands, after the command has left."""

import itertools
import json
import math
from collections.abc import Callable, Iterator

from std_msgs.msg import Float64, String
from visualization_msgs.msg import MarkerArray

from ... import topics
from ...config import Config
from ...supervisor.status import Status
from ...supervisor.supervisor import Supervisor
from ..ports import LATCHED, outbox
from ..ticking import TickingNode
from .body_markers import BodyMarkers
from .diagnostics import Diagnostics
from .markers import markers
from .tool import ToolTopics

_TOOL_RATE = 100.0  # Hz, at most
_ROUND = 0.2  # s for one round of the slow work
_MARGIN_ROUNDS = 5  # between two wrench margins, while only the diagnostics show it


class Telemetry:
    """Spreads the slow work over the ticks in small pieces, so that none delays the next."""

    def __init__(
        self, node: TickingNode, supervisor: Supervisor, guarded: Callable[[], bool]
    ) -> None:
        self._supervisor, self._guarded = supervisor, guarded
        self.diagnostics = Diagnostics(node, supervisor)
        self._tool = ToolTopics(node, supervisor.robot)
        self._margin_out = outbox(node, Float64, topics.WRENCH_MARGIN)
        self._markers_out = outbox(node, MarkerArray, topics.MARKERS)
        self._config_out = outbox(node, String, topics.CONFIG, LATCHED)
        config = supervisor.status().config
        rate = config.control.rate
        self._tool_every, self._round_every = math.ceil(rate / _TOOL_RATE), math.ceil(rate * _ROUND)
        self._ticks, self._round = 0, iter(list[None]())
        self._rounds = itertools.count()
        self._published: Config | None = None
        robot = supervisor.robot
        self._model = {"urdf": robot.description.text(), "shapes": robot.scene.shapes.plain()}
        self._body = BodyMarkers(robot, config.collision)
        self._publish_config()

    def after_tick(self, status: Status, stamp: float) -> None:
        """Publish what is due."""
        self._ticks += 1
        self._tool.observer.watch(status, stamp)
        if self._ticks % self._tool_every == 0:
            self.diagnostics.watch_constraints(status.filter)
            self._tool.publish(status, stamp)
        if self._supervisor.events and self.diagnostics.log_events():
            self.report()
        elif next(self._round, True) and self._ticks >= self._round_every:
            self._ticks, self._round = 0, self._slow_work()

    def report(self) -> None:
        """Publish the diagnostics."""
        self.diagnostics.report(self._guarded())

    def _slow_work(self) -> Iterator[None]:
        """Do one piece between each two yields."""
        self.report()
        yield
        self._publish_config()
        yield
        status = self._supervisor.status()
        if self._markers_out.get_subscription_count() and status.heard:
            shown = markers(status, self._supervisor.robot)
            yield
            body = self._body.batch(status.config.collision)
            yield
            self._markers_out.publish(MarkerArray(markers=[*shown.markers, *body]))
            yield
        if next(self._rounds) % _MARGIN_ROUNDS == 0 or self._margin_out.get_subscription_count():
            yield from self._find_margin()

    def _publish_config(self) -> None:
        if (config := self._supervisor.status().config) is not self._published:
            text = json.dumps({"parameters": config.to_dict()} | self._model)
            self._config_out.publish(String(data=text))
            self._published = config

    def _find_margin(self) -> Iterator[None]:
        if (programmes := self._supervisor.wrench_margin()) is None:
            self.diagnostics.wrench_margin = math.nan
            return
        margin = math.inf
        for bound in programmes.bounds():
            margin = min(margin, bound)
            yield
        self.diagnostics.wrench_margin = margin
        self._margin_out.publish(Float64(data=margin))
