"""Times Controller.step with the body's barriers off, on, and among 10 and 100 obstacles."""

import argparse
import gc
import json

import numpy as np
from threadpoolctl import threadpool_limits

from ..cli.common import add_config_argument, chosen_config, number
from ..collision.monitor import ProximityMonitor
from ..config import Config, update_config
from ..config.loader import replace_values
from ..robot import Robot
from ..sim.campaign import soften
from ..sim.clutter import cluttered
from .step import Recording, record, summary

_FAR = (1.5, 3.0)  # m from the base
_FAR_SHAPES = ("sphere radius 0.1", "box size 0.2 0.1 0.3", "cylinder radius 0.1 length 0.3")


def recordings(config: Config, steps: int) -> dict[str, Recording]:
    """Record each case. Three obstacles stand in the arm's way, and any others out of its reach."""
    config, robot, rng = soften(config), Robot(config.robot), np.random.default_rng(0)
    guarded = update_config(config, {"collision.self": True, "collision.floor": 0.0})
    near = cluttered(guarded, robot, config.robot.home, np.array([0.0, 0.8, -0.6]), rng)
    ways = rng.standard_normal((97, 3))
    places = ways * rng.uniform(*_FAR, (len(ways), 1)) / np.linalg.norm(ways, axis=1, keepdims=True)
    far = [f"{_FAR_SHAPES[i % 3]} xyz {x} {y} {z}" for i, (x, y, z) in enumerate(places)]
    cases = {"off": config}
    for extra in (0, 7, len(far)):
        obstacles = ";".join([near.collision.obstacles, *far[:extra]])
        case = replace_values(near, {"collision.obstacles": obstacles})
        count = len(ProximityMonitor(case.collision, robot).obstacles)
        cases[f"self, floor, {count} obstacles"] = case
    return {name: record(case, robot, steps) for name, case in cases.items()}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    add_config_argument(parser)
    parser.add_argument(
        "--steps", type=number(int, 10, 100_000), default=1000, help="of each recording (1000)"
    )
    parser.add_argument("--passes", type=number(int, 1, 1000), default=10, help="replays (10)")
    parser.add_argument("--json", action="store_true", help="print the figures as JSON")


def run(options: argparse.Namespace) -> int:
    """Measure, and print the figures."""
    cases = recordings(chosen_config(options), options.steps)
    spans: dict[str, list[int]] = {name: [] for name in cases}
    with threadpool_limits(1):
        gc.collect()
        for _ in range(options.passes):  # in turns, so that a busy spell slows every figure alike
            for name, recording in cases.items():
                recording.time(spans[name])
    figures = {name: summary(spans[name], options.passes) for name in cases}
    if options.json:
        print(json.dumps(figures, indent=2))
        return 0
    print(
        f"{'Controller.step [µs]':<30}{'median':>9}{'best median':>13}{'best p99':>10}{'of off':>8}"
    )
    for name, times in figures.items():
        median, best, worst = times["median"], times["best_median"], times["best_p99"]
        share = best / figures["off"]["best_median"]
        print(f"  {name:<28}{median:>9.1f}{best:>13.1f}{worst:>10.1f}{share:>8.2f}")
    return 0
