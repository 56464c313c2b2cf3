"""When the driver takes the arm, and when it gives it back."""

import math
from collections import deque
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from ..config import Config
from ..errors import InputError
from . import wire
from .health import Health, read_health
from .link import SILENCE, Link, Steps
from .steering import Steering
from .timing import Timing
from .wire import ArmState, LinkError, Mode, Reason, Refused

_CHECK = 0.05  # s between looks at the arm's health and the timing
_RETRY = 0.2  # s between attempts to connect, or to give the arm back
_AT_REST = 0.05  # rad/s
_RUNAWAY = math.radians(100)  # rad/s, where the large actuators warn
_PARTING = 4.0  # s: a launch kills a node soon after


class Driver:
    """Reads the arm until it is asked to take it. Whatever stops the work, it must be asked again.

    Attributes:
        asked: Whether it is to have the arm.
        stopped: Why it gave the arm up unasked, until it is asked again.
        clearing: Whether a request to clear the faults is still open.
        events: Levels and texts for the log. Whoever logs them takes them off.
    """

    def __init__(self, config: Config, link: Link, mode: Mode, timeout: float) -> None:
        """`timeout` [s] is the silence after which it holds."""
        self.link, self.mode, self.timing = link, mode, Timing()
        self.steering = Steering(config, link, mode, timeout)
        self.commands, self.health = self.steering.commands, Health([], [], "")
        self.asked = self.clearing = self._to_restore = self._others_stream = False
        self.stopped, self._phase, self._hindrance = "", "connecting", "no answer yet"
        self.events = deque[tuple[str, str]](maxlen=20)
        self.joints = [config.robot.prefix + joint for joint in config.robot.joints]
        self._steps = self._run()
        self._ticked_at: float | None = None
        self._checked_at = -math.inf
        self._command_id: int | None = None  # of the last command that another client has sent
        self._opening: float | None = None

    @property
    def state(self) -> str:
        """One of connecting, reading, engaging, following, holding and releasing."""
        if self._phase == "engaged":
            return "following" if self.steering.following else "holding"
        return self._phase

    @property
    def reason(self) -> str:
        """Why it is not following, where the state does not say."""
        if self.state == "holding":
            return self.steering.objection
        waits = self._phase == "connecting" or self.link.owed or self.asked
        return (self._hindrance if waits else "") or self.stopped or self.health.stop

    def engage(self) -> None:
        """Take the arm as soon as that is safe, or raise an InputError."""
        if self.health.stop:
            raise InputError(self.health.stop)
        self.asked, self.stopped = True, ""

    def release(self) -> None:
        """Brake, and give the arm back: also one that a dead client has left."""
        self._to_restore = self._phase in ("connecting", "reading")
        self.asked, self.steering.allowed, self._opening = False, False, None

    def clear_faults(self) -> None:
        """Have the arm clear its faults, or raise an InputError. `clearing` tells when it has."""
        if self._phase == "connecting":
            raise InputError(self._hindrance)
        self.clearing = self._phase != "engaged"

    def set_gripper(self, opening: float) -> None:
        """Move the gripper, from 0, closed, to 1, or raise an InputError."""
        if not self.asked:
            raise InputError("the gripper moves only while the driver has the arm: engage it")
        self._opening = opening

    def tick(self, now: float) -> bool:
        """Run one cycle. Tell whether the link has a new reading."""
        link = self.link
        dt = wire.PERIOD if self._ticked_at is None else now - self._ticked_at
        fresh, self._ticked_at = link.receive(now), now
        self.timing.count(dt, now - link.reading.time if fresh else None)
        next(self._steps)
        if link.cyclic.reading:
            self.steering.step(fresh, dt)
        link.send()
        if now - self._checked_at > _CHECK and link.cyclic.reading:  # after the frame has left
            self._checked_at = now
            self._check()
        return fresh

    def close(self, each: Callable[[], None] = lambda: None) -> None:
        """Give the arm back and log out, or raise a LinkError. Its ticks call `each`."""
        link = self.link
        self.asked = self.steering.allowed = False
        try:
            with suppress(Exception):  # Whatever has ended the process may strike again.
                end = math.inf
                for now in link.clock(wire.PERIOD):
                    end = min(end, now + _PARTING)
                    if not link.owed or now > end or self._in_fault():
                        break
                    self.tick(now)
                    each()
            if link.owed and link.silence < SILENCE:
                link.run(link.give_back(), each)
        finally:
            link.close()
        if link.owed:
            raise LinkError(f"could not give the arm back: {self._hindrance}")

    def _run(self) -> Steps[None]:
        link = self.link
        while True:
            try:
                yield from link.connect()
                self._check()
                if self._command_id is not None and not link.owed:
                    yield from link.wait(3 * _CHECK)  # to see whether another client streams
                self.events.append(("info", "connected to the arm"))
                while True:
                    yield from self._read()
                    yield from self._work()
            except LinkError as error:
                if self._phase not in ("connecting", "reading"):
                    self._stop(str(error))
                elif str(error) != self._hindrance:
                    self.events.append(("error", f"{error}; trying on"))
                self._phase, self._hindrance = "connecting", str(error)
                yield from link.wait(_RETRY)

    def _read(self) -> Steps[None]:
        """Command nothing, until the arm is to be taken."""
        link, restore_at = self.link, -math.inf
        self._phase = "reading"
        while True:
            link.check()
            if self._to_restore or (link.owed and link.now > restore_at):
                yield from self._give_back()
                self._to_restore, restore_at = False, link.now + 5 * _RETRY
            if self.clearing:
                try:
                    yield from link.clear_faults()
                except LinkError as error:
                    self.events.append(("error", str(error)))
                self._check()
                if self.stopped and not self.health.stop:
                    self.stopped = self._hindrance = "it has stopped: call ~/engage to go on"
                self.clearing, restore_at = False, -math.inf
            if not link.owed:
                self._hindrance = self._objection() if self.asked else ""
                if self.asked and not self._hindrance:
                    return
            yield

    def _work(self) -> Steps[None]:
        """Take the arm, keep it while asked to, and give it back."""
        link, steering = self.link, self.steering
        self._phase = "engaging"
        try:
            yield from link.take(self.mode)
        except Refused as error:
            self._stop(str(error))
        self._phase, steering.allowed = "engaged", self.asked
        if self.asked:
            self.events.append(("info", f"took the arm, in {self.mode.name.lower()} mode"))
        while steering.allowed:
            link.check()
            if not link.streaming:
                self._check()
                self._stop(
                    f"{link.cyclic.refusal}: the arm has a fault, or another client has taken it"
                )
            elif max(map(abs, link.reading.dq.tolist())) > _RUNAWAY:
                joint = self.joints[np.abs(link.reading.dq).argmax()]
                self._stop(f"{joint} turned faster than {_RUNAWAY:.2f} rad/s: check the commands")
            elif self._opening is not None:
                link.cyclic.grip(self._opening)
                self._opening = None
            yield
        self._phase = "releasing"
        yield  # The hold begins.
        while link.streaming and not steering.hold.settled:
            link.check()
            yield
        if (refusal := link.cyclic.refusal) and refusal.reason == Reason.NOT_IN_CONTROL:
            yield from link.wait(4 * _CHECK)
            link.owed = not self._others_stream  # If they do, the arm is theirs.

    def _give_back(self) -> Steps[None]:
        self._phase = "releasing"
        try:
            yield from self.link.give_back()
            self.events.append(("info", "gave the arm back to its position servo"))
            self._hindrance = ""
        except Refused as error:
            self._hindrance = self.stopped or f"cannot give the arm back: {error}"
        self._phase = "reading"

    def _in_fault(self) -> bool:
        return bool(self.link.reading.feedback.base.state == ArmState.FAULT)

    def _objection(self) -> str:
        reading = self.link.reading
        state = reading.feedback.base.state
        if self.health.stop:
            return self.health.stop
        if self._others_stream:
            return "another client is streaming to the arm: end it"
        if state not in (ArmState.READY, ArmState.LOW_LEVEL):
            return f"the arm is not ready: its state is '{wire.spell(ArmState, state)}'"
        if max(map(abs, reading.dq.tolist())) > _AT_REST:
            return "the arm is moving"
        timing = "" if self.mode is Mode.POSITION else self.timing.objection(engaged=False)
        return timing or self.steering.objection

    def _check(self) -> None:
        feedback, before = self.link.reading.feedback, self.health
        self.health = health = read_health(feedback, self.joints)
        if health.stop and health.stop != before.stop and self._phase in ("connecting", "reading"):
            self.events.append(("error", health.stop))
        if len(health.warnings) > len(before.warnings):
            self.events.append(("warning", f"the arm warns: {'; '.join(health.warnings)}"))
        not_ours = feedback.base.state == ArmState.LOW_LEVEL and not self.link.streaming
        last_id, self._command_id = self._command_id, feedback.actuators[0].id if not_ours else None
        self._others_stream = (
            None not in (last_id, self._command_id) and last_id != self._command_id
        )
        self.timing.judge()
        if self._phase in ("engaging", "engaged"):
            timing = "" if self.mode is Mode.POSITION else self.timing.objection(engaged=True)
            if reason := health.stop or timing:
                self._stop(reason)
        elif self.stopped and health.stop and health.stop != before.stop:
            self.stopped = health.stop  # A refusal comes before the feedback that explains it.

    def _stop(self, reason: str) -> None:
        if self.asked:
            self.stopped = reason
            self.events.append(("error", f"stopped the work: {reason}"))
        self.asked, self.steering.allowed, self._opening = False, False, None
