"""The quantities that a recording's report draws, against the limits that were in force."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Array
from ..recordings.recording import PLANNED_EFFORT, PLANNED_POSITION, Recording, Signal
from ..topics import CURRENT_POSE, EFFORT_COMMANDS, USED_WRENCH, WRENCH

_FORCE, _MOMENT = ("Fx", "Fy", "Fz"), ("Mx", "My", "Mz")


@dataclass(frozen=True)
class Chart:
    """One plot's content.

    Attributes:
        limits: Lines to draw, by their name in the legend. Each column is one line.
        shows_limits: Whether the view takes in all limits, or only those near the signal.
    """

    title: str
    caption: str
    unit: str
    signal: Signal
    limits: dict[str, Signal]
    shows_limits: bool = True


def joint_charts(recording: Recording) -> Iterator[Chart]:
    """Yield positions, speeds and torques: as shares of their limits, where those are known."""
    joints = _joint_names(recording)
    position, speed = (recording.signals[key].select(joints) for key in ("position", "velocity"))
    torque, source = _torque(recording, joints)
    yield Chart("Joint positions", "As the driver reported them.", "rad", position, {})
    if (reach := _in_force(recording, "limits.position", position)) is not None:
        centre = _in_force(recording, "limits.position_center", position)
        offset = position._replace(values=position.values - (0 if centre is None else centre))
        if np.isfinite(reach).any():
            caption = "From the middle of each range. Endless joints are left out."
            yield _share_chart("Positions against their limits", caption, offset, reach, recording)
    for title, caption, unit, signal, key in (
        ("Joint speeds", "As the driver reported them.", "rad/s", speed, "limits.velocity"),
        ("Joint torques", source, "N·m", torque, "limits.torque"),
    ):
        if (limit := _in_force(recording, key, signal)) is None:
            yield Chart(title, caption, unit, signal, {})
        else:
            yield _share_chart(title, f"{caption} The limit is {key}.", signal, limit, recording)
    if (planned := recording.signals[PLANNED_POSITION].select(joints)).exists:
        caption = "The first point of each plan that was sent to the trajectory controller."
        yield Chart("Commanded positions", caption, "rad", planned, {})


def tool_charts(recording: Recording) -> Iterator[Chart]:
    """Yield the tool's position, and the wrench on it."""
    walls = {}
    for side in ("workspace.min", "workspace.max"):
        corner = _steps(recording, side, 3)
        for axis, wall in zip("xyz", corner.values.T, strict=True):
            walls[f"{side[-3:]} {axis} {wall[-1]:g}"] = corner._replace(values=wall[:, None])
    caption = "In base axes, with the walls of the workspace, if any."
    yield Chart(
        "Tool position", caption, "m", recording.signals[CURRENT_POSE], walls, shows_limits=False
    )
    used, sensed = recording.signals[USED_WRENCH], recording.signals[WRENCH]
    caption = "In base axes, as the controller used it. A reading that it rejected shows only in "
    caption = f"{caption}the sensor's magnitude." if used.exists else "In the sensor's axes."
    most = _steps(recording, "wrench.max", 2)
    for index, (title, unit, names) in enumerate(
        (("Force on the tool", "N", _FORCE), ("Moment on the tool", "N·m", _MOMENT))
    ):
        lines = [
            (used if used.exists else sensed).select(names),
            _norm(used.select(names), "magnitude"),
            _norm(sensed.select(names), "sensor's magnitude"),
        ]
        limit = most._replace(values=most.values[:, [index]])
        limits = {f"wrench.max, {limit.values[-1, 0]:g} {unit}": limit}
        yield Chart(title, caption, unit, Signal.merged(lines), limits, shows_limits=False)


