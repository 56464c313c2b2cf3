"""Finds where the arm's capsules are about to meet each other, a solid or the floor."""

import math
from collections.abc import Sequence

import numpy as np
import pinocchio as pin

from ..config.obstacles import Solid
from ..numerics.arrays import Array, Table
from ..numerics.kernel import kernel, subroutine
from ..numerics.vector import (
    Vector,
    cross,
    inner,
    minus,
    norm,
    plus,
    read,
    scaled,
    turned,
    turned_back,
    write,
)
from .shapes import LinkCapsule

FLOOR = -1  # as the `other` of an encounter
# A point's clearance is its gap, less what it covers in _LEAD and then needs to stop.
_LEAD, _DECELERATION = 0.2, 1.0  # s, m/s²
_SPACING = 0.1  # m between the points of a capsule that are watched besides the nearest
_PARALLEL = 0.9  # the cosine above which two capsules' nearest points may jump
# m: a point with a shorter lever on every joint is as deep as it can get, as at a shoulder
LEAST_LEVER = 0.005

_CAPSULE = np.dtype(
    [(name, float, 3) for name in ("local_start", "local_span", "start", "span", "middle")]
    + [(name, float) for name in ("radius", "length", "reach")]
    + [("joint", int), ("is_tool", int), ("lowest", float, 2)]
)
_SOLID = np.dtype(
    [("centre", float, 3), ("half", float, 3), ("rotation", float, (3, 3))]
    + [(name, float) for name in ("rounding", "bound", "is_cylinder")]
)
# `other` counts through the capsules and then through the solids.
PAIR = np.dtype([("capsule", int), ("other", int), ("most_margin", float)])
ENCOUNTER = np.dtype(
    [("point", float, 3), ("normal", float, 3), ("gap", float), ("clearance", float)]
    + [(name, int) for name in ("capsule", "other", "joint", "other_joint")]
)
SEARCH = np.dtype(
    [(name, float) for name in ("margin", "floor", "horizon", "least_lever")]
    + [(name, int) for name in ("with_tool", "first_obstacle", "count")]
)


def capsule_table(capsules: Sequence[LinkCapsule]) -> Table:
    """Return the capsules as the kernels take them."""
    rows = np.zeros(len(capsules), _CAPSULE)
    for row, each in zip(rows, capsules, strict=True):
        start, end = each.capsule.ends
        row["local_start"], row["local_span"] = start, end - start
        row["radius"], row["length"] = each.capsule.radius, np.linalg.norm(end - start)
        row["joint"], row["is_tool"] = each.joint, each.is_tool
    return rows


def solid_table(solids: Sequence[Solid], *tables: Table) -> Table:
    """Return the solids as the kernels take them, followed by the rows of other `tables`."""
    rows, filled = np.zeros(len(solids) + sum(map(len, tables)), _SOLID), len(solids)
    for row, solid in zip(rows, solids, strict=False):
        half, is_sphere = np.array(solid.size) / 2, solid.shape == "sphere"
        row["centre"], row["rotation"] = solid.xyz, pin.rpy.rpyToMatrix(*solid.rpy)
        row["half"], row["rounding"] = (0.0, half[0]) if is_sphere else (half, 0.0)
        row["bound"] = half[0] if is_sphere else math.hypot(*half)
        row["is_cylinder"] = solid.shape == "cylinder"
    for each in tables:
        rows[filled : filled + len(each)], filled = each, filled + len(each)
    return rows


@subroutine
def _velocity(frame: Table, point: Vector) -> Vector:
    arm = minus(point, read(frame["origin"]))
    return plus(read(frame["velocity"]), cross(read(frame["spin"]), arm), 1.0)


@subroutine
def _acceleration(frame: Table, point: Vector) -> Vector:
    arm, spin = minus(point, read(frame["origin"])), read(frame["spin"])
    turning = plus(cross(read(frame["spin_rate"]), arm), cross(spin, cross(spin, arm)), 1.0)
    return plus(read(frame["acceleration"]), turning, 1.0)


