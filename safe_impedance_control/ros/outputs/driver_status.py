"""The driver's entry on /diagnostics, and its log."""

import math

from ...kortex.driver import Driver
from ...kortex.wire import ArmState, spell
from ..status import StatusPublisher
from ..ticking import TickingNode

_PERIOD = 0.5  # s; a report takes a good part of a cycle
_SOONEST = 0.05  # s after the last, when the state changes
_PATIENCE = 5.0  # s of waiting for one thing, before the log says so


class DriverStatus:
    """Reports twice a second, and when the state changes."""

    def __init__(self, node: TickingNode, driver: Driver) -> None:
        self._driver, self._publisher, self._log = driver, StatusPublisher(node), node.get_logger()
        self._state, self._reported_at, self._content_at = "", -math.inf, math.inf

    def update(self, now: float) -> None:
        """Report and log, if it is time."""
        driver, since = self._driver, now - self._reported_at
        if since < _SOONEST or (since < _PERIOD and driver.state == self._state):
            return
        self._state, self._reported_at = driver.state, now
        if not (driver.asked and driver.state in ("reading", "holding")):
            self._content_at = now
        elif now - self._content_at > _PATIENCE:
            self._content_at = now + 5 * _PATIENCE
            self._log.warning(f"{driver.state} only: {driver.reason}")
        self.log_events()
        summary = ": ".join(filter(None, (driver.state, driver.reason)))
        self._publisher.publish(self._level(), summary, self._values())

    def log_events(self) -> None:
        """Log what has happened."""
        while self._driver.events:
            level, text = self._driver.events.popleft()
            # rclpy refuses two severities from one line.
            if level == "error":
                self._log.error(text)
            elif level == "warning":
                self._log.warning(text)
            else:
                self._log.info(text)

    def _level(self) -> str:
        driver, health = self._driver, self._driver.health
        if driver.stopped or health.stop or health.faults or driver.state == "connecting":
            return "ERROR"
        return "WARN" if health.warnings or driver.reason else "OK"

    def _values(self) -> dict[str, str]:
        driver, timing, cyclic = self._driver, self._driver.timing, self._driver.link.cyclic
        feedback = cyclic.reading.feedback if cyclic.reading else None
        values = {
            "state": driver.state,
            "reason": driver.reason,
            "mode": driver.mode.name.lower(),
            "arm_state": "unknown",
            "faults": "; ".join(driver.health.faults),
            "warnings": "; ".join(driver.health.warnings),
            "rate_hz": f"{timing.rate:.0f}",
            "gap_p99_ms": f"{1e3 * timing.gap:.2f}",
            "gap_max_ms": f"{1e3 * timing.longest_gap:.2f}",
            "round_trip_ms": f"{1e3 * timing.round_trip:.2f}",
            "frames_sent": str(cyclic.sent),
            "frames_answered": str(cyclic.answered),
        }
        if feedback and driver.state != "connecting":
            values["arm_state"] = spell(ArmState, feedback.base.state)
            for joint, actuator in zip(driver.joints, feedback.actuators, strict=True):
                values[f"{joint}_motor_temperature"] = f"{actuator.motor_temperature:.0f}"
                values[f"{joint}_core_temperature"] = f"{actuator.core_temperature:.0f}"
        return values
