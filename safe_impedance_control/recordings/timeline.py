"""What happened in a recording, and when: states, faults, warnings, changes and silences."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby, pairwise, zip_longest
from typing import NamedTuple

import numpy as np

from .recording import Recording, Status

SILENCE = 1.5  # s without diagnostics, which come at least once a second
_JOINT_GAP = 0.1  # s without joint states that is worth a line
_BRIEF = 0.5  # s: a guard that gives the arm back sooner has only bridged a late tick
_STOPS = ("fault", "guard", "silent")

Spans = dict[str, list[tuple[float, float]]]  # start and end [s], by name


class Event(NamedTuple):
    """One line of the timeline. `kind` is a state, or one word for anything else."""

    time: float
    kind: str
    text: str

    @property
    def stops_arm(self) -> bool:
        """Whether the arm stopped without being asked to."""
        return self.kind in _STOPS


def events(recording: Recording) -> list[Event]:
    """Return everything that happened, in order."""
    sources = (_states, _warnings, _takeovers, _silences, _changes, _joint_gaps)
    return sorted(
        (event for source in sources for event in source(recording)), key=lambda e: e.time
    )


def state_spans(recording: Recording) -> Spans:
    """Return when the controller was in each state, and when the guard had the arm."""
    spans: Spans = defaultdict(list)
    for statuses, name_of in ((recording.controller, _state), (recording.guard, _guard_state)):
        ends = [status.time for status in statuses[1:]] + [recording.duration]
        for status, end in zip(statuses, ends, strict=False):
            if name := name_of(status):
                heard_until = end if end - status.time < SILENCE else status.time
                _extend(spans[name], status.time, heard_until)
    return spans


def constraint_spans(recording: Recording) -> Spans:
    """Return when each constraint was active. A report covers the time since the one before."""
    spans: Spans = defaultdict(list)
    for before, status in pairwise(recording.controller[:1] + recording.controller):
        start = before.time if status.time - before.time < SILENCE else status.time
        for name in filter(None, status.values["active_constraints"].split(", ")):
            _extend(spans[name], start, status.time)
    return spans


def _extend(spans: list[tuple[float, float]], start: float, end: float) -> None:
    if spans and spans[-1][1] == start:
        start = spans.pop()[0]
    spans.append((start, end))


def _state(status: Status) -> str:
    return "fault" if status.error else status.values["state"]


def _guard_state(status: Status) -> str:
    return "guard" if status.error else ""


def _wording(text: str) -> str:
    """Drop the figures, so that a reason that only counts up is one event."""
    return re.sub(r"[\d.]+", "", text)


def _states(recording: Recording) -> Iterator[Event]:
    last, heard = None, 0.0
    for status in recording.controller:
        state, reason = _state(status), status.values["reason"]
        if (state, _wording(reason)) != last or status.time - heard >= SILENCE:
            yield Event(status.time, state, reason)
        last, heard = (state, _wording(reason)), status.time


def _warnings(recording: Recording) -> Iterator[Event]:
    last = ""
    for status in recording.controller:
        warning = status.values.get("warning", "")
        if warning and _wording(warning) != last:
            yield Event(status.time, "warning", warning)
        last = _wording(warning)


def _takeovers(recording: Recording) -> Iterator[Event]:
    runs = [next(run) for _, run in groupby(recording.guard, lambda status: status.error)]
    for took, gave_back in zip_longest(runs, runs[1:]):
        held = gave_back.time - took.time if gave_back else math.inf
        if took.error and held < _BRIEF:
            yield Event(took.time, "warning", f"the guard stood in for {1e3 * held:.0f} ms")
        elif took.error:
            yield Event(took.time, "guard", took.message.removeprefix("holding: "))


def _silences(recording: Recording) -> Iterator[Event]:
    for start, end in pairwise([*(s.time for s in recording.controller), recording.duration]):
        if end - start >= SILENCE:
            span = "from here on" if end == recording.duration else f"for {end - start:.1f} s"
            yield Event(start, "silent", f"the controller sent no diagnostics {span}")


def _changes(recording: Recording) -> Iterator[Event]:
    for (_, old), (time, new) in pairwise(recording.parameters):
        for key, value in new.items():
            if value != old.get(key):
                yield Event(time, "parameter", f"{key}: {old.get(key)} → {value}")


def _joint_gaps(recording: Recording) -> Iterator[Event]:
    times = np.append(recording.signals["position"].time, recording.duration)
    for index in np.flatnonzero(np.diff(times) > _JOINT_GAP):
        start, end = times[index : index + 2]
        span = "from here on" if end == recording.duration else f"for {end - start:.2f} s"
        yield Event(start, "gap", f"no joint states were recorded {span}")
