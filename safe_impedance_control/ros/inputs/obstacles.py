"""What markers do to the scene. A message with a bad one is refused whole."""

import math
import struct
from collections.abc import Callable, Generator
from functools import cache
from typing import NamedTuple

import numpy as np
import pinocchio as pin
from scipy.spatial.transform import Rotation
from visualization_msgs.msg import Marker

from ...config.obstacles import MOST_OBSTACLES, Solid
from ...errors import InputError
from ...numerics.arrays import Array
from ..cdr import Cursor
from ..messages import check_pose

SHAPES = {Marker.SPHERE: "sphere", Marker.CUBE: "box", Marker.CYLINDER: "cylinder"}
Locate = Callable[[str, float], Array]  # from a frame and a stamp to its pose in the base frame

_LONGEST_NAME = 80
_KIND = struct.Struct("<3i")  # id, type, action
_BODY = struct.Struct("<10d16xiIx")  # pose, scale, colour, lifetime, frame_locked
_ADD, _DELETE, _DELETEALL = Marker.ADD, Marker.DELETE, Marker.DELETEALL


class PlainMarker(NamedTuple):
    """The fields of a Marker that matter here."""

    stamp: tuple[int, int]
    frame: str
    ns: str
    id: int
    type: int
    action: int
    pose: tuple[float, ...]  # position, then quaternion
    scale: tuple[float, ...]
    lifetime: float


class _Placed(NamedTuple):
    solid: Solid
    expiry: float
    sent: int  # ns, on its publisher's clock


def read_marker(cursor: Cursor) -> PlainMarker:
    """Read the next marker of a MarkerArray."""
    named = cursor.time(), cursor.text(), cursor.text(), *cursor.fields(_KIND, 4)
    body, skip = cursor.fields(_BODY, 8), cursor.skip
    skip(24, 8), skip(16, 4), skip(1)  # points, colours, the texture's name
    cursor.time(), skip(1), skip(1), skip(1), skip(8, 4)  # the texture, and its coordinates
    skip(1), skip(1), skip(1), skip(1)  # the text, the mesh's name, and its file
    cursor.at += 1
    return PlainMarker._make((*named, body[:7], body[7:10], body[10] + 1e-9 * body[11]))


class MarkerScene:
    """Keeps obstacles as RViz would: by `ns` and `id`, until their `lifetime` ends."""

    def __init__(self, locate: Locate) -> None:
        self._locate, self._placed = locate, dict[str, _Placed]()

    @property
    def solids(self) -> tuple[Solid, ...]:
        """The obstacles."""
        return tuple(each.solid for each in self._placed.values())

    def expire(self, now: float) -> None:
        """Remove the obstacles whose lifetime is over."""
        self._placed = {name: each for name, each in self._placed.items() if each.expiry > now}

    def apply(self, markers: list[PlainMarker], now: float, sent: int, replayed: bool) -> None:
        """Make a message's changes, or raise an InputError and make none.

        A latched message can be `replayed` long after it was `sent`. It then spares what is newer.
        """
        placed, solids = dict(self._placed), self._solids([m for m in markers if m.action == _ADD])
        for marker in markers:
            name = _name(marker.ns, marker.id)
            if marker.action == _ADD:
                expiry = now + marker.lifetime if marker.lifetime > 0 else math.inf
                placed[name] = _Placed(next(solids), expiry, sent)
            elif marker.action == _DELETE:
                placed.pop(name, None)
            elif marker.action == _DELETEALL:
                space = _name(marker.ns, 1).rpartition("#")[0]
                spared = (n for n in placed if space and space != (n.rpartition("#")[0] or n))
                placed = {each: placed[each] for each in spared}
            else:
                raise InputError(f"'{name}' has the action {marker.action}: use ADD or DELETE")
        if replayed:
            placed |= {name: each for name, each in self._placed.items() if each.sent > sent}
        if len(placed) > MOST_OBSTACLES:
            raise InputError(f"{len(placed)} obstacles are over the limit of {MOST_OBSTACLES}")
        self._placed = placed

    def _solids(self, markers: list[PlainMarker]) -> Generator[Solid, None, None]:
        locate, found = cache(self._locate), []
        for marker in markers:
            try:
                found.append(locate(marker.frame, marker.stamp[0] + 1e-9 * marker.stamp[1]))
                check_pose(marker.pose)
            except InputError as error:
                raise InputError(f"'{_name(marker.ns, marker.id)}': {error}") from None
        frames, poses = np.array(found), np.array([marker.pose for marker in markers])
        turns = frames[:, :3, :3] @ Rotation.from_quat(poses[:, 3:]).as_matrix()
        centres = np.einsum("kij,kj->ki", frames[:, :3, :3], poses[:, :3]) + frames[:, :3, 3]
        for marker, turn, centre in zip(markers, turns, centres.tolist(), strict=True):
            name, size = _name(marker.ns, marker.id), marker.scale
            if (shape := SHAPES.get(marker.type)) is None:
                raise InputError(
                    f"'{name}' has the type {marker.type}: use SPHERE, CUBE or CYLINDER"
                )
            if all(
                side > 0 for side in size
            ):  # an oval one is taken as the round one that holds it
                round_axes = {"sphere": 3, "cylinder": 2, "box": 1}[shape]
                size = (max(size[:round_axes]),) * round_axes + size[round_axes:]
            yield Solid(name, shape, size, tuple(centre), tuple(pin.rpy.matrixToRpy(turn).tolist()))


def _name(namespace: str, number: int) -> str:
    """Return `ns#id`, or `ns` alone for the id 0. Lists of names are parted by commas."""
    if len(namespace) > _LONGEST_NAME or not namespace.isprintable():
        raise InputError(
            f"a marker's ns must be printable, with {_LONGEST_NAME} characters at most"
        )
    namespace = namespace.replace(",", "%2C").replace("#", "%23")
    return namespace if namespace and not number else f"{namespace}#{number}"
