"""The four studies: which trials each one runs, and under which two conditions."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

from ..sim.parallel import run_all
from .trial import Trace, Trial, run_trial

MISMATCH_LEVELS = tuple(tenths / 10 for tenths in range(8))
MODELS_PER_LEVEL = 5

# The paper's push stays clear of the constraints, so each comparison is repeated with a harder one.
_PUSHES = {"The paper's push": Trial(), "Twice the paper's push": Trial(push=2.0)}
_ACTUATORS = {"Ideal actuators": Trial(), "Saturating actuators": Trial(saturating=True)}

Outcome: TypeAlias = dict[str, list[Trace]]  # a study's runs, by condition


@dataclass(frozen=True)
class Study:
    """A study runs `trials(base)` for the base trial of each of its conditions."""

    title: str
    summary: str
    conditions: dict[str, Trial]
    trials: Callable[[Trial], list[Trial]]


def _nominal(base: Trial) -> list[Trial]:
    baselines = [replace(base, controller=name) for name in ("AWORM", "NIC")]
    return [replace(base, wrench_margin=True), *baselines]


def _mismatch(base: Trial) -> list[Trial]:
    return [
        replace(base, mismatch=level, seed=base.seed + model)
        for level in MISMATCH_LEVELS
        for model in range(MODELS_PER_LEVEL)
    ]


def _bursting(base: Trial) -> list[Trial]:
    return [replace(base, controller=name, torque_limit=22.5) for name in ("Proposed", "AWORM")]


def _infeasibility(base: Trial) -> list[Trial]:
    return [replace(base, torque_limit=15.0, wrench_margin=True)]


STUDIES = {
    "nominal": Study(
        "Nominal comparison",
        "The proposed controller against NIC, which neither learns nor filters, and AWORM, which "
        "learns from the impedance error. Each has the same model, wrong by up to 50%.",
        _PUSHES,
        _nominal,
    ),
    "mismatch": Study(
        "Model mismatch",
        f"The proposed controller on {MODELS_PER_LEVEL} wrong models at each level from 0 to 70%.",
        _PUSHES,
        _mismatch,
    ),
    "bursting": Study(
        "Bursting",
        "The proposed controller against AWORM, with ±22.5 N·m on joints 1 to 4.",
        _PUSHES,
        _bursting,
    ),
    "infeasibility": Study(
        "Infeasibility",
        "The proposed controller under the paper's push, with ±15 N·m on joints 1 to 4: less than "
        "gravity asks of joint 2 at the start. Ideal actuators deliver whatever is asked; "
        "saturating ones stop at the limit.",
        _ACTUATORS,
        _infeasibility,
    ),
}


def run_studies(names: Sequence[str], seed: int) -> dict[str, Outcome]:
    """Run the named studies on all cores. `seed` draws the controllers' wrong models."""
    jobs = [
        (name, condition, trial)
        for name in names
        for condition, base in STUDIES[name].conditions.items()
        for trial in STUDIES[name].trials(replace(base, seed=seed))
    ]
    traces = run_all(run_trial, [trial for _, _, trial in jobs], "studies")
    outcomes: dict[str, Outcome] = {name: {} for name in names}
    for (name, condition, _), trace in zip(jobs, traces, strict=True):
        outcomes[name].setdefault(condition, []).append(trace)
    return outcomes


def run_of(controller: str, traces: Sequence[Trace]) -> Trace:
    """Pick one controller's run."""
    return next(trace for trace in traces if trace.trial.controller == controller)
