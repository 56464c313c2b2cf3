"""How the supervised arm is getting on with its command."""

from ..motion.progress import Progress
from .supervisor import Supervisor


def progress_of(supervisor: Supervisor) -> Progress:
    """Judge by the measured joints. Only an active controller has a command."""
    return supervisor.progress()
