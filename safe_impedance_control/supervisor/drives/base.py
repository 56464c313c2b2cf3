"""What every drive does alike."""

from typing import Generic, TypeVar

from ...barriers.filter import Filtered
from ...config import Config
from ...control.law import Law
from ...motion.model import ImpedanceMotion
from ...sensing.contact import ContactEstimator
from ...sensing.stream import Fault

_Law = TypeVar("_Law", bound=Law)


class LawDrive(Generic[_Law]):
    """A drive around a law."""

    def __init__(self, law: _Law) -> None:
        self.law = law
        self.filtered: Filtered | None = None
        self.warnings: list[str] = []

    @property
    def config(self) -> Config:
        """The parameters that the law runs on."""
        return self.law.config

    @property
    def motion(self) -> ImpedanceMotion:
        """Where targets go."""
        return self.law.motion

    @property
    def contact(self) -> ContactEstimator:
        """What is known of contact that the wrench misses."""
        return self.law.contact

    def _heed_contact(self, config: Config) -> None:
        if self.contact.noticed and config.contact.response == "hold":
            raise Fault("contact that the wrench does not explain: clear the arm")
