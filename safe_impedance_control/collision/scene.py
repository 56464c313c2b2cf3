"""The arm's body and the live obstacles: one for a model and all its copies."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..config.obstacles import FARTHEST, MOST_OBSTACLES, Solid
from ..errors import InputError
from ..numerics.arrays import Array, Table
from ..robot.frames import frame_table, move_frames
from .proximity import PAIR, capsule_table, measure_heights, measure_pairs, solid_table
from .shapes import Shapes, read_shapes

if TYPE_CHECKING:
    from ..robot.model import Robot

_POSES = 300
_USUAL = 75  # the percentile of a pair's distances, over all poses, that counts as its usual one
_ROOTED = 0.15  # m of height over all poses
_PLAY = 0.03  # m that a pair may always come nearer than usual
_REST = 0.015  # m outside a margin within which a barrier acts


@dataclass(frozen=True, eq=False)
class Obstacles:
    """Solids, and the same as kernels take them."""

    solids: tuple[Solid, ...]
    table: Table

    @classmethod
    def of(cls, solids: Iterable[Solid]) -> "Obstacles":
        """Gather `solids`, or raise an InputError."""
        solids = tuple(solids)
        if len(solids) > MOST_OBSTACLES:
            raise InputError(f"{len(solids)} obstacles are over the limit of {MOST_OBSTACLES}")
        return cls(solids, solid_table(solids))


class Scene:
    """What the body's barriers guard. The shapes are read when they are first needed.

    Attributes:
        obstacles: The live ones. Any thread may replace them; every filter's next tick obeys.
    """

    def __init__(self, robot: "Robot") -> None:
        self._robot = robot
        self.obstacles = Obstacles.of(())

    @cached_property
    def shapes(self) -> Shapes:
        """The links' shapes. A process with no mesh files sets them instead."""
        return read_shapes(self._robot)

    @cached_property
    def capsules(self) -> Table:
        """The shapes' capsules, for a kernel to work on a copy of.

        An end at a shoulder stays at much the same height. It needs no barrier against a floor that
        it cannot reach, and one would lock the shoulder of an arm that stands on that floor.
        """
        capsules, frames = capsule_table(self.shapes.capsules), frame_table(self._robot.model)
        heights = np.empty((_POSES, len(capsules), 2))
        for q, row in zip(_poses(self._robot), heights, strict=True):
            move_frames(frames, q, 0 * q)
            measure_heights(frames, capsules, row)
        rooted = np.ptp(heights, axis=0) < _ROOTED
        capsules["lowest"] = np.where(rooted, heights.min(axis=0), -np.inf)
        return capsules

    @cached_property
    def pairs(self) -> Table:
        """The shapes of the arm that could meet: those with over one joint between them.

        Across a short link, two shapes are near in every pose. They get a smaller margin, or they
        would lock the joints between them. If the margins still bar nine poses in ten, the shapes
        take turns at being near, as those of a round housing do: three in four are then freed.
        """
        robot, shapes = self._robot, self.shapes
        joints = [each.joint for each in shapes.capsules] + [0] * len(shapes.solids)
        indices = [
            (index, other, np.inf)
            for index, joint in enumerate(joints)
            for other, other_joint in enumerate(joints)
            if joint - other_joint > 1
        ]
        pairs, frames = np.array(indices, PAIR), frame_table(robot.model)
        capsules, solids = self.capsules.copy(), solid_table(shapes.solids)
        distances = np.empty((_POSES, len(pairs)))
        for q, row in zip(_poses(robot), distances, strict=True):
            move_frames(frames, q, 0 * q)
            measure_pairs(frames, capsules, pairs, solids, row)
        margins = np.percentile(distances, _USUAL, axis=0) - _PLAY
        barring = np.where(distances - _REST < margins, distances - _REST, FARTHEST)
        spans = np.array([(joints[index], joints[other]) for index, other, _ in indices])
        for span in np.unique(spans, axis=0):
            theirs = (spans == span).all(axis=1)
            freeing, best = np.percentile(barring[:, theirs].min(axis=1), (25, 90))
            if best < _REST:
                margins[theirs] = np.minimum(margins[theirs], freeing)
        pairs["most_margin"] = margins
        return pairs


def _poses(robot: "Robot") -> Array:
    lower, upper = np.transpose([_range(robot, name) for name in robot.joints])
    return np.random.default_rng(0).uniform(lower, upper, (_POSES, robot.size))


def _range(robot: "Robot", joint: str) -> tuple[float, float]:
    limits = robot.description.limits(joint)
    bounded = 0 < limits.upper - limits.lower < 2 * math.pi
    return (limits.lower, limits.upper) if bounded else (-math.pi, math.pi)