def filter_charts(recording: Recording) -> Iterator[Chart]:
    """Yield what the safety filter had to give, and had to spare."""
    caption = "The most that any torque passed its rated limit by, to hold a barrier."
    yield Chart("Slack", caption, "N·m", _reported(recording, slack="slack"), {})
    caption = "The largest push along any base axis that needs no slack."
    yield Chart("Wrench margin", caption, "N", _reported(recording, wrench_margin="F_max"), {})
    if (clearance := _reported(recording, clearance="clearance")).exists:
        nearest = recording.controller[np.nanargmin(clearance.values)].values.get("nearest", "")
        caption = f"From the links' shapes to the floor or an obstacle. The least: {nearest}."
        margin = {"collision.margin": _steps(recording, "collision.margin", 1)}
        yield Chart("Clearance", caption, "m", clearance, margin)


def timing_charts(recording: Recording) -> Iterator[Chart]:
    """Yield how long the ticks took, and how late they came."""
    rate = _steps(recording, "control.rate", 1)
    period = rate._replace(values=1e3 / rate.values)
    limits = {f"one period, {period.values[-1, 0]:g} ms": period}
    took = _reported(recording, tick_median_us="median", tick_p99_us="99th percentile")
    took = took._replace(values=took.values / 1e3)
    yield Chart("Tick duration", "Over the most recent ticks.", "ms", took, limits)
    late = _reported(recording, lateness_ms="lateness")
    yield Chart("Tick lateness", "The worst since the report before.", "ms", late, limits)


def _joint_names(recording: Recording) -> list[str]:
    parameters = recording.parameters[-1][1] if recording.parameters else {}
    if not isinstance(joints := parameters.get("robot.joints"), list):
        return list(recording.signals["position"].names)
    return [f"{parameters.get('robot.prefix', '')}{joint}" for joint in joints]


def _torque(recording: Recording, joints: list[str]) -> tuple[Signal, str]:
    commands = recording.signals[EFFORT_COMMANDS]
    if (planned := recording.signals[PLANNED_EFFORT].select(joints)).exists:
        return planned, "As commanded, before the servo adds its spring and damper."
    if not commands.exists:
        return recording.signals["effort"].select(joints), "As the driver reported them."
    if recording.parameters:  # Only they tell the commands' order.
        numbered = commands.select([f"command {index + 1}" for index in range(len(joints))])
        commands = numbered._replace(names=tuple(joints))
    return commands, "As commanded."


def _share_chart(
    title: str, caption: str, signal: Signal, limit: Array, recording: Recording
) -> Chart:
    shares = np.where(np.isfinite(limit), 100 * signal.values / limit, math.nan)
    bounds = Signal(np.array([0, recording.duration]), np.array([[-100.0, 100.0]] * 2), ())
    return Chart(title, caption, "% of limit", signal._replace(values=shares), {"limit": bounds})


def _steps(recording: Recording, key: str, size: int) -> Signal:
    """Return a parameter at the start, at each change and at the end. NaN where it is unknown."""
    times, rows = [], []
    for time, parameters in recording.parameters or [(0.0, {})]:
        times.append(time)
        try:
            rows.append(np.array(parameters[key], dtype=float).reshape(size))
        except (KeyError, TypeError, ValueError):
            rows.append(np.full(size, math.nan))
    return Signal(np.array([0, *times[1:], recording.duration]), np.array([*rows, rows[-1]]), ())


def _in_force(recording: Recording, key: str, signal: Signal) -> Array | None:
    """Return a per-joint parameter at each of a signal's samples, or None if it is unknown."""
    steps = _steps(recording, key, len(signal.names))
    if np.isnan(steps.values).all():
        return None
    return steps.values[np.searchsorted(steps.time, signal.time, "right") - 1]


def _norm(signal: Signal, name: str) -> Signal:
    return Signal(signal.time, np.linalg.norm(signal.values, axis=1, keepdims=True), (name,))


def _reported(recording: Recording, **labels: str) -> Signal:
    """Return figures from the controller's diagnostics, by their keys there."""
    rows = [[_number(status.values.get(key)) for key in labels] for status in recording.controller]
    time = np.array([status.time for status in recording.controller])
    return Signal(time, np.reshape(rows, (len(rows), len(labels))), tuple(labels.values()))


def _number(text: str | None) -> float:
    try:
        value = float(text or "nan")
    except ValueError:
        return math.nan
    return value if math.isfinite(value) else math.nan
