"""Takes what an identification needs out of a rosbag2 recording."""

import json
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import topics
from ..config import Config
from ..config.loader import assemble
from ..config.schema import URDF_FROM_TOPIC
from ..errors import ConfigError, InputError
from ..numerics.arrays import Array
from ..recordings.bag import TYPES, read_recording
from ..recordings.recording import Recording, Signal
from ..robot import Description, Robot
from .commands import Commands
from .log import ArmLog, measured, unwrapped

_Clock = Callable[[Array], Array]  # from the recorder's time to that of the joint states' stamps


def read_bag(path: Path, namespace: str | None = None, config: Config | None = None) -> ArmLog:
    """Read a recording. `config` replaces the parameters that it holds.

    Raises:
        InputError: It cannot be read, or lacks the joint states or the parameters.
    """
    extras = _Extras()
    recording = read_recording(path, namespace, extras.listeners)
    config, robot = _arm(path, recording, extras.urdf, config)
    position = recording.signals["position"].select(robot.joints)
    rows = np.isfinite(position.values).all(axis=1) & _rises(position.time)
    if not rows.any():
        raise InputError(f"{path} has no {topics.JOINT_STATES} with {', '.join(robot.joints)}")
    stamps = np.array([extras.stamps[time] for time in position.time[rows]])
    if 2 * _rises(stamps).sum() < len(stamps):
        stamps = position.time[rows]  # the driver sets none
    rows[rows], stamps = _rises(stamps), stamps[_rises(stamps)]
    received = position.time[rows]

    def clock(time: Array) -> Array:
        return np.array(time + np.interp(time, received, stamps - received))

    def signal(key: str, columns: int) -> Signal | None:
        time, values, names = recording.signals[key]
        exists = recording.signals[key].exists
        return Signal(clock(time), values[:, :columns], names[:columns]) if exists else None

    dq, effort = (
        measured(_at(received, recording.signals[field].select(robot.joints)))
        for field in ("velocity", "effort")
    )
    servo = extras.commands(topics.SERVO_COMMANDS, robot.joints, clock)
    efforts = signal(topics.EFFORT_COMMANDS, robot.size)
    if efforts and (complete := np.isfinite(efforts.values).sum(axis=1) == robot.size).any():
        held = Commands.held(efforts.time[complete], efforts.values[complete])
    else:
        held = None
    return ArmLog(
        path.resolve().name,
        config,
        robot,
        stamps,
        unwrapped(robot, position.values[rows]),
        dq,
        config.robot.effort_sign * effort,
        servo or held,
        "servo" if servo else "effort",
        extras.commands(topics.POSITION_COMMANDS, robot.joints, clock),
        signal(topics.WRENCH, 6) if config.wrench.source == "sensor" else None,
        extras.wrist_frame,
        signal(topics.USED_WRENCH, 3),
        _tick_duration(recording),
    )


class _Extras:
    """Gathers what a Recording leaves out."""

    def __init__(self) -> None:
        self.stamps: dict[float, float] = {}  # of the joint states, by the recorder's time
        self.urdf = self.wrist_frame = ""
        self._plans: dict[str, list[tuple[float, Any]]] = defaultdict(list)
        takers: dict[str, Callable[[float, Any], None]] = {
            topics.JOINT_STATES: self._joint_state,
            topics.WRENCH: self._wrench,
            topics.CONFIG: self._config,
            topics.SERVO_COMMANDS: partial(self._plan, topics.SERVO_COMMANDS),
            topics.POSITION_COMMANDS: partial(self._plan, topics.POSITION_COMMANDS),
        }
        self.listeners = {key: (TYPES[key], take) for key, take in takers.items()}

    def commands(self, key: str, joints: list[str], clock: _Clock) -> Commands | None:
        """Return the plans on a topic that name every joint."""
        usable = [(t, m) for t, m in self._plans[key] if m.points and {*joints} <= {*m.joint_names}]
        plans = []
        for time, (_, plan) in zip(clock(np.array([t for t, _ in usable])), usable, strict=True):
            order, unknown = [*map(plan.joint_names.index, joints)], np.full(len(joints), np.nan)
            points = [
                [
                    part[order] if len(part) == len(plan.joint_names) else unknown
                    for part in (point.positions, point.velocities, point.effort)
                ]
                for point in plan.points
            ]
            offsets = np.array([_seconds(point.time_from_start) for point in plan.points])
            plans.append((time, _seconds(plan.header.stamp), offsets, np.array(points)))
        return Commands.of_plans(plans) if plans else None

    def _joint_state(self, time: float, message: Any) -> None:
        self.stamps.setdefault(time, _seconds(message.header.stamp))

    def _wrench(self, time: float, message: Any) -> None:
        self.wrist_frame = message.header.frame_id

    def _config(self, time: float, message: Any) -> None:
        try:
            self.urdf = str(json.loads(message.data)["urdf"])
        except (ValueError, KeyError, TypeError):
            self.urdf = ""

    def _plan(self, key: str, time: float, message: Any) -> None:
        self._plans[key].append((time, message))


def _arm(path: Path, recording: Recording, urdf: str, given: Config | None) -> tuple[Config, Robot]:
    if given and given.robot.urdf != URDF_FROM_TOPIC:
        return given, Robot(given.robot)
    if not (urdf and recording.parameters):
        raise InputError(
            f"{path} lacks {topics.CONFIG}, which says what arm this is: record it too, or give "
            "--config a parameter file in which robot.urdf is a path"
        )
    try:
        config = given or assemble([], recording.parameters[-1][1])
        return config, Robot(config.robot, Description(urdf))
    except ConfigError as error:
        raise InputError(f"{path} holds parameters of no use ({error}): give --config") from None


def _tick_duration(recording: Recording) -> float:
    reported = (status.values.get("tick_median_us", "") for status in recording.controller)
    return 1e-6 * float(np.median([int(text) for text in reported if text.isdecimal()] or [0]))


def _seconds(time: Any) -> float:
    return float(time.sec + 1e-9 * time.nanosec)


def _rises(time: Array) -> NDArray[np.bool_]:
    """Mark the times that are later than all before them."""
    return np.array(time > np.maximum.accumulate(np.append(-np.inf, time))[:-1])


def _at(times: Array, signal: Signal) -> Array:
    """Return the rows of exactly these times, and NaN where there is none."""
    rows = signal.time.searchsorted(times)
    found = np.append(signal.time, np.inf)[rows] == times
    values = np.full((len(times), len(signal.names)), np.nan)
    values[found] = signal.values[rows[found]]
    return values
