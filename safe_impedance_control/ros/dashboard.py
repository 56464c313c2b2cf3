"""What `safe-impedance watch` draws. It needs no ROS."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from .. import topics
from ..numerics.arrays import Array
from .glossary import Entry, explain_barrier, explain_message
from .observation import Observation

_NEAR = 0.85  # of a limit
_BAR = 10  # characters
_SILENCE = 3.0  # s without a report, of which the guard sends one a second
_MOST_BARRIERS = 3
_COLOURS = ("green", "yellow", "red")  # by level
_Row = tuple[str, RenderableType]


@dataclass
class Report:
    """A node's newest entry on /diagnostics."""

    level: int  # 0 is fine, 1 a warning, 2 an error
    summary: str
    values: dict[str, str]
    age: float = 0.0  # s


@dataclass
class View:
    """All that is known of one arm."""

    namespace: str
    reports: dict[str, Report] = field(default_factory=dict)  # by the node's name
    parameters: dict[str, Any] = field(default_factory=dict)
    arm: Observation | None = None
    effort: Array | None = None


def dashboard(view: View) -> RenderableType:
    """Return one picture, for a view that has the controller's report."""
    report, grid = view.reports[topics.CONTROLLER_NODE], Table.grid(padding=(0, 2))
    grid.add_column(style="bold", no_wrap=True, min_width=8)
    grid.add_column(ratio=1)
    grid.add_row("Arm", view.namespace or "/")
    rows: list[_Row] = [("State", _summary(report))]
    if report.age < _SILENCE:  # or else its figures would pass for live ones
        rows += _troubles(report.values, view.parameters)
        if view.arm and view.parameters:
            rows += _arm(view, view.arm, report.values)
        rows.append(("Loop", _loop(report.values, view.parameters)))
    for row in (*rows, *_others(view)):
        grid.add_row(*row)
    return grid


def _summary(report: Report) -> Text:
    if report.age >= _SILENCE:
        return Text(f"silent for {report.age:.0f} s: see its log, and restart it", "bold red")
    return Text(report.summary, _COLOURS[min(report.level, 2)])


def _troubles(values: dict[str, str], parameters: dict[str, Any]) -> Iterator[_Row]:
    shown = values["reason"] or values["warning"]  # by the summary
    if entry := explain_message(shown):
        yield "", _advice(entry, parameters)
    for title, key in (("Warning", "warning"), ("Ignored", "ignored_inputs")):
        if (text := values[key]) and text not in (shown, values["target_reason"]):
            yield title, Text(text, "yellow")
            if entry := explain_message(text):
                yield "", _advice(entry, parameters)
    distance, angle = map(float, values["target_error"].split())
    left = f", {1e3 * distance:.0f} mm and {angle:.2f} rad to go" if math.isfinite(distance) else ""
    source = values["target_source"].partition(" ")[0]
    yield "Target", Text(values["target"] + left + (f" ({source})" if source else ""))
    if (text := values["target_reason"]) and text != shown:
        yield "", Text(text, "yellow")


def _arm(view: View, arm: Observation, values: dict[str, str]) -> Iterator[_Row]:
    parameters, explained = view.parameters, dict[Entry | None, list[str]]()
    for name in arm.barriers:
        explained.setdefault(explain_barrier(name), []).append(name)
    yield "Joints", _joints(view, arm)
    force, moment = (
        " ".join(f"{round(part, 1) + 0.0:6.1f}" for part in half)
        for half in (arm.wrench[:3], arm.wrench[3:])
    )
    yield "Wrench", Text(f"{force} N  {moment} N·m")
    speed, place = np.linalg.norm(arm.twist[:3]), " ".join(f"{x:6.3f}" for x in arm.pose[:3, 3])
    near = f"; {1e3 * float(values['clearance']):.0f} mm: {values['nearest']}"
    yield "Tool", Text(f"{place} m  at {speed:.2f} m/s" + (near if values["nearest"] else ""))
    if not explained:
        yield "Barriers", Text("none acts")
    for index, (entry, names) in enumerate(list(explained.items())[:_MOST_BARRIERS]):
        line = Text(", ".join(names), "yellow")
        yield (
            "" if index else "Barriers",
            Group(line, _advice(entry, parameters)) if entry else line,
        )


