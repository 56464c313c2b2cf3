"""An arm on its way through free space, by a move, a stream of poses or a joint plan."""

from typing import Any

import numpy as np

from ...config import Config
from ...numerics.arrays import Array
from ...sim.loop import NO_PUSH, Loop, Push
from ...sim.trace import Trace
from .arms import TRAVEL, draws, free_move, is_roomy, launch, true_robot
from .measures import motion, tool_pose

KINDS = ("move", "move", "stream", "plan")
_PERIOD = 0.033  # s between a stream's poses
_ARRIVED = 0.01  # m


class Journey:
    """From any posture, 0.25 m in any direction, or up to 0.6 rad on every joint.

    Attributes:
        rng: The trial's draws.
        path: The joints' angles so far, 30 times a second.
    """

    def __init__(self, arm: str, seed: int, config: Config, kind: str = "", **world: Any) -> None:
        """Set off. With no `kind`, one is drawn."""
        self.rng = rng = draws(seed)
        start, self._way = free_move(rng)
        self.kind = kind or KINDS[rng.integers(len(KINDS))]
        self.loop = loop = launch(arm, seed, config, start, **world)
        self._began, self._origin, self.path = loop.time, tool_pose(loop), [loop.plant.q.copy()]
        self._goal = tool_pose(loop, TRAVEL * self._way)
        if self.kind == "plan":
            self._posture = send_plan(loop, rng, start)[0]
            self._goal = true_robot().frame_pose(self._posture, config.robot.tool_frame)
        elif self.kind == "move":
            motion(loop).set_pose(self._goal)

    @property
    def time(self) -> float:
        """Seconds since it set off."""
        return self.loop.time - self._began

    @property
    def share(self) -> float:
        """How much of the way is behind it."""
        plant = self.loop.plant
        if self.kind == "plan":
            whole = self._posture - self.path[0]
            return float((plant.q - self.path[0]) @ whole / (whole @ whole))
        return float((plant.position - self._origin[:3, 3]) @ self._way / TRAVEL)

    @property
    def arrived(self) -> bool:
        """Whether the tool is within 10 mm of its goal."""
        gap = np.linalg.norm(self.loop.plant.position - self._goal[:3, 3])
        return bool(gap < _ARRIVED and self.share > 0.9)

    def advance(self, push: Push | Array = NO_PUSH) -> Trace:
        """Go on for a thirtieth of a second. A stream never ends, whatever the arm meets."""
        loop = self.loop
        if self.kind == "stream" and not loop.supervisor.reason:
            pose = self._origin.copy()
            pose[:3, 3] += min(0.8 * loop.config.target.speed[0] * self.time, TRAVEL) * self._way
            motion(loop).set_pose(pose)
        trace = loop.run(_PERIOD, push)
        self.path.append(loop.plant.q.copy())
        return trace


def send_plan(
    loop: Loop, rng: np.random.Generator, near: Array, reach: float = 0.6
) -> tuple[Array, float]:
    """Send the joints to a posture `near` one, at up to 70% of a limit. Return it, and the time."""
    while True:
        goal = near + rng.uniform(-reach, reach, len(near))
        if all(is_roomy(q) for q in np.linspace(near, goal, 8)):
            break
    at_limit = float((np.abs(goal - loop.plant.q) / loop.config.limits.velocity).max())
    lasts = max(1.5 * at_limit / 0.7, 1.0)  # a cubic peaks at 1.5 times its mean speed
    motion(loop).set_trajectory([lasts], [goal], [0 * goal])
    return goal, lasts
