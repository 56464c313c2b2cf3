"""`safe-impedance benchmark`: how long the control step takes on this machine."""

import argparse
import json
from typing import Any

from ..sim.benchmark import benchmark, memory
from .common import number

_COLUMNS = ("median", "p99", "max", "best_median", "best_p99")
_HEADER = "".join(f"{column.replace('_', ' '):>12}" for column in _COLUMNS)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument(
        "--steps", type=number(int, 10, 100_000), default=1000, help="of each recording (1000)"
    )
    parser.add_argument(
        "--passes", type=number(int, 1, 1000), default=10, help="replays of each recording (10)"
    )
    parser.add_argument(
        "--memory",
        type=number(int, 10),
        nargs="?",
        const=1_000_000,
        metavar="STEPS",
        help="measure memory in place of time, over this many steps (a million)",
    )
    parser.add_argument("--json", action="store_true", help="print the figures as JSON")


def run(options: argparse.Namespace) -> int:
    """Measure, and print the figures."""
    figures = memory(options.memory) if options.memory else benchmark(options.steps, options.passes)
    if options.json:
        print(json.dumps(figures, indent=2))
    elif options.memory:
        print(
            f"Peak memory, the simulator included: {figures['early']:.1f} MB after "
            f"{options.memory // 10:,} steps, {figures['end']:.1f} MB after {options.memory:,}"
        )
    else:
        _print_times(figures)
    return 0


def _print_times(figures: dict[str, Any]) -> None:
    print(f"{'Controller.step':<40}{'of yardstick':>12}{'constrained':>12}{'via solver':>12}")
    for name, case in figures["cases"].items():
        shares = f"{case['active_share']:>12.0%}{case['solver_share']:>12.0%}"
        print(f"  {name:<38}{case['of_yardstick']:>12.2f}{shares}")
    print(f"\n{'Controller.step [µs]':<40}{_HEADER}")
    for name, case in figures["cases"].items():
        print(_row(name, case))
    print(f"\n{'Stages of the gen3 step [µs]':<40}{_HEADER}")
    for name, stage in figures["stages"].items():
        print(_row(name, stage))
    print(f"\n{'Yardstick [µs]':<40}{_HEADER}")
    print(_row("one cold ProxQP solve of the gen3 QP", figures["yardstick"]))
    print("\nbest: over each step's fastest replay, which other processes hardly disturb")


def _row(name: str, times: dict[str, float]) -> str:
    return f"  {name:<38}" + "".join(f"{times[column]:>12.1f}" for column in _COLUMNS)