def _joints(view: View, arm: Observation) -> Table:
    limits = {k: np.array(v) for k, v in view.parameters.items() if k.startswith("limits.")}
    effort = np.full(len(arm.q), np.nan) if view.effort is None else view.effort
    reach = np.where(np.isfinite(limits["limits.position"]), limits["limits.position"], np.nan)
    shares = (
        (arm.q - limits["limits.position_center"]) / reach,
        arm.dq / limits["limits.velocity"],
        view.parameters["robot.effort_sign"] * effort / limits["limits.torque"],
    )
    table = Table("", "angle", "speed", "torque", box=None, pad_edge=False, header_style="dim")
    for joint, *row in zip(view.parameters["robot.joints"], *shares, strict=True):
        table.add_row(Text(joint), *map(_bar, row))
    return table


def _bar(share: float) -> Text:
    if not math.isfinite(share):
        return Text("   -", "dim")
    filled, level = min(round(_BAR * abs(share)), _BAR), (abs(share) > _NEAR) + int(abs(share) > 1)
    percent = f"{round(100 * share):4d}% "
    return Text.assemble(percent, ("█" * filled, _COLOURS[level]), ("·" * (_BAR - filled), "dim"))


def _advice(entry: Entry, parameters: dict[str, Any]) -> Text:
    """Return the meaning and the remedy, with each parameter's value where that is short."""
    text = Text(f"{entry.meaning} ", "dim")
    for index, part in enumerate(entry.remedy.split("`")):
        text.append(part, "not dim cyan" if index % 2 else "")
        value = parameters.get(part) if index % 2 else None
        numbers = value if isinstance(value, list) else [value]
        if len(numbers) <= 3 and all(isinstance(number, float) for number in numbers):
            text.append(f" ({', '.join(f'{number:g}' for number in numbers)})")
    return text


def _loop(values: dict[str, str], parameters: dict[str, Any]) -> Text:
    median, tail = (1e-3 * float(values[key]) for key in ("tick_median_us", "tick_p99_us"))
    rate, path = (
        parameters.get("control.rate", math.nan),
        parameters.get("control.command_interface"),
    )
    return Text(
        f"{rate:g} Hz, {path} path; tick {median:.2f} ms, 99% under {tail:.2f} ms\n"
        f"{values['late_ticks']} of {values['ticks']} ticks late, "
        f"the worst by {float(values['worst_lateness_ms']):.0f} ms"
    )


def _others(view: View) -> Iterator[_Row]:
    if guard := view.reports.get(topics.GUARD_NODE):
        yield "Guard", _summary(guard)
    elif view.reports[topics.CONTROLLER_NODE].values["guarded"] == "false":
        yield (
            "Guard",
            Text("none: start guard_node, or the arm can fall if the controller dies", "red"),
        )
    if (driver := view.reports.get(topics.DRIVER_NODE)) is None:
        yield "Driver", Text(f"no report: only {topics.DRIVER_NODE} gives one", "dim")
        return
    yield "Driver", _summary(driver)
    if driver.age < _SILENCE:
        values = driver.values
        if entry := explain_message(driver.summary):
            yield "", _advice(entry, view.parameters)
        heat = [float(value) for key, value in values.items() if key.endswith("motor_temperature")]
        cycle = f"{values['rate_hz']} Hz, longest gap {values['gap_max_ms']} ms"
        yield "", Text(cycle + (f"; hottest motor {max(heat):.0f} °C" if heat else ""))
        for key, colour in (("faults", "red"), ("warnings", "yellow")):
            if values[key]:
                yield "", Text(values[key], colour)