@subroutine
def _lever(frame: Table, point: Vector, normal: Vector) -> float:
    """Return the point's speed along `normal` for each unit of this joint's."""
    axis = read(frame["axis"])
    return inner(
        normal, cross(axis, minus(point, read(frame["origin"]))) if frame["rotary"] else axis
    )


@subroutine
def _at(capsule: Table, share: float) -> Vector:
    return plus(read(capsule["start"]), read(capsule["span"]), share)


@subroutine
def _run_out(speed: float) -> float:
    return speed * (_LEAD + speed / (2 * _DECELERATION))


@subroutine
def _place(frames: Table, capsules: Table) -> None:
    for capsule in capsules:
        frame = frames[capsule["joint"]]
        start = turned(frame["rotation"], read(capsule["local_start"]))
        write(capsule["start"], plus(start, read(frame["origin"]), 1.0))
        write(capsule["span"], turned(frame["rotation"], read(capsule["local_span"])))
        write(capsule["middle"], _at(capsule, 0.5))
        first, last = _velocity(frame, _at(capsule, 0.0)), _velocity(frame, _at(capsule, 1.0))
        capsule["reach"] = capsule["radius"] + _run_out(max(norm(first), norm(last)))


@subroutine
def _from_solid(solid: Table, point: Vector) -> tuple[float, Vector]:
    """Return the point's signed distance from a solid, and its gradient."""
    x, y, z = turned_back(solid["rotation"], minus(point, read(solid["centre"])))
    half, across = solid["half"], math.sqrt(x * x + y * y)
    if solid["is_cylinder"]:  # a rectangle in the plane through its axis and the point
        a, b, c = across - half[0], -np.inf, abs(z) - half[2]
    else:
        a, b, c = abs(x) - half[0], abs(y) - half[1], abs(z) - half[2]
    way = max(a, 0.0), max(b, 0.0), max(c, 0.0)
    distance = norm(way)
    if distance > 0:
        way = scaled(way, 1 / distance)
    else:
        distance = max(a, b, c)
        way = (0.0, 0.0, 1.0) if c == distance else (1.0 * (a >= b), 1.0 * (a < b), 0.0)
    if solid["is_cylinder"] and across > 0:
        way = way[0] * x / across, way[0] * y / across, math.copysign(way[2], z)
    else:
        way = math.copysign(way[0], x), math.copysign(way[1], y), math.copysign(way[2], z)
    return distance - solid["rounding"], turned(solid["rotation"], way)


@subroutine
def _nearest_to_solid(solid: Table, capsule: Table) -> tuple[float, float, Vector]:
    """Return the share of a capsule's axis that is nearest or deepest, then as `_from_solid`."""
    span, low, high = read(capsule["span"]), 0.0, 1.0
    distance, before = _from_solid(solid, _at(capsule, low))
    if inner(before, span) >= 0:
        return low, distance, before
    distance, after = _from_solid(solid, _at(capsule, high))
    if inner(after, span) <= 0:
        return high, distance, after
    for _ in range(12):  # the distance is convex along a line, so its slope changes sign once
        middle = (low + high) / 2
        distance, way = _from_solid(solid, _at(capsule, middle))
        if inner(way, span) < 0:
            low, before = middle, way
        else:
            high, after = middle, way
    # Inside, the deepest point lies on a ridge. Only what both sides agree on leads out.
    share = inner(before, span) / (inner(before, span) - inner(after, span))
    return low + share * (high - low), distance, plus(before, minus(after, before), share)


@subroutine
def _nearest_share(capsule: Table, point: Vector) -> float:
    along = inner(minus(point, read(capsule["start"])), read(capsule["span"]))
    return min(max(along / (capsule["length"] ** 2 + 1e-18), 0.0), 1.0)


@subroutine
def _nearest_to_capsule(other: Table, capsule: Table) -> float:
    """Return the share of a capsule's axis that is nearest to the other's."""
    u, v = read(capsule["span"]), read(other["span"])
    apart, square = minus(read(other["start"]), read(capsule["start"])), cross(u, v)
    on_lines = inner(cross(apart, v), square) / (inner(square, square) + 1e-18)
    facing = _nearest_share(other, _at(capsule, min(max(on_lines, 0.0), 1.0)))
    return _nearest_share(capsule, _at(other, facing))


