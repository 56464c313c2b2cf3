"""The live obstacles in the two nodes: the controller keeps them, and its guard has a copy."""

import json
import math
from collections.abc import Callable

from rclpy.clock import Clock, ClockType
from std_msgs.msg import String
from visualization_msgs.msg import MarkerArray

from ... import topics
from ...config.obstacles import Solid
from ...numerics.arrays import Array
from ...robot.lookout import Lookout
from ...robot.scene import Obstacles, Scene
from ...supervisor.supervisor import Supervisor
from ..answers import stamp_of
from ..ports import LATCHED, outbox
from ..ticking import TickingNode
from .frames import Frames
from .obstacles import ObstacleReader, ObstacleTopic
from .targets import Targets

_UPKEEP = 0.1  # s between looks at the lifetimes, and between copies for the guard
_REPORTED = 0.3  # m beyond the margin, up to which the nearest obstacle is reported


class LiveScene:
    """Takes `obstacles` into the controller's scene, in any state."""

    def __init__(
        self, node: TickingNode, supervisor: Supervisor, frames: Frames, targets: Targets
    ) -> None:
        self._node, self._supervisor, self._scene = node, supervisor, supervisor.robot.scene
        self._frames, self._targets = frames, targets
        self._reader = ObstacleReader(self._scene, self._locate)
        self._lookout = Lookout(
            supervisor.status().config.collision, supervisor.robot, own_pairs=False
        )
        self._copy_out = outbox(node, String, topics.SCENE, LATCHED)
        self._copied: Obstacles | None = None
        ObstacleTopic(node, self._hear)
        node.create_timer(_UPKEEP, self._keep_up, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def status(self) -> dict[str, str]:
        """Return the diagnostics keys. The arm's own pairs would mask all others."""
        status, gap, pair = self._supervisor.status(), math.inf, ""
        self._lookout.configure(collision := status.config.collision)
        if status.heard:
            gap, pair = self._lookout.nearest(status.q, _REPORTED)
        return {
            "live_obstacles": str(len(self._scene.obstacles.solids)),
            "clearance": f"{gap + collision.margin:.4f}",
            "nearest": pair,
        }

    def _locate(self, frame: str, stamp: float) -> Array:
        with self._node.between_ticks:
            return self._frames.pose(frame, stamp)

    def _hear(self, message: MarkerArray) -> None:
        if not message.markers:
            return
        try:
            change = self._reader.prepare(message, self._node.now())
        except Exception as error:  # No message may end the executor's thread.
            change = _raising(error)
        with self._node.between_ticks:
            self._targets.take(topics.OBSTACLES, stamp_of(message.markers[-1].header), change)

    def _keep_up(self) -> None:
        self._reader.expire(self._node.now())
        if (obstacles := self._scene.obstacles) is not self._copied:
            self._copied = obstacles
            self._copy_out.publish(String(data=json.dumps([vars(s) for s in obstacles.solids])))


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


def _raising(error: Exception) -> Callable[[], None]:
    def refuse() -> None:
        raise error

    return refuse
