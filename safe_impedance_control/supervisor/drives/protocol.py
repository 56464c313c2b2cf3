"""What the supervisor and the node know of a drive."""

from dataclasses import dataclass
from typing import Protocol

from ...barriers.filter import Filtered
from ...barriers.wrench_margin import WrenchMargin
from ...config import Config
from ...control.result import StepResult
from ...motion.model import ImpedanceMotion
from ...numerics.arrays import Array
from ...outputs.plan import Plan
from ...sensing.contact import ContactEstimator
from ...sensing.stream import Fault

Command = Array | Plan  # a torque, or a plan for a trajectory controller


@dataclass(slots=True)
class Support:
    """What keeps the arm where it is, beyond the model's gravity."""

    bias: Array  # N·m against the model's error
    load: Array  # N·m against a push, which may end at any time
    gentleness: float = 1.0  # the share of safety.hold_frequency at which the loop is stable


class Drive(Protocol):
    """Turns the state and the inputs into what one kind of driver accepts.

    Attributes:
        warnings: What the user should hear of, for the supervisor to collect.
    """

    warnings: list[str]

    @property
    def config(self) -> Config:
        """The parameters that its law runs on, part of the way through a live change."""

    @property
    def motion(self) -> ImpedanceMotion:
        """Where targets go."""

    @property
    def filtered(self) -> Filtered | None:
        """What the safety filter did in the last step of the law or the hold, if it ran."""

    @property
    def result(self) -> StepResult | None:
        """The torque law's last step, or None unless there is one and it is active."""

    @property
    def exerted(self) -> Array | None:
        """The torque that the motors were last given, if they take one."""

    @property
    def contact(self) -> ContactEstimator:
        """What is known of contact that the wrench misses, in the law or the hold."""

    def reconfigure(self, config: Config) -> None:
        """Take a live change, or raise a ConfigError."""

    def begin(self, wrench: Array | None) -> None:
        """Hold where the arm is found."""

    def start(self, wrench: Array) -> None:
        """Go from the hold to the law, or raise an InputError."""

    def stop(self, fault: Fault | None) -> None:
        """Go from the law to the hold."""

    def step(self, wrench: Array, live: bool, elapsed: float) -> Command | None:
        """Return the command while active, if any, or raise a Fault.

        `live` says if the wrench is, and `elapsed` is the time since the last tick [s].
        """

    def step_hold(self, wrench: Array | None, elapsed: float) -> Command | None:
        """Return the command while holding, if there is one to send."""

    def support(self) -> Support | None:
        """Return what a guard needs to take over, or None if the arm needs no guard."""

    def take_over(self, support: Support, torque: Array) -> None:
        """Go on from what the guard was sending."""

    def parting_command(self) -> Command | None:
        """Return what to leave behind when the node ends, if the last command will not do."""

    def wrench_margin(self) -> WrenchMargin | None:
        """Return the programmes for F_max at the last step, if it commanded a torque."""
