"""How the supervised arm is getting on with its command."""

from ..motion.progress import Progress
from .supervisor import State, Supervisor


def progress_of(supervisor: Supervisor) -> Progress:
    """Judge by the measured joints. Only an active controller has a command."""
    if supervisor.state is not State.ACTIVE:
        return Progress("idle")
    filtered = supervisor.drive.filtered
    return supervisor.motion.progress(supervisor.joints.q, filtered.active if filtered else ())
