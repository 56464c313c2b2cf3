"""Watches the arm's body for all that `collision` and the live scene ask it to keep clear of."""

import math

import numpy as np

from ..config.obstacles import read_obstacles
from ..config.schema import CollisionConfig
from ..numerics.arrays import Array, Table
from ..robot.frames import frame_table, move_frames
from ..robot.model import Robot
from .proximity import ENCOUNTER, LEAST_LEVER, PAIR, SEARCH, find_encounters, solid_table
from .scene import Obstacles

MOST_ENCOUNTERS = 16  # bounds a tick's length; the most urgent are kept
_NO_PAIRS = np.zeros(0, PAIR)


class ProximityMonitor:
    """Finds the encounters at one state after another.

    Attributes:
        frames: The joints' frames at the last state.
        found: Its encounters, in the first rows.
        labels: The name of each encounter's `capsule` and `other`, by index.
        obstacles: The listed ones, then the live ones.
        version: Counts the changes of what is watched for.
    """

    def __init__(self, collision: CollisionConfig, robot: Robot, own_pairs: bool = True) -> None:
        """The shapes are read once there is something to watch for.

        With no `own_pairs`, it watches for the floor and the obstacles alone, and measures: it
        also finds the points that no joint can move away from an obstacle.
        """
        self._own_pairs = own_pairs
        self._scene, self.frames = robot.scene, frame_table(robot.model)
        self._search, self.found = np.zeros(1, SEARCH), np.zeros(MOST_ENCOUNTERS, ENCOUNTER)
        self._search["least_lever"] = LEAST_LEVER if own_pairs else 0.0
        self._text, self._listed = "", Obstacles.of(())
        self._live: Obstacles | None = None  # those that are in `_solids`
        self._capsules: Table = None
        self.labels: list[str] = []
        self.version = 0
        self._take(collision)

    def configure(self, collision: CollisionConfig) -> None:
        """Take new parameters."""
        if collision is not self._collision:
            self._take(collision)

    def on_duty(self) -> bool:
        """Take the newest obstacles, and tell whether there is anything to watch for."""
        if self._scene.obstacles is not self._live:
            self._gather()
        return self._on_duty

    def look(self, q: Array, dq: Array, horizon: float) -> int:
        """While on duty: find the encounters with under `horizon` [m] to spare, and count them."""
        move_frames(self.frames, q, dq)
        return find_encounters(
            self.frames,
            self._capsules,
            self._pairs,
            self._solids,
            horizon,
            self._search,
            self.found,
        )

    def nearest(self, q: Array, horizon: float = math.inf) -> tuple[float, str]:
        """Return the least gap beyond the margin [m], and its pair. With none, it is infinite."""
        if not (self.on_duty() and (count := self.look(q, 0 * q, horizon))):
            return math.inf, ""
        each = self.found[self.found["gap"][:count].argmin()]
        return float(each["gap"]), pair_name(self.labels, each["capsule"], each["other"])

    def _take(self, collision: CollisionConfig) -> None:
        self._collision: CollisionConfig = collision
        search = self._search[0]
        search["margin"], search["floor"] = collision.margin, collision.floor
        search["with_tool"] = collision.tool
        if collision.obstacles != self._text:
            self._text, self._live = collision.obstacles, None
            self._listed = Obstacles.of(read_obstacles(self._text))
        self._gather()

    def _gather(self) -> None:
        scene, collision, live = self._scene, self._collision, self._scene.obstacles
        self.obstacles = obstacles = self._listed.solids + live.solids
        self._on_duty = collision.self or math.isfinite(collision.floor) or bool(obstacles)
        if self._on_duty:
            shapes = scene.shapes
            if self._capsules is None:
                self._capsules, self._own = scene.capsules.copy(), solid_table(shapes.solids)
                self._search["first_obstacle"] = len(shapes.solids)
            if live is not self._live or not self.labels:
                self._solids = solid_table((), self._own, self._listed.table, live.table)
                self.labels = [each.link for each in shapes.capsules]
                self.labels += [solid.name for solid in (*shapes.solids, *obstacles)] + ["floor"]
            self._pairs = scene.pairs if collision.self and self._own_pairs else _NO_PAIRS
        else:
            self.labels = []
        self._live, self.version = live, self.version + 1


def pair_name(labels: list[str], capsule: int, other: int) -> str:
    """Spell a pair, as in `forearm_link near floor`."""
    return f"{labels[capsule]} near {labels[other]}"
