"""Reads what one controller and its arm did out of a rosbag2 recording, with no ROS."""

import array
import json
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from rosbags.typesys import Stores, get_typestore
from tqdm import tqdm

from ..errors import InputError
from ..topics import (
    CONFIG,
    CURRENT_POSE,
    EFFORT_COMMANDS,
    JOINT_STATES,
    POSITION_COMMANDS,
    SERVO_COMMANDS,
    USED_WRENCH,
    WRENCH,
)
from .compression import ZSTD_MAGIC, expand_zstd
from .folder import open_bag
from .recording import DIAGNOSTICS, PLANNED_EFFORT, PLANNED_POSITION, Recording, Signal, Status
from .storage import Loss, Storage

TYPES = {
    DIAGNOSTICS: "diagnostic_msgs/msg/DiagnosticArray",
    CONFIG: "std_msgs/msg/String",
    JOINT_STATES: "sensor_msgs/msg/JointState",
    EFFORT_COMMANDS: "std_msgs/msg/Float64MultiArray",
    SERVO_COMMANDS: "trajectory_msgs/msg/JointTrajectory",
    POSITION_COMMANDS: "trajectory_msgs/msg/JointTrajectory",
    USED_WRENCH: "geometry_msgs/msg/WrenchStamped",
    WRENCH: "geometry_msgs/msg/WrenchStamped",
    CURRENT_POSE: "geometry_msgs/msg/PoseStamped",
}
_SIGNALS: tuple[str, ...] = ("position", "velocity", "effort", PLANNED_POSITION, PLANNED_EFFORT)
_SIGNALS += (EFFORT_COMMANDS, USED_WRENCH, WRENCH, CURRENT_POSE)
MAX_MESSAGES = 20_000_000  # on the topics that are read: over two hours at 1 kHz
_MOST_LOSSES = 8  # listed
_ERROR = 2  # DiagnosticStatus.ERROR

_Names = tuple[str, ...]
# By a topic's relative name: its type, and a function that is given each time and message.
Listeners = Mapping[str, tuple[str, Callable[[float, Any], None]]]


def read_recording(
    path: Path, namespace: str | None = None, listeners: Listeners | None = None
) -> Recording:
    """Read a bag's folder, or one MCAP or SQLite file. `listeners` take what a Recording lacks.

    A damaged recording is read as far as it can be, and `Recording.unread` says what is lost.

    Raises:
        InputError: It is no bag, or nothing of it can be read, or it holds no controller, or
            several and `namespace` does not choose one.
    """
    try:
        with open_bag(path) as (storages, losses):
            bag = _Bag(storages, losses)
            try:
                return _read(bag, namespace, listeners or {})
            except InputError as error:
                lost = "".join(f"\n  {text}" for text in bag.unread())
                raise InputError(f"{path} {error}{lost}") from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None


class _Bag:
    """The messages of a bag's files, decoded and on one clock."""

    def __init__(self, storages: list[Storage], losses: list[Loss]) -> None:
        self._storages, self._losses = storages, losses
        self._counts = sum((storage.counts for storage in storages), Counter())
        self._undecoded: Counter[str] = Counter()
        self.types = {topic.name: topic.kind for topic, _ in reversed(self._counts.most_common())}
        self.began = min((storage.first for storage in storages), default=0)
        self.ended = max((storage.last for storage in storages), default=0)

    def messages(self, names: Sequence[str]) -> Iterator[tuple[str, float, Any]]:
        """Yield topic, time and message. These types are the same in every ROS 2 distribution."""
        total = sum(count for topic, count in self._counts.items() if topic.name in names)
        if total > MAX_MESSAGES:
            raise InputError(
                f"holds {total:,} messages of the arm, and the limit is {MAX_MESSAGES:,}: name one "
                "of its files, or cut it with `ros2 bag convert`"
            )
        decode: Callable[[bytes, str], Any] = get_typestore(Stores.ROS2_HUMBLE).deserialize_cdr
        stored = (message for storage in self._storages for message in storage.messages(names))
        for (name, _), stamp, raw in tqdm(stored, "reading", total, leave=False, delay=2):
            try:
                message = decode(
                    expand_zstd(raw) if raw[:4] == ZSTD_MAGIC else raw, self.types[name]
                )
            except Exception:  # Damage shows as any error of struct, NumPy or rosbags.
                self._undecoded[name] += 1
            else:
                yield name, 1e-9 * (stamp - self.began), message

    def unread(self) -> tuple[str, ...]:
        """Say what has been lost so far."""
        texts = [loss.describe(self.began) for loss in self._losses]
        texts += [f"{n} messages on {name} are damaged" for name, n in self._undecoded.items()]
        if len(texts) > _MOST_LOSSES:  # the last of them tell how the recording ends
            texts[1 : 1 - _MOST_LOSSES] = [f"{len(texts) - _MOST_LOSSES} more parts are lost"]
        return tuple(texts)


