"""The safety filter of every output: the barriers' rows in, the nearest safe command out."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..config import Config
from ..config.schema import LimitsConfig
from ..numerics.arrays import Array
from ..robot import Robot
from .body import BodyBarriers
from .energy import EnergyBarrier
from .joints import Box, JointBarriers
from .load import LoadBarriers
from .protocol import ACTIVE, Barrier, BarrierKind, FilterInput, Rows
from .qp import SolverStatus, filter_acceleration, restore
from .redirect import redirect
from .tool import ToolBarriers

_NEAR, _END = 0.05, 0.85  # rad/s² from a bound, as `redirect` leaves it; of a joint's range
# Those that hold on every command interface. A new kind is one more entry.
SHARED_BARRIERS: tuple[BarrierKind, ...] = (EnergyBarrier, LoadBarriers, ToolBarriers, BodyBarriers)


@dataclass(slots=True)
class Filtered:
    """One pass through the filter: `nominal` went in, and `command` came out."""

    joints: Sequence[str]
    box: Box
    rows: list[Rows]
    nominal: Array
    command: Array
    status: SolverStatus
    warnings: tuple[str, ...] = ()

    @property
    def intervened(self) -> bool:
        """Whether the command is not the one that was asked for."""
        return self.command.tobytes() != self.nominal.tobytes()

    def stops_a_joint(self, q: Array, limits: LimitsConfig) -> bool:
        """Tell whether the barrier of a joint near the end of its range has shaped the command."""
        if not self.intervened:
            return False
        room = np.minimum(self.command - self.box.lower, self.box.upper - self.command)
        return bool(
            ((room < _NEAR) & (abs(q - limits.position_center) > _END * limits.position)).any()
        )

    @property
    def active(self) -> tuple[str, ...]:
        """The constraints that shaped the command, such as `joint_2 upper` or `joint_2 torque`."""
        rooms = {"lower": self.command - self.box.lower, "upper": self.box.upper - self.command}
        names = [
            f"{self.joints[index]} {side}"
            for side, room in rooms.items()
            for index in (room < ACTIVE).nonzero()[0].tolist()
        ]
        names += [name for rows in self.rows for name in rows.active(self.command)]
        return tuple(dict.fromkeys(names))


class BarrierFilter:
    """The joints' barriers, which are a hard box, and the others, which are rows with slack."""

    def __init__(
        self,
        config: Config,
        robot: Robot,
        joints: JointBarriers,
        own: Sequence[BarrierKind] = (),
        clutches: Sequence[Barrier] = (),
        added: Sequence[Barrier] = (),
    ) -> None:
        """`own` are the output's barriers, whose rows come first, and `added` are the user's.

        `clutches` get the safe command as their nominal, and may let it slip. The barriers then
        put back what they need, as stops would: with a torque on what they bound, and no other.
        """
        self._config, self._names, self.joints = config, robot.joints, joints
        self._own = [kind(config, robot) for kind in own]
        self._shared = [*(kind(config, robot) for kind in SHARED_BARRIERS), *added]
        self._clutches = clutches
        self.barriers = [*self._own, *clutches, *self._shared]

    def configure(self, config: Config) -> None:
        """Take new parameters."""
        self._config = config
        self.joints.configure(config)
        for barrier in self.barriers:
            barrier.configure(config)

    def apply(self, arm: FilterInput) -> Filtered:
        """Return the safe command nearest to `arm.nominal`."""
        qp, remedies, box = self._config.qp, self._config.remedies, self.joints.update(arm)
        asked = arm.nominal
        shared = [each for barrier in self._shared if (each := barrier.update(arm))]
        own = [each for barrier in self._own if (each := barrier.update(arm))]  # heeds `overload`
        nominal = arm.nominal
        if remedies.redirect:
            nominal = redirect(nominal, box.lower, box.upper, arm.inverse, arm.inverse_mass)
        command, status = filter_acceleration(nominal, box, own + shared, qp, remedies.hard_first)
        arm.nominal, binding = command, own + shared
        for clutch in self._clutches:
            if each := clutch.update(arm):
                own.append(each)
                binding += [each] if each.priority else []
        if arm.nominal is not command and status is not SolverStatus.FAILED:
            command = restore(arm.nominal, arm.robot.mass, box, binding, qp, command)
        return Filtered(self._names, box, own + shared, asked, command, status, arm.warnings)
