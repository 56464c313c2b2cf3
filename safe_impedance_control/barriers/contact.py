"""Bounds the torque that nothing explains, which the observers would otherwise fight."""

import numpy as np

from ..config import Config
from ..numerics.arrays import Array, Table, table
from ..numerics.kernel import kernel
from ..numerics.linear import row_dot
from ..robot import Robot
from ..sensing.contact import ContactEstimator
from ..sensing.residual import ResidualObserver
from .protocol import FilterInput, Priority, Rows
from .torque import slip

_BRAKING = 30.0  # 1/s: the torque allowed against a free joint's own momentum
_DAMPING = 15.0  # 1/s: the torque taken off for its momentum into a contact
_QUICK, _SLOW = 0.05, 0.3  # s over which a drive's loss is averaged
_LARGEST_LOSS = 1.5  # max_torque that a drive may be believed to lose


class ContactBound:
    """A band of ±`contact.max_torque` about the torque that would keep the arm as it is.

    That is the model's, less the wrench's, plus the model's usual error. The joints slip at the
    band's edge like clutches, unless a barrier needs the torque. Once contact is noticed, the
    band outranks the barriers that are not the joints' own.

    Attributes:
        lower: The band's lower edge, as a motor torque. Like `upper`, infinite while it is off.
    """

    def __init__(
        self, config: Config, robot: Robot, residual: ResidualObserver, contact: ContactEstimator
    ) -> None:
        self._names = [f"{joint} contact" for joint in robot.joints]
        self._residual, self._contact = residual, contact
        self._band = band = table(robot.size, "rotor loss slow_loss friction lower upper")
        band["rotor"] = config.robot.rotor_inertia
        self.lower, self.upper = band["lower"], band["upper"]
        self._none = np.zeros(robot.size)
        self.configure(config)
        self.lift()

    def configure(self, config: Config) -> None:
        """Take a new response."""
        self._is_stiff = config.contact.response == "report"

    def reset(self) -> None:
        """Forget what the drives have been losing."""
        self._band["loss"] = self._band["slow_loss"] = 0.0

    def lift(self) -> None:
        """Bound nothing until the next `place`."""
        self.lower[:], self.upper[:] = -np.inf, np.inf

    def place(self, robot: Robot, dq: Array, ddq: Array, inertial: Array, friction: Array) -> None:
        """Set the band, for an arm that was last asked for `ddq`.

        What accelerates the rotors is left out of it only while sensors show that it stays there.
        `inertial` is the torque that the target's own acceleration takes, and `friction` is what
        `robot.bias` has of the drives'.
        """
        residual, contact = self._residual, self._contact
        if self._is_stiff or not residual.baseline.settled:
            self.lift()
            return
        _place(
            self._band,
            contact.joints,
            residual.joints,
            robot.mass,
            robot.bias,
            residual.baseline.value,
            dq,
            ddq if residual.witness == "sensors" else self._none,
            inertial,
            friction,
            contact.explained,
            contact.firmness,
            residual.dt,
        )

    def update(self, arm: FilterInput) -> Rows | None:
        """Let `arm.nominal` slip. Return the band's rows while it acts."""
        noticed = self._contact.noticed and not self._is_stiff
        if not (noticed or _leaves(self._band, arm.robot.mass, arm.nominal, arm.tau_base)):
            return None
        priority = Priority.CONTACT if noticed else Priority.MET_BY_SLIPPING
        lower, upper = self.lower + arm.tau_base, self.upper + arm.tau_base
        rows = Rows(self._names, arm.robot.mass, lower, upper, priority)
        slip(arm, rows)
        return rows


@kernel
def _place(
    band: Table,
    contact: Table,
    observed: Table,
    mass: Array,
    bias: Array,
    baseline: Array,
    dq: Array,
    ddq: Array,
    inertial: Array,
    friction: Array,
    external: Array,
    firmness: float,
    dt: float,
) -> None:
    for i in range(len(dq)):
        joint, drive, momentum = contact[i], band[i], row_dot(mass, i, dq)
        rotor = drive["rotor"] * ddq[i] + inertial[i]
        loss = observed[i]["loss"] - drive["friction"] if observed[i]["loss"] else 0.0
        drive["loss"] += min(dt / _QUICK, 1.0) * (loss - drive["loss"])
        drive["slow_loss"] += min(dt / _SLOW, 1.0) * (loss - drive["slow_loss"])
        drive["friction"] = friction[i]
        most = _LARGEST_LOSS * joint["limit"]
        # A command on its way looks like a loss too, so a new one only ever widens the band.
        low = min(max(min(drive["loss"], drive["slow_loss"]), -most), most) - joint["reach"]
        high = min(max(drive["loss"], drive["slow_loss"], -most), most) + joint["reach"]
        centre = bias[i] - baseline[i]
        # A joint may resist all of the wrench or none of it. If free, it may brake as it likes.
        braking, rotor = -(1 - firmness) * _BRAKING * momentum, (1 - firmness) * rotor
        lower = centre + low + min(-external[i], 0.0) + min(braking, rotor, 0.0)
        upper = centre + high + max(-external[i], 0.0) + max(braking, rotor, 0.0)
        if momentum * joint["pressing"] > 0:  # A constant torque would bounce on for ever.
            damping = firmness * _DAMPING * momentum
            lower, upper = lower - damping, upper - damping
        else:  # A narrowed joint that is being pushed away may use its full bound as a damper.
            spare = joint["limit"] - joint["reach"]
            damping = min(max(_DAMPING * momentum, -spare), spare)
            lower, upper = lower - max(damping, 0.0), upper - min(damping, 0.0)
        band[i]["lower"], band[i]["upper"] = lower, upper


@kernel
def _leaves(band: Table, mass: Array, nominal: Array, tau_base: Array) -> bool:
    for i in range(len(nominal)):
        torque = row_dot(mass, i, nominal) - tau_base[i]
        if torque < band[i]["lower"] or torque > band[i]["upper"]:
            return True
    return False
