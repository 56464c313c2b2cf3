"""Covers a convex shape with a few capsules, whose distances are cheap and smooth."""

import itertools
import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial import ConvexHull

from ..numerics.arrays import Array
from ..numerics.kernel import kernel

TOLERANCE = 0.02  # m that a cover may stand proud of its shape
_MOST_CAPSULES = 6  # for one shape
_SEARCH_STEPS = 1500
_DIRECTIONS = np.random.default_rng(0).standard_normal((300, 3))
_DIRECTIONS /= np.linalg.norm(_DIRECTIONS, axis=1, keepdims=True)
_TRIALS = np.random.default_rng(1).standard_normal((_SEARCH_STEPS, 2, 3))


@dataclass(frozen=True, eq=False)
class Capsule:
    """All points within `radius` of the segment between `ends`, shape (2, 3)."""

    ends: Array
    radius: float

    def moved(self, pose: Array) -> "Capsule":
        """Return it in the frame in which its own has the 4×4 `pose`."""
        return Capsule(self.ends @ pose[:3, :3].T + pose[:3, 3], self.radius)

    def distance(self, point: Array) -> float:
        """Return how far `point` lies outside it."""
        start, span = self.ends[0], self.ends[1] - self.ends[0]
        share = np.clip((point - start) @ span / (span @ span + 1e-18), 0, 1)
        return float(np.linalg.norm(point - start - share * span) - self.radius)


def cover(points: Array, tolerance: float = TOLERANCE) -> list[Capsule]:
    """Return capsules that enclose the convex hull of `points`, shape (k, 3).

    The piece that is covered worst is cut in two, until all fit within `tolerance` or a shape
    has its share of capsules. Each capsule holds its piece's corners, and so the whole piece.
    """
    corners = points[_hull(points).vertices]
    support = (corners @ _DIRECTIONS.T).max(axis=0)
    best = pieces = [_Piece.fitted(corners, support)]
    while len(pieces) < _MOST_CAPSULES and pieces[0].excess > tolerance:
        pieces = sorted([*pieces[0].halves(support), *pieces[1:]], key=lambda each: -each.excess)
        if pieces[0].excess < 0.95 * best[0].excess or pieces[0].excess <= tolerance:
            best = pieces
    return [piece.capsule for piece in best]


def box_excess(points: Array) -> float:
    """Return how far the points' bounding box stands proud of their convex hull, at worst."""
    corners = np.array(list(itertools.product(*zip(points.min(0), points.max(0), strict=True))))
    hull = points[_hull(points).vertices]
    return float(((corners @ _DIRECTIONS.T).max(axis=0) - (hull @ _DIRECTIONS.T).max(axis=0)).max())


@dataclass(frozen=True, eq=False)
class _Piece:
    corners: Array
    capsule: Capsule
    excess: float  # m beyond the whole shape, at worst

    @classmethod
    def fitted(cls, corners: Array, support: Array) -> "_Piece":
        outermost = corners[np.unique((corners @ _DIRECTIONS.T).argmax(axis=0))]
        centre, axes = _principal_axes(outermost)
        half = np.ptp(outermost @ axes.T, axis=0) / 2
        ends = centre + np.outer((-1, 1), axes[0]) * max(half[0] - half[1], half[0] / 4)
        _search(outermost, _DIRECTIONS, support, _TRIALS, half[0] / 4, ends)
        radius = _radius(np.ascontiguousarray(corners), ends)
        return cls(corners, Capsule(ends, radius), radius + _height(_DIRECTIONS, support, ends))

    def halves(self, support: Array) -> list["_Piece"]:
        """Cut across the principal axis that leaves the best fit."""
        centre, axes = _principal_axes(self.corners)
        triangles = _hull(self.corners).simplices
        edges = np.concatenate([triangles[:, pair] for pair in ((0, 1), (1, 2), (2, 0))])
        options = []
        for axis in axes:
            side = (self.corners - centre) @ axis
            first, second = edges[side[edges[:, 0]] * side[edges[:, 1]] < 0].T
            share = (side[first] / (side[first] - side[second]))[:, np.newaxis]
            cut = (1 - share) * self.corners[first] + share * self.corners[second]
            parts = (np.vstack([self.corners[sign * side >= 0], cut]) for sign in (1, -1))
            options.append([_Piece.fitted(part, support) for part in parts])
        return min(options, key=lambda pair: sum(piece.excess**2 for piece in pair))


def _hull(points: Array) -> ConvexHull:
    padded = points if len(points) > 3 else np.tile(points, (4, 1))
    return ConvexHull(padded, qhull_options="QJ")  # joggled, so that a flat shape has one too


def _principal_axes(points: Array) -> tuple[Array, Array]:
    """Return the middle of the points' extent, and their axes as rows, the longest first."""
    offsets = points - points.mean(axis=0)
    axes = np.linalg.eigh(offsets.T @ offsets)[1].T[::-1]
    along = points @ axes.T
    return (along.min(axis=0) + along.max(axis=0)) / 2 @ axes, axes


@kernel
def _radius(points: Array, ends: Array) -> float:
    """Return the distance from the segment to the farthest point."""
    x, y, z = ends[1, 0] - ends[0, 0], ends[1, 1] - ends[0, 1], ends[1, 2] - ends[0, 2]
    scale, farthest = 1 / (x * x + y * y + z * z + 1e-18), 0.0
    for i in range(len(points)):
        u, v, w = points[i, 0] - ends[0, 0], points[i, 1] - ends[0, 1], points[i, 2] - ends[0, 2]
        t = min(max((u * x + v * y + w * z) * scale, 0.0), 1.0)
        farthest = max(farthest, (u - t * x) ** 2 + (v - t * y) ** 2 + (w - t * z) ** 2)
    return math.sqrt(farthest)


@kernel
def _height(directions: Array, support: Array, ends: Array) -> float:
    """Return how far the outer end stands outside the shape: negative inside it."""
    height = -np.inf
    for i in range(len(support)):
        x, y, z = directions[i, 0], directions[i, 1], directions[i, 2]
        for end in range(2):
            height = max(
                height, x * ends[end, 0] + y * ends[end, 1] + z * ends[end, 2] - support[i]
            )
    return height


@kernel
def _search(
    points: Array, directions: Array, support: Array, trials: Array, step: float, ends: Array
) -> None:
    """Move `ends` to lower the excess, by random steps whose size follows their success."""
    least, tried = np.inf, np.empty((2, 3))
    for trial in range(len(trials)):
        for end in range(2):
            for axis in range(3):
                tried[end, axis] = ends[end, axis] + step * trials[trial, end, axis]
        # The radius counts a little extra: of two fits as close, the slimmer one wins.
        cost = 1.05 * _radius(points, tried) + _height(directions, support, tried)
        if cost < least:
            least, step = cost, step * 1.3
            for end in range(2):
                for axis in range(3):
                    ends[end, axis] = tried[end, axis]
        else:
            step *= 0.985
