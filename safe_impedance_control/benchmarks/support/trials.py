"""Benchmarks that repeat a trial over arms and seeds, and judge each run."""

import argparse
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from ...cli.common import MAX_RUNS, number
from ...errors import InputError
from ...sim.parallel import run_all
from .arms import ARMS

_SHOWN = 5  # failures whose reasons are printed


@dataclass
class Result:
    """One run's figures, by name and unit, and how it fell short."""

    figures: dict[str, float] = field(default_factory=dict)
    failures: list[str] = field(default_factory=list)
    about: str = ""  # what was drawn

    def note(
        self, name: str, value: float, *, least: float = -np.inf, most: float = np.inf
    ) -> None:
        """Keep a figure, and fail if it is out of bounds."""
        self.figures[name] = float(value)
        if not least <= value <= most:
            self.failures.append(f"{name} {value:.3g}")

    def require(self, holds: object, failure: str) -> None:
        """Fail unless it `holds`."""
        if not holds:
            self.failures.append(failure)


Trial = Callable[[str, int], Result | None]  # of an arm and a seed; None if the draw has no case


@dataclass(frozen=True)
class Case:
    """A trial, the arms on which it counts, and its usual number of runs on each."""

    trial: Trial
    arms: tuple[str, ...]
    runs: int = 20


def add_case_arguments(parser: argparse.ArgumentParser, cases: Mapping[str, Case]) -> None:
    """Declare the choice of cases, arms and seeds."""
    parser.add_argument("--only", choices=cases, nargs="+", help="these cases (all)")
    parser.add_argument("--arm", choices=ARMS, nargs="+", help="these arms (each case's own)")
    parser.add_argument("--runs", type=number(int, 1, MAX_RUNS), help="of each case on each arm")
    parser.add_argument("--seed", type=number(int, 0), default=0, help="of the first run (0)")


def run_cases(cases: Mapping[str, Case], options: argparse.Namespace) -> None:
    """Print each figure's least, mean and most, and the seeds that fail."""
    print("figures are the least / mean / most of the runs")
    for name in options.only or cases:
        case = cases[name]
        seeds = range(options.seed, options.seed + (options.runs or case.runs))
        for arm in options.arm or case.arms:
            results = run_all(partial(attempt, case.trial, arm), seeds, f"{name}, {arm}")
            done = {seed: each for seed, each in zip(seeds, results, strict=True) if each}
            print(f"{name}, {arm}: {_describe(done, len(seeds))}", flush=True)


def attempt(trial: Trial, arm: str, seed: int) -> Result | None:
    """Do one run. A command that the controller refuses is a failure."""
    try:
        return trial(arm, seed)
    except InputError as error:
        return Result(failures=[f"refused: {error}"])


def _describe(results: Mapping[int, Result], asked: int) -> str:
    failed = {seed: each for seed, each in results.items() if each.failures}
    lines = [f"{len(failed)} of {len(results)} fail"]
    if len(results) < asked:
        lines[0] += f"; {asked - len(results)} more seeds drew no such case"
    for name in dict.fromkeys(name for each in results.values() for name in each.figures):
        values = [each.figures[name] for each in results.values() if name in each.figures]
        spread = (f"{statistic(values):.4g}" for statistic in (np.min, np.mean, np.max))
        lines.append(f"{name}: {' / '.join(spread)}")
    for seed, each in list(failed.items())[:_SHOWN]:
        lines.append(
            f"seed {seed}: {'; '.join(each.failures)}" + f" ({each.about})" * bool(each.about)
        )
    if others := list(failed)[_SHOWN:]:
        lines.append(f"also seeds {' '.join(map(str, others))}")
    return "\n  ".join(lines)
