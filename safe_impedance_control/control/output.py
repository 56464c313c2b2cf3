"""What the pipeline knows of an output. `outputs/` has one for each command interface."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ..barriers.filter import Filtered
from ..barriers.joints import JointBarriers
from ..barriers.protocol import Barrier, BarrierKind, FilterInput
from ..config import Config
from ..motion.model import ImpedanceMotion
from ..numerics.arrays import Array
from ..robot import Robot
from ..sensing.contact import ContactEstimator
from ..sensing.frame import Frame
from ..sensing.residual import ResidualObserver
from .approximator import Approximator
from .hold import Support
from .law import TorqueLaw


class Blocks(NamedTuple):
    """What an output is built from."""

    config: Config
    robot: Robot  # its own view of the model
    motion: ImpedanceMotion
    residual: ResidualObserver
    contact: ContactEstimator
    approximator: Approximator | None


class Output:
    """Says which state the filter sees, and turns the safe acceleration into a command.

    Attributes:
        joints: The filter's box.
        barriers: Its barriers for this output alone.
        clutches: What may let its command slip.
        law: The torque law, if the arm takes torque.
        sent: The torque that the motors were last given, if any.
    """

    joints: JointBarriers
    barriers: Sequence[BarrierKind] = ()
    clutches: Sequence[Barrier] = ()
    law: TorqueLaw | None = None
    sent: Array | None = None

    def configure(self, config: Config) -> None:
        """Take new parameters."""

    def reset(self, frame: Frame) -> None:
        """Go on from the measured state, whatever was planned."""

    def rest(self, frame: Frame) -> tuple[Array, Array]:
        """Return the q and q̇ from which the law or a hold should set out."""
        return frame.q, frame.dq

    def stop_dead(self, frame: Frame, motion: ImpedanceMotion) -> None:
        """Have q_imp stand where the arm is."""
        motion.q[:], motion.dq[:], motion.ddq[:] = frame.q, 0.0, 0.0

    def interrupt(self, frame: Frame, holding: bool) -> Any:
        """Return a command to send in place of this tick's, if need be, or raise a Fault."""

    def state(self, frame: Frame, dt: float) -> float:
        """Bring q_imp and the model to the state to act on. Return the time to integrate q_imp."""
        raise NotImplementedError

    def demand(self, frame: Frame, ddq: Array, wrench: Array, dt: float) -> FilterInput:
        """Return what the filter is to see, given q̈_imp."""
        raise NotImplementedError

    def send(self, frame: Frame, filtered: Filtered, support: Support, dt: float) -> Any:
        """Return the command. It is finite and bounded, or this raises."""
        raise NotImplementedError

    def coast(self, frame: Frame, support: Support, age: float, dt: float) -> Any:
        """Return the command for a tick whose last state is `age` seconds old, if one is needed."""

    def parting_command(self, frame: Frame, support: Support) -> Any:
        """Return what to leave behind when the node ends, if the last command will not do."""
