"""Holds the arm while the controller is silent."""

from contextlib import suppress

import numpy as np

from ..config import Config
from ..config.loader import replace_values
from ..control.pipeline import Pipeline
from ..control.plugins import PluginFault
from ..numerics.arrays import Array
from ..outputs.effort import EffortOutput
from ..robot import Robot
from ..sensing.checks.oscillation import OscillationCheck
from ..sensing.checks.protocol import Tick
from ..sensing.frame import Frame
from ..sensing.joints import JointMonitor
from ..sensing.stream import JointSample, stale_after
from .handover import COMMANDING, Heartbeat

_GLANCE = 0.03  # s between joint states while the controller is well
_EMPTY_CLAIMS, _DEAF = 6, 1.0  # claims in a row with no torque; s for which more are ignored


class Guard:
    """Commands nothing until a controller has commanded, and has then fallen silent.

    Its hold is the controller's own, with no wrench or torque sensors: nothing here checks them.
    """

    def __init__(self, config: Config, robot: Robot) -> None:
        own = replace_values(config, {"plugins.approximator": ""})
        self._pipeline = Pipeline(own, robot.copy(), EffortOutput)
        self.joints, self.config = JointMonitor(config, robot), config
        self._oscillation, self._since = OscillationCheck(config, robot), 0.0
        self.commanding = False
        self._last_heartbeat: Heartbeat | None = None  # the last that said how the arm is held
        self._heard_at = self._now = self._commanded_at = self._deaf_until = 0.0
        self._empty_claims = 0

    @property
    def active(self) -> tuple[str, ...]:
        """The constraints that shaped the last torque."""
        return self._pipeline.filtered.active if self._pipeline.filtered else ()

    def wants_joints(self, now: float) -> bool:
        """Tell whether this tick needs a joint state: most do not, while the controller is well."""
        suspicious = now - self._heard_at > self.config.safety.guard_timeout / 2
        return suspicious or self.joints.stream.age > _GLANCE or not self.joints.stream.heard

    def parting_torque(self) -> Array:
        """Return the torque to leave behind: the arm's weight alone."""
        frame, pipeline = self._frame(), self._pipeline
        return np.array(pipeline.output.parting_command(frame, pipeline.support(frame)))

    def reconfigure(self, config: Config) -> None:
        """Take the controller's live change."""
        self._pipeline.blend.move_to(replace_values(config, {"plugins.approximator": ""}))
        self.joints.configure(config)
        self.config = config

    def tick(
        self, now: float, joints: JointSample | None, heartbeat: Heartbeat | None
    ) -> tuple[Array | None, Heartbeat | None]:
        """Take what is new. Return the torque to command and the heartbeat to send, if any."""
        config, period = self.config, 1 / self.config.control.rate
        if now < self._now:  # a simulation was reset
            self.joints.forget()
            self._heard_at = self._commanded_at = self._deaf_until = self._now = now
        elapsed, self._now = now - self._now, now
        self.joints.update(joints, elapsed, min(elapsed, 0.02))
        self._since += self.joints.dt * self.joints.fresh
        self._pipeline.advance(elapsed)
        if heartbeat is not None:
            deaf = now < self._deaf_until  # It must ask again, and that must not count against it.
            self._empty_claims = 0 if heartbeat.support or deaf else self._empty_claims + 1
            if self._empty_claims > _EMPTY_CLAIMS:  # It asks and asks, but commands nothing.
                self._empty_claims, self._deaf_until = 0, now + _DEAF
            if heartbeat.support or now >= self._deaf_until:
                self._heard_at = now
                return None, self._yield_to(heartbeat)
        last = self._last_heartbeat
        if not self.commanding:
            silent = now - self._heard_at >= config.safety.guard_timeout
            if not (silent and last and last.support and self.joints.stream.heard):
                return None, None
            self.commanding, self._commanded_at = True, now - period
            self._pipeline.begin(self._frame(), None, last.support)
            self._pipeline.output.sent, self._since = last.torque, 1.0
            self._oscillation.pardon()
        dt = now - self._commanded_at
        if dt < 0.9 * period and not self.joints.restarted:
            return None, None
        self._commanded_at = now
        torque = self._hold(min(dt, 2 * period))
        self._last_heartbeat = Heartbeat(COMMANDING, self._pipeline.support(self._frame()), torque)
        return torque, self._last_heartbeat

    def _frame(self) -> Frame:
        pipeline, joints = self._pipeline, self.joints
        pipeline.robot.update_dynamics(joints.q, joints.dq)
        return Frame(pipeline.config, pipeline.robot, joints.q, joints.dq, self._since)

    def _hold(self, dt: float) -> Array:
        pipeline, joints, frame = self._pipeline, self.joints, self._frame()
        if joints.restarted:
            sent = pipeline.output.sent if joints.jumped else None
            pipeline.begin(frame, sent, None if joints.jumped else pipeline.support(frame))
        elif not self._since or joints.stream.age > stale_after(self.config):
            return np.array(pipeline.coast(frame, joints.stream.age, dt))
        self._since, check, sent = 0.0, self._oscillation, pipeline.output.sent
        pipeline.observe(frame)
        pipeline.feel(frame)
        check.update(
            Tick(frame, pipeline.residual, None, sent, pipeline.motion.dq, False, False, False)
        )
        if check.problem:
            pipeline.soften(frame, check.delay)
            check.pardon()
        while True:  # Each failure takes its plug-in out.
            with suppress(PluginFault):
                return np.array(pipeline.step(frame))

    def _yield_to(self, heartbeat: Heartbeat) -> Heartbeat | None:
        """Stop commanding, and answer a claim with how the arm was left, if we had it."""
        self.commanding = False
        if heartbeat.support is not None:
            self._last_heartbeat = heartbeat
            return None
        last = self._last_heartbeat
        if last is not None and last.claim == COMMANDING:
            return Heartbeat(heartbeat.claim, last.support, last.torque)
        return Heartbeat(heartbeat.claim)
