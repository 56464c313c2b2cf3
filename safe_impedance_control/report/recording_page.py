"""A recording's report: why the arm stopped, then everything that led to it."""

from collections.abc import Iterable, Iterator
from datetime import datetime, timezone

import numpy as np

from ..recordings.recording import DIAGNOSTICS, Recording
from ..recordings.timeline import Event, constraint_spans, events, state_spans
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
from .page import Cell, Header, Page, Row, Tone
from .signals import Chart, filter_charts, joint_charts, timing_charts, tool_charts
from .strips import Strips

_MOST_EVENTS = 60  # of those that do not stop the arm
_CLOSE_UP = (3.0, 1.0)  # s before and after a stop
_CLOSE_UP_FROM = 20.0  # s: in a shorter recording, every plot is close enough
_YEAR = 3.2e7  # s: a clock that has counted less is a simulation's
_PURPOSES = {
    DIAGNOSTICS: "States, faults, constraints, slack, the wrench margin and timing",
    CONFIG: "Limits and parameter changes",
    JOINT_STATES: "Positions and speeds",
    EFFORT_COMMANDS: "Commanded torques",
    SERVO_COMMANDS: "Commanded torques and positions",
    POSITION_COMMANDS: "Commanded positions",
    USED_WRENCH: "The wrench that the controller used",
    WRENCH: "The sensor's wrench, if the one above is missing",
    CURRENT_POSE: "The tool's position",
}


def recording_page(recording: Recording, name: str) -> Page:
    """Build the report on the recording called `name`."""
    happened = events(recording)
    stops = [event.time for event in happened if event.stops_arm]
    strips = Strips(0.0, recording.duration, stops)
    page = Page(f"The recording “{name}”", _subtitle(recording))
    page.paragraph(*conclusion(recording))
    page.heading("Timeline")
    if states := state_spans(recording):
        caption = "A fault is a hold that stays until ~/start."
        page.plots("States", {caption: strips.spans(states)})
    if happened:
        page.table(_event_rows(happened))
    joints, tool = list(joint_charts(recording)), list(tool_charts(recording))
    if stops and recording.duration > _CLOSE_UP_FROM:
        page.heading("Around the last stop")
        close_up = Strips(max(stops[-1] - _CLOSE_UP[0], 0.0), stops[-1] + _CLOSE_UP[1], stops)
        _add_charts(page, close_up, [c for c in (*joints, *tool) if c.signal.exists])
    page.heading("Joints")
    if not recording.parameters:
        page.paragraph(f"No limits are drawn: the recording has no usable {CONFIG}.", "neutral")
    _add_charts(page, strips, joints)
    page.heading("Tool")
    _add_charts(page, strips, tool)
    page.heading("Safety filter")
    if constraints := constraint_spans(recording):
        caption = "Upper and lower are a joint's barriers, on its position and its speed."
        page.plots("Active constraints", {caption: strips.spans(constraints)})
    elif recording.controller:
        page.paragraph("No constraint was active.")
    _add_charts(page, strips, filter_charts(recording))
    page.heading("Timing")
    _add_charts(page, strips, timing_charts(recording))
    page.heading("Topics")
    page.table(_topic_rows(recording))
    return page


def conclusion(recording: Recording) -> tuple[str, Tone]:
    """Say in a few sentences whether the arm stopped, and why, and what could not be read."""
    text, tone = _verdict(recording)
    if recording.unread:
        text = f"{text} The recording is incomplete: {'; '.join(recording.unread)}."
        return text, "neutral" if tone == "good" else tone
    return text, tone


def _verdict(recording: Recording) -> tuple[str, Tone]:
    stops = [event for event in events(recording) if event.stops_arm]
    # A silence names no cause, so the fault or the takeover that comes with it is preferred.
    if causes := [stop for stop in stops if stop.kind != "silent"]:
        text = f"The arm stopped {_when(causes[-1], recording)}: {causes[-1].text}."
        if len(causes) > 1:
            text += f" Its first stop was {_when(causes[0], recording)}: {causes[0].text}."
        later = (status for status in recording.controller if status.time > causes[-1].time)
        if resumed := next((s for s in later if s.values["state"] == "active"), None):
            text += f" It was active again at {resumed.time:.2f} s."
        return text, "bad"
    if stops:
        return f"At {stops[-1].time:.2f} s {stops[-1].text}.", "bad"
    if not recording.controller:
        return "States and faults are unknown: record /diagnostics while the node runs.", "neutral"
    state, reason = (recording.controller[-1].values[key] for key in ("state", "reason"))
    start = "No fault. At the end"
    if recording.unread:
        start = (
            f"The part that could be read shows no stop. At {recording.controller[-1].time:.2f} s"
        )
    text = f"{start} the controller was {state}{f': {reason}' if reason else ''}."
    if constraints := constraint_spans(recording):
        text += f" The safety filter held the arm back at times: {', '.join(constraints)}."
    return text, "good" if state == "active" else "neutral"


def _when(stop: Event, recording: Recording) -> str:
    statuses = recording.guard if stop.kind == "guard" else recording.controller
    return f"{'before' if stop.time == statuses[0].time else 'at'} {stop.time:.2f} s"


def _subtitle(recording: Recording) -> str:
    began = f"{recording.began:.2f} s of simulated time"
    if recording.began > _YEAR:
        began = f"{datetime.fromtimestamp(recording.began, timezone.utc):%Y-%m-%d %H:%M:%S} UTC"
    return f"{recording.duration:.1f} s from {began}, in the namespace {recording.namespace}."


def _add_charts(page: Page, strips: Strips, charts: Iterable[Chart]) -> None:
    for chart in charts:
        if not chart.signal.exists:
            page.paragraph(f"{chart.title}: not in this recording.", "quiet")
        elif np.nanmax(np.abs(chart.signal.values)) == 0:
            page.paragraph(f"{chart.title}: zero throughout.")
        else:
            page.plots(chart.title, {chart.caption: strips.chart(chart)})


def _event_rows(happened: list[Event]) -> Iterator[Row]:
    yield Header(["Time [s]", "Event", "Reason"])
    minor = [event for event in happened if not event.stops_arm]
    left_out = set(minor[:-_MOST_EVENTS])
    if left_out:
        yield ["", "", Cell(note=f"{len(left_out)} earlier events, none a stop, are left out.")]
    for event in happened:
        if event not in left_out:
            tone: Tone = (
                "bad" if event.stops_arm else "good" if event.kind == "active" else "neutral"
            )
            yield [f"{event.time:.2f}", Cell(badge=event.kind, tone=tone), event.text]


def _topic_rows(recording: Recording) -> Iterator[Row]:
    yield Header(["Used for", "Topic"])
    commands = {EFFORT_COMMANDS, SERVO_COMMANDS, POSITION_COMMANDS}
    unused = commands - recording.topics.keys() if commands & recording.topics.keys() else ()
    for key, purpose in _PURPOSES.items():
        if key not in unused:  # an arm is commanded on one of them
            yield [purpose, recording.topics.get(key) or Cell(key, badge="not recorded")]
