"""Turns a tick's samples into its frame, without the inputs that the others contradict."""

import numpy as np

from ..barriers.qp import SolverStatus
from ..config import Config
from ..control.pipeline import Pipeline
from ..errors import InputError
from ..sensing.checks.protocol import Subject, Tick
from ..sensing.checks.suite import Checks
from ..sensing.estimate import EstimatedWrench
from ..sensing.frame import Frame
from ..sensing.joints import JointMonitor
from ..sensing.lean import Lean
from ..sensing.sensor import SensedWrench
from ..sensing.stream import JointSample, WrenchSample, stale_after
from ..sensing.wrench import WrenchSource
from .events import Events

_SETTLING = 0.1  # s for the filters to forget a change that had no cause


class Inputs:
    """The joint states, the wrench, and their checks.

    Attributes:
        frame: The last good state, with the newest wrench.
        notices: Which inputs the arm is working without, and why.
    """

    def __init__(self, pipeline: Pipeline, events: Events) -> None:
        config, robot = pipeline.config, pipeline.robot
        self._pipeline, self._events, self.joints = pipeline, events, JointMonitor(config, robot)
        self.wrench = WrenchSource()
        if config.wrench.source == "sensor":
            self.wrench = SensedWrench(robot, config.wrench)
        elif config.wrench.source == "estimate":
            self.wrench = EstimatedWrench(pipeline.residual)
        self._lean = Lean(pipeline.residual)
        self.checks = Checks(config, robot, self.wrench)
        self.frame = Frame(config, robot, self.joints.q, self.joints.dq, 0.0)
        self.notices: tuple[str, ...] = ()
        self._excused, self._stale_after, self._problems = 0.0, stale_after(config), ("", "")

    def read(
        self,
        config: Config,
        sample: JointSample | None,
        reading: WrenchSample | None,
        elapsed: float,
        dt: float,
    ) -> bool:
        """Take the samples, and tell whether there is a new state. `dt` counts toward timeouts."""
        joints, wrench, robot = self.joints, self.wrench, self._pipeline.robot
        joints.update(sample, elapsed, dt)
        if not joints.stream.heard:
            return False
        if joints.fresh:
            robot.update(joints.q, joints.dq)
        if isinstance(wrench, SensedWrench):
            wrench.update(config, reading, joints.q, dt)
        elif isinstance(wrench, EstimatedWrench):
            wrench.stream.age += dt
        else:
            wrench.stream.accept()
        self._excused = max(self._excused - dt, 0.0)
        self.frame = self._frame(config)
        return joints.fresh

    def first_look(self) -> Frame:
        """Check a state that does not go on from another, and return its frame."""
        self.checks.pardon(Subject.LOOP)
        self._pipeline.residual.reset()
        self._lean.reset(suspect=True)
        self._check(active=False)
        return self.frame

    def observe(self, active: bool) -> Frame:
        """Update the residual, the estimate and the checks, and return the frame they leave."""
        self._pipeline.observe(self.frame)
        if isinstance(self.wrench, EstimatedWrench):
            pressed = self._pipeline.motion.pressed
            self.wrench.update(self.frame, pressed)
            self.frame = self._frame(self.frame.config)
            if active and self._lean.correct(
                self.frame, self.wrench.value[:3], pressed is not None
            ):
                self._events.warn(
                    "the tool seems to have leaned on something at the start, so the wrench is "
                    "tared again: if it was touching anything just now, free it and call ~/tare"
                )
        self._check(active)
        return self.frame

    def pardon(self) -> None:
        """Give contradicted inputs another chance where that is safe, or raise an InputError."""
        if (offset := self.checks.offset) and offset.refuted:
            raise InputError(offset.problem)
        self.joints.pardon()
        self.checks.pardon(Subject.WRENCH, Subject.LOOP)
        self.wrench.stream.doubt = self.checks.problem(Subject.WRENCH)

    def accept_offset(self) -> Frame:
        """Take the wrench for a real one from now on, and return the frame with it."""
        self.checks.pardon(Subject.START)
        self.frame = self._frame(self.frame.config)
        return self.frame

    def tare(self) -> None:
        """Take the present wrench as zero, or raise an InputError."""
        config = self._pipeline.blend.goal
        if config.wrench.source == "none":
            raise InputError("there is nothing to tare: wrench.source is none")
        if not self.wrench.stream.heard:
            raise InputError(self.wrench.stream.fault(0.0))
        if isinstance(self.wrench, SensedWrench):
            self.wrench.tare()
        self._pipeline.residual.baseline.zero(over=config.control.blend_time)
        self._lean.reset(suspect=False)
        self._excused = config.control.blend_time + _SETTLING

    def reconfigure(self, old: Config, new: Config) -> None:
        """Take a live change."""
        self.joints.configure(new)
        keys = "wrench.tool_mass", "wrench.tool_com", "robot.tool_offset"
        if not all(np.array_equal(old[key], new[key]) for key in keys):
            self._excused = new.control.blend_time + _SETTLING

    def _frame(self, config: Config) -> Frame:
        joints, wrench, offset = self.joints, self.wrench, self.checks.offset
        # The law rides out a late wrench until that is a fault. A hold does without it.
        steps = not self._pipeline.holding and joints.stream.age <= self._stale_after
        patience = config.safety.input_timeout if steps else self._stale_after
        live = (not offset or offset.believed) and not wrench.stream.fault(patience)
        return Frame(
            config,
            self._pipeline.robot,
            joints.q,
            joints.dq,
            joints.dt,
            None if Subject.EFFORTS in self.checks.found else joints.effort,
            wrench.acting if live else None,
            wrench.whole if live else None,
            joints.reported.stamp,
            0.0 if joints.reported.q is joints.q else joints.reported.q - joints.q,
        )

    def _check(self, active: bool) -> None:
        pipeline, checks, joints = self._pipeline, self.checks, self.joints
        filtered, before = pipeline.filtered, checks.found
        checks.run(
            Tick(
                self.frame,
                pipeline.residual,
                joints.effort,
                pipeline.output.sent,
                pipeline.motion.dq,
                active,
                filtered is not None and filtered.status is not SolverStatus.SHORTCUT,
                self._excused > 0,
            )
        )
        if checks.found or before:
            self.wrench.stream.doubt = checks.problem(Subject.WRENCH)
            self.frame = self._frame(self.frame.config)
        problems = joints.speeds.problem, checks.problem(Subject.EFFORTS)
        if problems != self._problems and not self.frame.config.control.mock_hardware:
            speeds, efforts = self._problems = problems
            speeds = speeds and f"the driver's speeds {speeds}, so the positions' own rate is used"
            levels = {speeds: "warning" if joints.speeds.wrong else "info", efforts: "warning"}
            known, self.notices = self.notices, tuple(filter(None, levels))
            self._events.extend((levels[text], text) for text in self.notices if text not in known)
