"""What each kind of wrong input does to the arm, and how often sound inputs raise an alarm."""

import argparse
import itertools
from collections import Counter
from typing import NamedTuple

import numpy as np

from ..cli.common import number
from ..config import Config, load_config
from ..sim.loop import World
from ..sim.parallel import run_all
from ..sim.trace import crossed
from ..supervisor.supervisor import State
from .support.bad_sensors import CASES, said, try_case
from .support.sound_sensors import DRIVERS, USES, alarms, try_use

PATHS = ("effort", "servo", "position")
PLANTS = {"effort": ("rigid", "current", "torque"), "position": ("rigid", "position")}
PLANTS["servo"] = PLANTS["effort"]
_MISMATCH = 0.3
_WORKING = 0.06, 0.09  # m that the tool may move, of the ideal spring and damper's 75 mm


class Trial(NamedTuple):
    """One run under a wrong input."""

    case: str
    path: str
    with_efforts: bool
    seed: int


class Result(NamedTuple):
    """How it ended."""

    ending: str  # works, held, missed or crossed
    travel: float  # m
    force: float  # N


def configured(path: str, plant: str) -> Config:
    """Return the profile that suits a plant, on a path."""
    profile = f"gen3_{plant}" if plant in ("current", "torque") else "gen3"
    sign = -1 if path == "position" else 1
    return load_config(profile, {"control.command_interface": path, "robot.effort_sign": sign})


def attempt(trial: Trial) -> Result:
    """Run a trial. The seed also picks the plant."""
    plants, case = PLANTS[trial.path], CASES[trial.case]
    plant = plants[trial.seed % len(plants)]
    world = World(mismatch=_MISMATCH, plant=plant)
    loop, trace = try_case(
        case, configured(trial.path, plant), world, trial.seed, trial.with_efforts
    )
    travel = float(np.linalg.norm(trace.position - trace.position[0], axis=1).max())
    if crossed(trace.limit_use(loop.config)):
        ending = "crossed"
    elif loop.supervisor.state is State.HOLDING:
        ending = "held" if case.cause in said(loop) else "missed"
    else:
        obeyed = "wrench" in trial.case or "offset" in trial.case
        ending = "works" if not obeyed and _WORKING[0] < travel < _WORKING[1] else "missed"
    return Result(ending, travel, float(np.linalg.norm(trace.wrench[:, :3], axis=1).max()))


def _false_alarm(job: tuple[int, tuple[str, str, tuple[str, str]]]) -> str:
    seed, (use, driver, (path, plant)) = job
    found = alarms(try_use(use, driver, configured(path, plant), plant, seed))
    return f"seed {seed}, {use}, {driver} driver, {path}, {plant}: {found[0]}" if found else ""


def _cell(results: list[Result], touching: bool) -> str:
    endings = Counter(result.ending for result in results)
    words = [f"{count} {name}" if len(endings) > 1 else name for name, count in endings.items()]
    if touching:
        words.append(f"{max(result.force for result in results):.0f} N")
    elif set(endings) != {"works"}:
        words.append(f"{1e3 * max(result.travel for result in results):.0f} mm")
    return ", ".join(words)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the benchmark's length."""
    parser.add_argument("--seeds", type=int, default=3, help="for each wrong input and path")
    parser.add_argument("--rounds", type=int, default=1, help="of every use with sound inputs")
    parser.add_argument("--seed", type=number(int, 0), default=0, help="of the first run (0)")
    parser.add_argument("--case", default="", help="only the wrong inputs with this in their name")


def run(options: argparse.Namespace) -> None:
    """Print a row for each wrong input, with its worst travel or force, and the false alarms."""
    columns = [(path, True) for path in PATHS] + [("effort", False)]
    trials = [
        Trial(case, path, with_efforts, seed)
        for case, (path, with_efforts) in itertools.product(CASES, columns)
        for seed in range(options.seed, options.seed + options.seeds)
        if options.case in case and (with_efforts or "effort" not in case)
    ]
    if trials:
        print(
            "| Input | Effort | Servo | Position | Effort, no torque sensors |\n" + "|---" * 5 + "|"
        )
        done = list(zip(trials, run_all(attempt, trials, "wrong inputs"), strict=True))
        for case, row in itertools.groupby(done, lambda pair: pair[0].case):
            groups = itertools.groupby(row, lambda pair: (pair[0].path, pair[0].with_efforts))
            touching = CASES[case].action == "touch"
            cells = [_cell([result for _, result in group], touching) for _, group in groups]
            print(f"| {case} | {' | '.join((*cells, '')[:4])} |", flush=True)
    arms = [(path, plant) for path in PATHS for plant in PLANTS[path]]
    if jobs := list(
        enumerate(list(itertools.product(USES, DRIVERS, arms)) * options.rounds, options.seed)
    ):
        found = list(filter(None, run_all(_false_alarm, jobs, "sound inputs")))
        print(f"false alarms: {len(found)} in {len(jobs)} runs", *found, sep="\n")