@subroutine
def _from_capsule(other: Table, point: Vector) -> tuple[float, Vector]:
    way = minus(point, _at(other, _nearest_share(other, point)))
    return norm(way) - other["radius"], scaled(way, 1 / (norm(way) + 1e-18))


@subroutine
def _offer(
    frames: Table,
    capsules: Table,
    index: int,
    other: int,
    point: Vector,
    normal: Vector,
    gap: float,
    search: Table,
    found: Table,
) -> None:
    """Keep an encounter if it is within the horizon, in place of the least urgent if need be."""
    joint = capsules[index]["joint"]
    base = capsules[other]["joint"] if 0 <= other < len(capsules) else 0
    speed = inner(normal, minus(_velocity(frames[base], point), _velocity(frames[joint], point)))
    # Depth adds no urgency, or an obstacle that lies on the arm would crowd out all others.
    clearance = max(gap, 0.0) - _run_out(max(speed, 0.0))
    if not clearance < search["horizon"]:
        return
    square = 0.0
    for moving in range(base + 1, joint + 1):
        square += _lever(frames[moving], point, normal) ** 2
    if square < (LEAST_LEVER if other == FLOOR else search["least_lever"]) ** 2:
        return
    slot = search["count"]
    if slot < len(found):
        search["count"] += 1
    else:
        slot = 0
        for row in range(len(found)):
            slot = row if found[row]["clearance"] > found[slot]["clearance"] else slot
        if found[slot]["clearance"] <= clearance:
            return
    each = found[slot]
    each["capsule"], each["other"], each["joint"], each["other_joint"] = index, other, joint, base
    each["gap"], each["clearance"] = gap, clearance
    write(each["point"], point)
    write(each["normal"], normal)


@subroutine
def _meet_solid(
    frames: Table,
    capsules: Table,
    index: int,
    solids: Table,
    number: int,
    margin: float,
    search: Table,
    found: Table,
) -> None:
    """Offer the nearest point and a few fixed ones, since on a flat face the nearest jumps."""
    capsule, solid, other = capsules[index], solids[number], len(capsules) + number
    reach, thickness = capsule["reach"] + margin + search["horizon"], capsule["radius"] + margin
    if _from_solid(solid, read(capsule["middle"]))[0] > reach + capsule["length"] / 2:
        return
    nearest, distance, normal = _nearest_to_solid(solid, capsule)
    point = _at(capsule, nearest)
    _offer(frames, capsules, index, other, point, normal, distance - thickness, search, found)
    if distance < reach and not solid["rounding"]:
        steps = int(capsule["length"] / _SPACING) + 1
        for step in range(steps + 1):
            if abs(step / steps - nearest) > 1e-3:
                point = _at(capsule, step / steps)
                distance, normal = _from_solid(solid, point)
                gap = distance - thickness
                _offer(frames, capsules, index, other, point, normal, gap, search, found)


@subroutine
def _meet_capsule(
    frames: Table,
    capsules: Table,
    index: int,
    other: int,
    margin: float,
    search: Table,
    found: Table,
) -> None:
    """Offer the nearest point, and if the two lie side by side, the ends of their overlap."""
    capsule, facing = capsules[index], capsules[other]
    nearest, lengths = _nearest_to_capsule(facing, capsule), capsule["length"] * facing["length"]
    parallel = abs(inner(read(capsule["span"]), read(facing["span"]))) > _PARALLEL * lengths
    for step in range(3 if parallel else 1):
        share = _nearest_share(capsule, _at(facing, step - 1.0)) if step else nearest
        if step == 0 or abs(share - nearest) > 1e-3:
            distance, normal = _from_capsule(facing, _at(capsule, share))
            gap = distance - capsule["radius"] - margin
            _offer(frames, capsules, index, other, _at(capsule, share), normal, gap, search, found)


