"""The paper's claims, each with a test that judges it on a study's runs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum
from functools import partial
from typing import NamedTuple

import numpy as np

from .catalog import MISMATCH_LEVELS, run_of
from .trial import Trace

_TIE = 1.05  # figures within this ratio of each other are equal
_SMOOTH = 1.0  # N·m of chatter
_ORDER_OF_A_HUNDREDTH = 10**-1.5  # the largest error that rounds to the order 10⁻²

_Runs = Sequence[Trace]


class Verdict(Enum):
    """What the runs say of a claim."""

    HOLDS = "holds"
    FAILS = "does not hold"
    UNTESTED = "not tested"  # the claim's premise never came about


class Finding(NamedTuple):
    """A verdict, and the figures that it rests on."""

    verdict: Verdict
    measured: str


@dataclass(frozen=True)
class Claim:
    """What the paper says, the test in words, and the test itself."""

    statement: str
    test: str
    judge: Callable[[_Runs], Finding]


def _finding(holds: bool | np.bool_, measured: str) -> Finding:
    return Finding(Verdict.HOLDS if holds else Verdict.FAILS, measured)


def _figure(run: Trace, value: float, unit: str = "") -> str:
    return f"diverged at {run.time[-1]:.2f} s" if run.diverged else f"{value:.3g} {unit}".strip()


def _extremes(run: Trace) -> str:
    if run.diverged:
        return _figure(run, 0.0)
    return f"least h {run.barrier.min():.2f}; {run.slack.max():.3g} N·m over the torque limit"


_UNCONSTRAINED = Finding(Verdict.UNTESTED, "no constraint became active")


def _tracks_better(baseline: str, ratio: float, runs: _Runs) -> Finding:
    ours, other = run_of("Proposed", runs), run_of(baseline, runs)
    errors = [f"{run.trial.controller} {_figure(run, run.rms_error)}" for run in (ours, other)]
    holds = not ours.diverged and ratio * ours.rms_error <= other.rms_error
    return _finding(holds, "RMS error: " + ", ".join(errors))


def _keeps_limits(controller: str, runs: _Runs) -> Finding:
    run = run_of(controller, runs)
    return _finding(_is_safe(run) and not run.slack.any(), _extremes(run))


def _is_safe(run: Trace) -> bool:
    return not run.diverged and bool(run.barrier.min() >= 0)


def _nic_breaks_torque_limit(runs: _Runs) -> Finding:
    excess = run_of("NIC", runs).slack.max()
    return _finding(excess > 0, f"{excess:.3g} N·m over the limit")


def _nic_leaves_at_once(runs: _Runs) -> Finding:
    run = run_of("NIC", runs)
    outside = run.time[run.barrier < 0]
    if len(outside) == 0:
        return _finding(False, f"never leaves; least h {run.barrier.min():.2f}")
    return _finding(outside[0] <= 1.0, f"leaves at {outside[0]:.2f} s")


def _errors_at(level: float, runs: _Runs) -> list[float]:
    return [run.rms_error for run in runs if run.trial.mismatch == level]


def _error_stays_small(runs: _Runs) -> Finding:
    worst = max(_errors_at(MISMATCH_LEVELS[-1], runs))
    measured = "a run diverged" if np.isinf(worst) else f"worst RMS error {worst:.3g}"
    return _finding(worst < _ORDER_OF_A_HUNDREDTH, measured)


def _error_grows(runs: _Runs) -> Finding:
    first, last = (float(np.mean(_errors_at(MISMATCH_LEVELS[i], runs))) for i in (0, -1))
    means = ["diverged" if np.isinf(mean) else f"{mean:.3g}" for mean in (first, last)]
    return _finding(last > _TIE * first, f"mean RMS error {means[0]} at 0%, {means[1]} at 70%")


def _all_stay_safe(runs: _Runs) -> Finding:
    safe, least = sum(map(_is_safe, runs)), min(run.barrier.min() for run in runs)
    return _finding(safe == len(runs), f"{safe} of {len(runs)} runs; least h {least:.2f}")


def _aworm_bursts(runs: _Runs) -> Finding:
    ours, aworm = run_of("Proposed", runs), run_of("AWORM", runs)
    if not aworm.filtered.any():
        return _UNCONSTRAINED
    chatter = [f"{r.trial.controller} {_figure(r, r.chatter, 'N·m')}" for r in (ours, aworm)]
    holds = aworm.chatter > 3 * ours.chatter and aworm.slack.any()
    return _finding(holds, "chatter: " + ", ".join(chatter))


def _torque_is_smooth(runs: _Runs) -> Finding:
    run = run_of("Proposed", runs)
    chatter = _figure(run, run.chatter, "N·m")
    return _finding(run.chatter < _SMOOTH, chatter if run.diverged else f"chatter {chatter}")


def _error_below_aworm(runs: _Runs) -> Finding:
    ours, aworm = run_of("Proposed", runs), run_of("AWORM", runs)
    if not aworm.filtered.any():
        return _UNCONSTRAINED
    if ours.diverged:
        return _finding(False, _extremes(ours))
    both = len(aworm.error)  # the ticks that both have run
    lower, higher = (
        int(np.sum((_TIE * small.error[:both] < large.error[:both])[aworm.pushed]))
        for small, large in ((ours, aworm), (aworm, ours))
    )
    measured = f"lower in {lower} and higher in {higher} of {aworm.pushed.sum()} ticks"
    ending = f"; then AWORM {_extremes(aworm)}" if aworm.diverged else ""
    return _finding(lower > 0 and higher == 0, measured + ending)


def _often_infeasible(runs: _Runs) -> Finding:
    run = run_of("Proposed", runs)
    if not run.pushed.any():
        return Finding(Verdict.UNTESTED, f"{_extremes(run)}, before the push")
    during, otherwise = (run.slack[ticks] > 0 for ticks in (run.pushed, ~run.pushed))
    measured = (
        f"slack in {during.sum()} of the push's {len(during)} ticks and in {otherwise.sum()} "
        f"others; at most {run.slack.max():.3g} N·m"
    )
    return _finding(during.mean() >= 0.1, measured)


def _margin_predicts_slack(runs: _Runs) -> Finding:
    run = run_of("Proposed", runs)
    slack = run.slack[run.force > run.wrench_margin] > 0
    if len(slack) == 0:
        return Finding(Verdict.UNTESTED, "‖F_h‖ never passed F_max")
    return _finding(slack.all(), f"slack in {slack.sum()} of {len(slack)} such ticks")


def _box_stays_open(runs: _Runs) -> Finding:
    run = run_of("Proposed", runs)
    empty = int(run.empty_box.sum())
    return _finding(empty == 0, f"empty in {empty} of {len(run.time)} ticks")


def _errors_are_bounded(runs: _Runs) -> Finding:
    run = run_of("Proposed", runs)
    peaks = (
        f"peak error {run.error.max():.3g}, with the tool {run.displacement.max():.2f} m from its "
        f"target; peak ‖r‖ {run.learning_error.max():.2g} rad/s"
    )
    return _finding(not run.diverged, _extremes(run) if run.diverged else peaks)


def _stays_safe(runs: _Runs) -> Finding:
    run = run_of("Proposed", runs)
    outside = run.time[run.barrier < 0]
    if len(outside):
        return _finding(False, f"leaves at {outside[0]:.2f} s")
    return _finding(_is_safe(run), _extremes(run))


_WITHIN_LIMITS = "h ≥ 0 and no torque over its limit, at every tick"
_SMOOTH_TORQUE = Claim(
    "The proposed controller's torque is smooth.",
    f"chatter under {_SMOOTH:g} N·m",
    _torque_is_smooth,
)

CLAIMS: dict[str, tuple[Claim, ...]] = {
    "nominal": (
        Claim(
            "NIC tracks far worse than the proposed controller.",
            "at least ten times the RMS error",
            partial(_tracks_better, "NIC", 10.0),
        ),
        Claim(
            "The proposed controller tracks more closely than AWORM.",
            "AWORM's RMS error is at least 5% larger",
            partial(_tracks_better, "AWORM", _TIE),
        ),
        Claim(
            "The proposed controller keeps its state and torque limits.",
            _WITHIN_LIMITS,
            partial(_keeps_limits, "Proposed"),
        ),
        Claim("AWORM keeps them too.", _WITHIN_LIMITS, partial(_keeps_limits, "AWORM")),
        Claim("NIC breaks a torque limit.", "at any tick", _nic_breaks_torque_limit),
        Claim("NIC leaves the safe set at once.", "h < 0 within 1 s", _nic_leaves_at_once),
    ),
    "mismatch": (
        Claim(
            "At 70% the error is still of the order of 0.01.",
            f"every RMS error is under {_ORDER_OF_A_HUNDREDTH:.2g}",
            _error_stays_small,
        ),
        Claim("The error grows with mismatch.", "by over 5% from 0 to 70%", _error_grows),
        Claim("The state stays in the safe set.", "h ≥ 0 in every run", _all_stay_safe),
    ),
    "bursting": (
        Claim(
            "Once constraints act, AWORM bursts.",
            "over three times the chatter, and torque over the limit",
            _aworm_bursts,
        ),
        _SMOOTH_TORQUE,
        Claim(
            "Its error is below AWORM's throughout the push.",
            "lower at some ticks and higher at none, by over 5%",
            _error_below_aworm,
        ),
    ),
    "infeasibility": (
        Claim(
            "The QP often needs slack during the push.",
            "in a tenth of its ticks or more",
            _often_infeasible,
        ),
        Claim("Whenever ‖F_h‖ > F_max, it needs slack.", "at every tick", _margin_predicts_slack),
        Claim("The barrier box is never empty.", "at every tick", _box_stays_open),
        Claim("The error and ‖r‖ stay bounded.", "the run does not diverge", _errors_are_bounded),
        _SMOOTH_TORQUE,
        Claim("The state stays in the safe set.", "h ≥ 0 at every tick", _stays_safe),
    ),
}