def _read(bag: _Bag, wanted: str | None, listeners: Listeners) -> Recording:
    if not (types := bag.types):
        raise InputError("holds no messages")
    controllers, guards = _statuses(bag.messages(_named(DIAGNOSTICS, types)))
    namespaces = {*controllers, *guards} | _namespaces(types, CONFIG, USED_WRENCH)
    namespaces = (
        namespaces or _namespaces(types, EFFORT_COMMANDS) or _namespaces(types, JOINT_STATES)
    )
    if not namespaces:
        raise InputError(
            "holds nothing from the controller or an arm: record /diagnostics and joint_states. "
            f"It has {', '.join(sorted(types))}"
        )
    namespace, topics = _choose(namespaces, wanted), {}
    for key, kind in (TYPES | {key: kind for key, (kind, _) in listeners.items()}).items():
        candidates = _named(key, types, kind)
        if (own := f"{namespace.rstrip('/')}/{key}") in candidates:
            topics[key] = own
        elif len(candidates) == 1 and (len(namespaces) == 1 or key == DIAGNOSTICS):
            topics[key] = candidates[0]  # remapped, or global
    keys = {topic: key for key, topic in topics.items() if key != DIAGNOSTICS}
    return Recording(
        namespace,
        1e-9 * bag.began,
        1e-9 * (bag.ended + 1 - bag.began),
        topics,
        *_contents(bag, keys, listeners),
        controllers.get(namespace, []),
        guards.get(namespace, []),
        bag.unread(),
    )


def _named(key: str, types: dict[str, str], kind: str = "") -> list[str]:
    kind = kind or TYPES[key]
    return [name for name in types if name.endswith(f"/{key}") and types[name] == kind]


def _namespaces(types: dict[str, str], *keys: str) -> set[str]:
    return {name.removesuffix(f"/{key}") or "/" for key in keys for name in _named(key, types)}


def _choose(namespaces: set[str], wanted: str | None) -> str:
    listed = ", ".join(sorted(namespaces))
    if wanted is None:
        if len(namespaces) > 1:
            raise InputError(f"holds several arms: choose one of {listed} with --namespace")
        return min(namespaces)
    if (namespace := "/" + wanted.strip("/")) not in namespaces:
        raise InputError(f"has no arm in the namespace {namespace}, only in {listed}")
    return namespace


def _statuses(messages: Iterator[tuple[str, float, Any]]) -> tuple[dict[str, list[Status]], ...]:
    """Sort the controllers' and the guards' entries by namespace. Their keys tell them apart."""
    controllers: dict[str, list[Status]] = defaultdict(list)
    guards: dict[str, list[Status]] = defaultdict(list)
    for _, time, message in messages:
        for entry in message.status:
            values = {pair.key: pair.value for pair in entry.values}
            status = Status(time, entry.level == _ERROR, entry.message, values)
            namespace = entry.name.rpartition("/")[0] or "/"
            if values.keys() >= {"state", "reason", "active_constraints"}:
                controllers[namespace].append(status)
            elif "guard" in values and entry.name.startswith("/"):
                guards[namespace].append(status)
    for statuses in (*controllers.values(), *guards.values()):
        statuses.sort(key=lambda status: status.time)
    return controllers, guards


def _contents(
    bag: _Bag, keys: dict[str, str], listeners: Listeners
) -> tuple[dict[str, Signal], list[tuple[float, dict[str, Any]]]]:
    # Rows by their columns' names: an arm and a gripper may take turns on joint_states.
    rows: dict[str, dict[_Names, array.array[float]]] = {
        name: defaultdict(lambda: array.array("d")) for name in _SIGNALS
    }
    parameters = []
    for topic, time, message in bag.messages(list(keys)):
        if keys[topic] in listeners:
            listeners[keys[topic]][1](time, message)
        if keys[topic] not in TYPES:
            continue
        if keys[topic] != CONFIG:
            for signal, names, values in _numbers(keys[topic], message):
                if len(values) == len(names):
                    rows[signal][names].extend((time, *values))
        elif values_by_key := _parameters(message.data):
            parameters.append((time, values_by_key))
    parameters.sort(key=lambda published: published[0])
    return {name: _joined(tables) for name, tables in rows.items()}, parameters


def _numbers(key: str, message: Any) -> Iterator[tuple[str, _Names, list[float]]]:
    if key == JOINT_STATES:
        for field in ("position", "velocity", "effort"):
            yield field, tuple(message.name), getattr(message, field).tolist()
    elif key == EFFORT_COMMANDS:
        yield (
            key,
            tuple(f"command {i + 1}" for i in range(len(message.data))),
            message.data.tolist(),
        )
    elif key in (SERVO_COMMANDS, POSITION_COMMANDS):
        for first in message.points[:1]:  # the next plan comes before the second point does
            yield PLANNED_POSITION, tuple(message.joint_names), first.positions.tolist()
            yield PLANNED_EFFORT, tuple(message.joint_names), first.effort.tolist()
    elif key == CURRENT_POSE:
        point = message.pose.position
        yield key, ("x", "y", "z"), [point.x, point.y, point.z]
    else:
        parts = (message.wrench.force, message.wrench.torque)
        yield key, ("Fx", "Fy", "Fz", "Mx", "My", "Mz"), [v for p in parts for v in (p.x, p.y, p.z)]


def _parameters(text: str) -> dict[str, Any] | None:
    try:
        return dict(json.loads(text)["parameters"])
    except (ValueError, KeyError, TypeError):
        return None


def _joined(tables: dict[_Names, "array.array[float]"]) -> Signal:
    parts = []
    for names, flat in tables.items():
        table = np.frombuffer(flat).reshape(-1, 1 + len(names))
        table[np.isinf(table)] = math.nan
        parts.append(Signal(table[:, 0], table[:, 1:], names))
    return Signal.merged(parts)
