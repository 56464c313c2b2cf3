"""What the torque law and the position law share: the motion, the filter and live changes."""

import math
from collections.abc import Collection

import numpy as np

from ..barriers.filter import BarrierFilter, Filtered
from ..barriers.joints import JointBarriers
from ..barriers.protocol import Barrier, BarrierKind, FilterInput
from ..config import Config
from ..config.blend import ConfigBlend
from ..config.schema import PARAMETERS
from ..errors import InputError
from ..motion.model import ImpedanceMotion
from ..numerics.arrays import Array
from ..robot import Robot
from ..sensing.contact import ContactEstimator
from .commands import Commands
from .wrench import WrenchEstimateGate

_NUMBER = (float, int, np.floating, np.integer)


def longest_tick(config: Config) -> float:
    """Return the interval [s] beyond which nothing is integrated or learned."""
    return max(0.035, 2.5 / config.control.rate)


class Law(Commands):
    """The blocks that do not depend on what the driver accepts.

    Attributes:
        filtered: The safety filter's last pass, or None before the first since a start.
        wrench: The one that the last step acted on.
    """

    _JOINT_BARRIERS = JointBarriers
    _OWN_BARRIERS: tuple[BarrierKind, ...] = ()

    def __init__(self, config: Config, robot: Robot | None = None) -> None:
        """Build the blocks, on `robot` or else on the model that `config` names."""
        self.config = config
        self.robot = robot.copy() if robot else Robot(config.robot)
        self.motion = ImpedanceMotion(config, self.robot)
        joints = self._JOINT_BARRIERS(config)
        self.contact = ContactEstimator(config)
        self.safety = BarrierFilter(
            config, self.robot, joints, self._OWN_BARRIERS, self._clutches()
        )
        self.filtered: Filtered | None = None
        self.wrench, self._credit = np.zeros(6), WrenchEstimateGate()
        self._longest_tick = longest_tick(config)
        self._blend = ConfigBlend(config)
        self._changing: Collection[str] = ()
        self._configure(config)

    def reconfigure(self, config: Config) -> None:
        """Move to `config` over `control.blend_time`. Start-only parameters must not differ."""
        self._blend.move_to(config)

    def _clutches(self) -> list[Barrier]:
        """Build what bounds the torque that `contact` finds, and whatever else may slip."""
        raise NotImplementedError

    def _configure(self, config: Config) -> None:
        self.config = config
        self.robot.carry(config.wrench)
        self.contact.configure(config)
        self.motion.configure(config)
        self.safety.configure(config)

    def _restart(self, q: Array, dq: Array) -> None:
        self._blend.finish()
        self._configure(self._blend.current)
        self.motion.reset(q, dq)
        self._changing, self.filtered = PARAMETERS, None

    def _begin_tick(self, dt: float) -> float:
        """Advance a live change. Return `dt`, or 0 if it is no use for integration."""
        if not isinstance(dt, _NUMBER) or math.isnan(dt):
            raise InputError(f"dt must be the time since the last step in seconds, not {dt!r}")
        dt = float(dt) if 0 < dt <= self._longest_tick else 0.0
        if self._blend.keys:
            self._changing = self._changing or self._blend.keys
            self._configure(self._blend.advance(dt))
        return dt

    def _believe(self, wrench: Array, dt: float) -> Array:
        """Return the wrench to act on."""
        config, motion = self.config, self.motion
        if config.wrench.source == "estimate":
            if self.filtered is None or motion.presses or config.contact.response == "report":
                self._credit.reset(wrench)
            wrench = self._credit.update(wrench, motion.target.twist, self.contact.touching, dt)
        self.wrench = wrench
        return wrench

    def _make_safe(
        self,
        q: Array,
        dq: Array,
        known: Array,
        nominal: Array,
        tau_base: Array,
        dt: float,
        swing: float = 0.0,
    ) -> Filtered:
        """Pass `nominal` through the safety filter. The arguments are those of a FilterInput."""
        inverse, inverse_mass = self.motion.joint_map.inverse, self.motion.gains.inverse_mass
        changing, self._changing, self._seen_q = self._changing, (), q
        self.filtered = self.safety.apply(
            FilterInput(
                self.robot,
                q,
                dq,
                known,
                nominal,
                inverse,
                inverse_mass,
                tau_base,
                dt,
                changing,
                self.wrench,
                self.contact.learned,
                swing,
            )
        )
        return self.filtered
