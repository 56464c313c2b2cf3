"""What /diagnostics and the log say."""

import math
import os
from collections import deque
from collections.abc import Callable

from ...supervisor.status import FilterStatus, State
from ...supervisor.supervisor import Supervisor
from ..status import StatusPublisher
from ..ticking import TickingNode

_WINDOW = 1000  # ticks behind the median and the 99th percentile
_LATE = 0.5  # periods
_OVERLOAD = 1.5  # programs a core, over the last minute
_REPEAT = 2.0  # s before a warning of the same kind is logged again, and for which it is shown


def with_cause(reason: str, load: float) -> str:
    """Blame a silent input on the computer, if `load` programs want each of its cores."""
    if load < _OVERLOAD or "stopped for over" not in reason or "overloaded" in reason:
        return reason
    return f"the computer is overloaded, with {load:.1f} programs a core: unload it ({reason})"


class Diagnostics:
    """Gathers what the ticks did between two reports.

    Attributes:
        wrench_margin: The newest F_max [N], or NaN while there is none.
        sources: Each gives more keys for a report.
    """

    def __init__(self, node: TickingNode, supervisor: Supervisor) -> None:
        self._supervisor, self._log = supervisor, node.get_logger()
        self._now, self._simulated = node.now, node.on_sim_time or node.in_lockstep
        self._reason = self._explained = ""
        self._status = StatusPublisher(node)
        self._period = 1 / supervisor.status().config.control.rate
        self._durations: deque[float] = deque(maxlen=_WINDOW)
        self.ticks = self._late_ticks = 0
        self._last_tick: float | None = None
        self._lateness = self._worst_lateness = self._slack = 0.0
        self._active: dict[str, None] = {}
        self._warning, self._warned_at = "", dict[str, float]()
        self.wrench_margin = float("nan")
        self.sources: list[Callable[[], dict[str, str]]] = []

    def count_tick(self, now: float, duration: float) -> None:
        """Record a tick that began at `now` on the node's clock and took `duration` seconds."""
        lateness = 0.0 if self._last_tick is None else now - self._last_tick - self._period
        self._last_tick, self._lateness = now, max(self._lateness, lateness)
        self._durations.append(duration)
        self.ticks += 1
        self._late_ticks += lateness > _LATE * self._period

    def watch_constraints(self, filtered: FilterStatus) -> None:
        """Remember what the last step's safety filter did, if anything."""
        if filtered.active:
            self._active |= dict.fromkeys(filtered.active)
        self._slack = max(self._slack, filtered.slack)
        if filtered.outside:
            self._supervisor.events.append(
                ("warning", f"{filtered.outside} is outside the safe set")
            )

    def log_events(self) -> bool:
        """Log what the supervisor has to say. Return whether a report is due at once."""
        events, due = self._supervisor.events, False
        while events:
            level, text = events.popleft()
            kind, now = "".join(c for c in text if not c.isdigit())[:48], self._now()
            if level == "error":
                self._log.error(text)
            elif level == "info":
                self._log.info(text)
            elif abs(now - self._warned_at.get(kind, math.inf)) >= _REPEAT:
                self._warned_at = {
                    k: t for k, t in self._warned_at.items() if 0 <= now - t < _REPEAT
                }
                self._warning, self._warned_at[kind] = text, now
                self._log.warning(text)
            else:
                continue
            due = True
        return due

    def report(self, guarded: bool) -> None:
        """Publish, and start gathering afresh."""
        status = self._supervisor.status()
        if status.reason != self._reason:
            load = 0.0 if self._simulated else os.getloadavg()[0] / (os.cpu_count() or 1)
            self._reason, self._explained = status.reason, with_cause(status.reason, load)
            if self._explained != self._reason:
                self._log.warning(self._explained)
        recent = any(0 <= self._now() - at < _REPEAT for at in self._warned_at.values())
        warning, contact = self._warning if recent else "", status.contact
        self._worst_lateness = max(self._worst_lateness, self._lateness)
        durations = sorted(self._durations) or [0.0]
        values = {
            "state": status.state.value,
            "reason": self._explained,
            "warning": warning,
            "ignored_inputs": "; ".join(status.ignored_inputs),
            "active_constraints": ", ".join(self._active),
            "slack": f"{self._slack:.3f}",
            "wrench_margin": f"{self.wrench_margin:.1f}",
            "solver": status.filter.solver,
            "contact": str(contact).lower(),
            "guarded": str(guarded).lower(),
            "ticks": str(self.ticks),
            "late_ticks": str(self._late_ticks),
            "tick_median_us": f"{1e6 * durations[len(durations) // 2]:.0f}",
            "tick_p99_us": f"{1e6 * durations[len(durations) * 99 // 100]:.0f}",
            "lateness_ms": f"{1e3 * self._lateness:.2f}",
            "worst_lateness_ms": f"{1e3 * self._worst_lateness:.2f}",
        }
        for source in self.sources:
            values |= source()
        fine = status.state is State.ACTIVE and not (warning or contact or self._slack)
        level = "ERROR" if status.faulted else "OK" if fine else "WARN"
        summary = filter(None, (status.state.value, self._explained or warning))
        self._status.publish(level, ": ".join(summary), values)
        self._active, self._lateness, self._slack = {}, 0.0, 0.0
