"""Holds the arm while the controller is silent."""

from ..config import Config
from ..numerics.arrays import Array
from ..robot import Robot
from ..sensing.joints import JointMonitor
from ..sensing.stream import JointSample
from .drives.hold import Hold
from .drives.output import Output
from .handover import COMMANDING, Note

_GLANCE = 0.03  # s between joint states while the controller is well
_EMPTY_CLAIMS, _DEAF = 6, 1.0  # claims in a row with no torque; s for which more are ignored


class Guard:
    """Commands nothing until a controller has commanded, and has then fallen silent."""

    def __init__(self, config: Config, robot: Robot) -> None:
        self.joints, self._hold = JointMonitor(config, robot), Hold(config, robot)
        self.joints.trust_effort(False)  # Nothing here checks them.
        self._output = Output()
        self.commanding = False
        self._last_note: Note | None = None  # the last that said how the arm is held
        self._heard_at = self._now = self._commanded_at = self._deaf_until = 0.0
        self._empty_claims = 0

    @property
    def config(self) -> Config:
        """The parameters in force."""
        return self._hold.config

    @property
    def active(self) -> tuple[str, ...]:
        """The constraints that shaped the last torque."""
        return self._hold.filtered.active if self._hold.filtered else ()

    def wants_joints(self, now: float) -> bool:
        """Tell whether this tick needs a joint state: most do not, while the controller is well."""
        suspicious = now - self._heard_at > self.config.safety.guard_timeout / 2
        return suspicious or self.joints.stream.age > _GLANCE or not self.joints.stream.heard

    def parting_torque(self) -> Array:
        """Return the torque to leave behind: the arm's weight alone."""
        return self._output.send(self._hold.weight(), self.config)

    def reconfigure(self, config: Config) -> None:
        """Take the controller's live change."""
        self._hold.configure(config)

    def tick(
        self, now: float, joints: JointSample | None, note: Note | None
    ) -> tuple[Array | None, Note | None]:
        """Take what is new. Return the torque to command and the note to send, if any."""
        config, period = self.config, 1 / self.config.control.rate
        if now < self._now:  # a simulation was reset
            self.joints.forget()
            self._heard_at = self._commanded_at = self._deaf_until = self._now = now
        elapsed, self._now = now - self._now, now
        self.joints.update(joints, elapsed, min(elapsed, 0.02))
        if note is not None:
            deaf = now < self._deaf_until  # It must ask again, and that must not count against it.
            self._empty_claims = 0 if note.support or deaf else self._empty_claims + 1
            if self._empty_claims > _EMPTY_CLAIMS:  # It asks and asks, but commands nothing.
                self._empty_claims, self._deaf_until = 0, now + _DEAF
            if note.support or now >= self._deaf_until:
                self._heard_at = now
                return None, self._yield_to(note)
        last = self._last_note
        if not self.commanding:
            silent = now - self._heard_at >= config.safety.guard_timeout
            if not (silent and last and last.support and self.joints.stream.heard):
                return None, None
            self.commanding, self._commanded_at = True, now - period
            self._hold.enter(self.joints.q, self.joints.dq, last.support)
            self._output.torque = last.torque
            self._output.switch()
        dt = now - self._commanded_at
        if dt < 0.9 * period and not self.joints.restarted:
            return None, None
        self._commanded_at = now
        asked = self._hold.torque(self.joints, None, self._output.torque, min(dt, 2 * period))
        torque = self._output.send(asked, config, exact=self._hold.blind)
        self._last_note = Note(COMMANDING, self._hold.support, torque)
        return torque, self._last_note

    def _yield_to(self, note: Note) -> Note | None:
        """Stop commanding, and answer a claim with how the arm was left, if we had it."""
        self.commanding = False
        if note.support is not None:
            self._last_note = note
            return None
        last = self._last_note
        if last is not None and last.claim == COMMANDING:
            return Note(note.claim, last.support, last.torque)
        return Note(note.claim)
