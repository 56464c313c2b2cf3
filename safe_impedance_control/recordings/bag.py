"""Reads what one controller and its arm did out of a rosbag2 recording, with no ROS."""

import array
import json
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
from rosbags.rosbag2 import Reader
from rosbags.typesys import Stores, get_typestore
from tqdm import tqdm

from ..errors import InputError
from ..topics import CONFIG, CURRENT_POSE, EFFORT_COMMANDS, JOINT_STATES, USED_WRENCH, WRENCH
from .recording import DIAGNOSTICS, Recording, Signal, Status

TYPES = {
    DIAGNOSTICS: "diagnostic_msgs/msg/DiagnosticArray",
    CONFIG: "std_msgs/msg/String",
    JOINT_STATES: "sensor_msgs/msg/JointState",
    EFFORT_COMMANDS: "std_msgs/msg/Float64MultiArray",
    USED_WRENCH: "geometry_msgs/msg/WrenchStamped",
    WRENCH: "geometry_msgs/msg/WrenchStamped",
    CURRENT_POSE: "geometry_msgs/msg/PoseStamped",
}
_STORAGE = (".mcap", ".db3")
_ERROR = 2  # DiagnosticStatus.ERROR

_Names = tuple[str, ...]
# By a topic's relative name: its type, and a function that is given each time and message.
Listeners = Mapping[str, tuple[str, Callable[[float, Any], None]]]


def read_recording(
    path: Path, namespace: str | None = None, listeners: Listeners | None = None
) -> Recording:
    """Read a bag's folder, or one MCAP or SQLite file. `listeners` take what a Recording lacks.

    Raises:
        InputError: It is no bag, is damaged, or holds no controller, or several and `namespace`
            does not choose one.
    """
    sources = _sources(path)
    try:
        with ExitStack() as stack:
            readers = [stack.enter_context(Reader(source)) for source in sources]
            return _read(readers, namespace, listeners or {})
    except InputError as error:
        raise InputError(f"{path} {error}") from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None
    except Exception as error:  # Damage shows as any error of SQLite, zstd, struct or rosbags.
        raise InputError(
            f"{path} is damaged, cut short or no rosbag2 recording ({error}). If the recorder was "
            "killed, try `ros2 bag reindex` on the folder or `mcap recover` on the file"
        ) from None


def _sources(path: Path) -> list[Path]:
    if not path.exists():
        raise InputError(f"{path} does not exist: name a bag's folder, or its .mcap or .db3 file")
    folder = path.parent if path.name == "metadata.yaml" else path
    if (folder / "metadata.yaml").is_file():
        return [folder]
    # A recorder that was killed leaves its storage files without the metadata.
    files = [f for f in (path.glob("*") if path.is_dir() else [path]) if f.suffix in _STORAGE]
    if not files:
        raise InputError(
            f"{path} is no rosbag2 recording: name a bag's folder, or its .mcap or .db3 file"
        )
    return files


def _read(readers: list[Reader], wanted: str | None, listeners: Listeners) -> Recording:
    readers = sorted((r for r in readers if r.message_count), key=lambda r: r.start_time)
    if not readers:
        raise InputError("holds no messages")
    types = {c.topic: c.msgtype for reader in readers for c in reader.connections if c.msgcount}
    controllers, guards = _statuses(_messages(readers, _named(DIAGNOSTICS, types)))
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
    began = readers[0].start_time
    keys = {topic: key for key, topic in topics.items() if key != DIAGNOSTICS}
    return Recording(
        namespace,
        1e-9 * began,
        1e-9 * (max(reader.end_time for reader in readers) - began),
        topics,
        *_contents(readers, keys, listeners),
        controllers.get(namespace, []),
        guards.get(namespace, []),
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


def _messages(readers: list[Reader], topics: Sequence[str]) -> Iterator[tuple[str, float, Any]]:
    """Yield topic, time and message. These types are the same in every ROS 2 distribution."""
    decode: Callable[[bytes, str], Any] = get_typestore(Stores.ROS2_HUMBLE).deserialize_cdr
    began = readers[0].start_time
    for reader in readers:
        if connections := [c for c in reader.connections if c.topic in topics]:
            total = sum(connection.msgcount for connection in connections)
            messages = tqdm(reader.messages(connections), "reading", total, leave=False, delay=2)
            for connection, stamp, raw in messages:
                yield connection.topic, 1e-9 * (stamp - began), decode(raw, connection.msgtype)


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
    return controllers, guards


def _contents(
    readers: list[Reader], keys: dict[str, str], listeners: Listeners
) -> tuple[dict[str, Signal], list[tuple[float, dict[str, Any]]]]:
    # Rows by their columns' names: an arm and a gripper may take turns on joint_states.
    rows: dict[str, dict[_Names, array.array[float]]] = {
        name: defaultdict(lambda: array.array("d"))
        for name in (
            "position",
            "velocity",
            "effort",
            EFFORT_COMMANDS,
            USED_WRENCH,
            WRENCH,
            CURRENT_POSE,
        )
    }
    parameters = []
    for topic, time, message in _messages(readers, list(keys)):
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