@subroutine
def _within(capsule: Table, centre: Vector, reach: float) -> bool:
    apart = minus(read(capsule["middle"]), centre)
    return inner(apart, apart) < (capsule["reach"] + capsule["length"] / 2 + reach) ** 2


@kernel
def find_encounters(
    frames: Table,
    capsules: Table,
    pairs: Table,
    solids: Table,
    horizon: float,
    searches: Table,
    found: Table,
) -> int:
    """Fill `found` with the most urgent encounters, and return how many there are.

    Each has a `point` on its capsule's axis, the `normal` that leads away from the `other`, and
    the `gap` that is left before the margin. `searches` has one row; the solids from its
    `first_obstacle` on face every capsule, and those before it are the arm's own.
    """
    search = searches[0]
    margin, floor = search["margin"], search["floor"]
    search["horizon"], search["count"] = horizon, 0
    _place(frames, capsules)
    for pair in pairs:
        index, other, kept = pair["capsule"], pair["other"], min(margin, pair["most_margin"])
        if other >= len(capsules):
            _meet_solid(frames, capsules, index, solids, other - len(capsules), kept, search, found)
            continue
        facing = capsules[other]
        reach = facing["reach"] + facing["length"] / 2 + kept + horizon
        if _within(capsules[index], read(facing["middle"]), reach):
            _meet_capsule(frames, capsules, index, other, kept, search, found)
    for index in range(len(capsules)):
        capsule = capsules[index]
        if capsule["joint"] == 0 or (capsule["is_tool"] and not search["with_tool"]):
            continue
        for end in range(2 if capsule["length"] > 0 else 1):
            point = _at(capsule, float(end))
            gap = point[2] - capsule["radius"] - margin - floor
            if capsule["lowest"][end] < floor:
                _offer(frames, capsules, index, FLOOR, point, (0.0, 0.0, 1.0), gap, search, found)
        for number in range(search["first_obstacle"], len(solids)):
            solid = solids[number]
            if _within(capsule, read(solid["centre"]), solid["bound"] + margin + horizon):
                _meet_solid(frames, capsules, index, solids, number, margin, search, found)
    return int(search["count"])


@kernel
def differentiate(frames: Table, found: Table, matrix: Array, drifts: Array) -> None:
    """Write the row r with which each gap closes at r·q̇, and that speed's rate when q̈ = 0.

    The bend of the surfaces is left out. They are convex, so it mostly opens the gap.
    """
    for row in range(len(matrix)):
        each = found[row]
        point, normal = read(each["point"]), read(each["normal"])
        for joint in range(1, len(frames)):
            moves = each["other_joint"] < joint <= each["joint"]
            matrix[row, joint - 1] = -_lever(frames[joint], point, normal) if moves else 0.0
        own, other = frames[each["joint"]], frames[each["other_joint"]]
        coriolis = cross(read(other["spin"]), minus(_velocity(own, point), _velocity(other, point)))
        relative = minus(_acceleration(own, point), _acceleration(other, point))
        drifts[row] = -inner(normal, plus(relative, coriolis, -2.0))


@kernel
def measure_heights(frames: Table, capsules: Table, out: Array) -> None:
    """Write the height of the underside of each capsule's two ends."""
    _place(frames, capsules)
    for row in range(len(capsules)):
        for end in range(2):
            out[row, end] = _at(capsules[row], float(end))[2] - capsules[row]["radius"]


@kernel
def measure_pairs(frames: Table, capsules: Table, pairs: Table, solids: Table, out: Array) -> None:
    """Write the distance between the surfaces of each pair."""
    _place(frames, capsules)
    for row in range(len(pairs)):
        capsule, other = capsules[pairs[row]["capsule"]], pairs[row]["other"]
        if other < len(capsules):
            point = _at(capsule, _nearest_to_capsule(capsules[other], capsule))
            out[row] = _from_capsule(capsules[other], point)[0] - capsule["radius"]
        else:
            out[row] = (
                _nearest_to_solid(solids[other - len(capsules)], capsule)[1] - capsule["radius"]
            )
