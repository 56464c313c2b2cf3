"""The paper's four studies, on the paper's plant, with the controller that the node runs."""

from .catalog import STUDIES, Outcome, run_studies
from .claims import CLAIMS, Verdict
from .trial import Trace

__all__ = ["CLAIMS", "STUDIES", "Outcome", "Trace", "Verdict", "run_studies"]
