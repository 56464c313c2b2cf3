"""The live obstacles in the two nodes: the controller keeps them, and its guard has a copy."""

import json
import math
from collections import deque
from collections.abc import Iterator
from functools import partial

from rclpy.clock import Clock, ClockType
from std_msgs.msg import String
from visualization_msgs.msg import MarkerArray

from ... import topics
from ...collision.monitor import ProximityMonitor
from ...collision.scene import Obstacles, Scene
from ...config.obstacles import MOST_OBSTACLES, Solid
from ...errors import InputError
from ...sensing.stream import Fault
from ...supervisor.supervisor import Supervisor
from ..answers import spell_stamp
from ..cdr import Cursor
from ..ports import LATCHED, Arrival, Feed, outbox
from ..ticking import TickingNode
from .frames import Frames
from .obstacles import MarkerScene, PlainMarker, read_marker
from .targets import Targets

_UPKEEP = 0.1  # s between looks at the lifetimes, and between copies for the guard
_REPORTED = 0.3  # m beyond the margin, up to which the nearest obstacle is reported
_DEPTH = 500  # messages: each is a change, so none may be skipped
_PACE = 20_000  # markers a second, which take about a fifth of a core
_LONGEST_SHARE = 0.02  # s of that pace in one tick, however late it is
_OVERHEAD = 20  # markers that take as long as a message itself
_STALE = 0.5  # s for which a message may wait
_FLOODED = (
    "obstacles come faster than they can be read, so the scene is out of date: send fewer markers "
    "or messages, and then the whole scene again"
)


class LiveScene:
    """Takes `obstacles` into the controller's scene, in any state: each once, and in order."""

    def __init__(
        self, node: TickingNode, supervisor: Supervisor, frames: Frames, targets: Targets
    ) -> None:
        self._node, self._supervisor, self._scene = node, supervisor, supervisor.robot.scene
        self._targets, self._markers = targets, MarkerScene(frames.pose)
        config = supervisor.status().config
        self._monitor = ProximityMonitor(config.collision, supervisor.robot, own_pairs=False)
        self._copy_out = outbox(node, String, topics.SCENE, LATCHED)
        self._copied: Obstacles | None = None
        self._feed = Feed(node, MarkerArray, topics.OBSTACLES, _DEPTH)
        self._waiting: deque[tuple[float, Arrival]] = deque(maxlen=_DEPTH)
        self._work, self._credit = self._read_waiting(), 0.0
        self._read_at, self._kept_up_at = 0.0, -math.inf
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        node.create_timer(1.0, self._feed.match_publishers, clock=steady)

    def read(self, now: float) -> None:
        """Go on with what has come, for a bounded share of the tick."""
        waiting, elapsed, self._read_at = self._waiting, now - self._read_at, now
        waiting.extend((now, each) for each in self._feed.arrivals())
        if busy := bool(waiting):
            if len(waiting) == _DEPTH or now - waiting[0][0] > _STALE:
                self._supervisor.trip(Fault(_FLOODED))
                self._supervisor.events.append(("warning", _FLOODED))  # also under another fault
            self._credit = min(self._credit, 0.0) + _PACE * min(abs(elapsed), _LONGEST_SHARE)
            while waiting and self._credit > 0:
                self._credit -= next(self._work)
        if due := abs(now - self._kept_up_at) >= _UPKEEP:
            self._kept_up_at = now
            self._markers.expire(now)
        if (busy or due) and (solids := self._markers.solids) != self._scene.obstacles.solids:
            self._scene.obstacles = Obstacles.of(solids)
        if due and (obstacles := self._scene.obstacles) is not self._copied:
            self._copied = obstacles
            self._copy_out.publish(String(data=json.dumps([vars(s) for s in obstacles.solids])))

    def status(self) -> dict[str, str]:
        """Return the diagnostics keys. The arm's own pairs would mask all others."""
        status, gap, pair = self._supervisor.status(), math.inf, ""
        self._monitor.configure(collision := status.config.collision)
        if status.heard:
            gap, pair = self._monitor.nearest(status.q, _REPORTED)
        return {
            "live_obstacles": str(len(self._scene.obstacles.solids)),
            "clearance": f"{gap + collision.margin:.4f}",
            "nearest": pair,
        }

    def _read_waiting(self) -> Iterator[int]:
        """Read on for ever, and yield what each piece has cost, in markers."""
        while True:
            (heard_at, message), markers = self._waiting[0], list[PlainMarker]()
            try:
                count = (cursor := Cursor(message.raw)).count()
                while len(markers) < count:
                    markers.append(read_marker(cursor))
                    if count > 2 * MOST_OBSTACLES:
                        raise InputError(f"it has {count} markers, for {MOST_OBSTACLES} places")
                    yield 1
            except Exception as error:  # No message may end this work.
                self._targets.refuse(topics.OBSTACLES, _stamp_of_last(markers), error)
            else:
                if markers:
                    change = markers, heard_at, message.sent, message.latched
                    apply = partial(self._markers.apply, *change)
                    self._targets.take(topics.OBSTACLES, _stamp_of_last(markers), apply)
            if self._waiting[0][1] is message:  # or else a flood has pushed it out
                self._waiting.popleft()
            yield _OVERHEAD


class SceneCopy:
    """Gives the guard the controller's obstacles. The last ones stay once that is gone."""

    def __init__(self, node: TickingNode) -> None:
        self._node, self._obstacles = node, Obstacles.of(())
        self._scene: Scene | None = None
        node.create_subscription(String, topics.SCENE, self._hear, LATCHED)

    def serve(self, scene: Scene) -> None:
        """Keep this scene up to date from now on."""
        self._scene, scene.obstacles = scene, self._obstacles

    def _hear(self, message: String) -> None:
        try:
            obstacles = Obstacles.of(Solid(**each) for each in json.loads(message.data))
        except (ValueError, TypeError) as error:
            self._node.get_logger().error(f"cannot use the controller's obstacles: {error}")
            return
        with self._node.between_ticks:
            self._obstacles = obstacles
            if self._scene:
                self._scene.obstacles = obstacles


def _stamp_of_last(markers: list[PlainMarker]) -> str:
    return spell_stamp(*markers[-1].stamp) if markers else "0"
