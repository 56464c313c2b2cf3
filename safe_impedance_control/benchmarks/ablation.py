"""What each block of the adaptation is worth, on a circle that a Gen3 in current mode repeats."""

import argparse
from functools import partial
from typing import Any

import numpy as np

from ..cli.common import MAX_RUNS, number
from ..config import Config, load_config
from ..numerics.arrays import Array
from ..sim.campaign import DURATION, Outcome, Ranges, draw, soften
from ..sim.gen3 import SPREAD
from ..sim.loop import Loop, World
from ..sim.parallel import run_all

LAP = 4.0  # s
_RADIUS = 0.08  # m
_START = np.array([0.0, 0.5, 0.0, 1.5, 0.0, 1.1, 0.0])  # tool down, far from every limit
_LAPS, _STEADY_LAPS = 15, 2  # with learning, and without: that error does not change
_DELAYS = (30, 50, 70)  # ms
_UNAIDED, _UNLEARNED = {"robot.friction_compensation": 0}, {"fuzzy.gain": 0}
STAGES: dict[str, dict[str, Any]] = {
    "observers alone": _UNAIDED | _UNLEARNED | {"sliding.gain": 0},
    "+ sliding term": _UNAIDED | _UNLEARNED,
    "+ fuzzy system, the paper's inputs": _UNAIDED | {"fuzzy.reversal_speed": 0, "fuzzy.gain": 20},
    "+ fuzzy system, as tuned": _UNAIDED,
    "+ friction compensation": {},
    "the same, with no fuzzy system": _UNLEARNED,
}


def circle(config: Config, laps: int, seed: int) -> tuple[Array, Array]:
    """Return the tool's RMS distance from its target in each lap [mm], and the weights learned.

    From a fault on, the distance is NaN.
    """
    loop = Loop(config, World(_START, SPREAD, plant="current", spread=SPREAD), seed)
    loop.run(1.0)
    supervisor, motion = loop.supervisor, loop.supervisor.motion
    first, period = motion.target.pose.copy(), 1 / config.control.rate
    motion.set_posture(_START)  # or the elbow would wander, and no lap repeat the last
    errors = np.full((round(laps * LAP / period), 3), np.nan)
    for tick in range(len(errors)):
        goal, angle = first.copy(), 2 * np.pi / LAP * period * tick
        goal[:3, 3] += _RADIUS * np.array(
            [0.6 * np.sin(angle), 0.8 * np.sin(angle), 1 - np.cos(angle)]
        )
        motion.set_pose(goal)
        loop.run(period)
        if supervisor.faulted:
            break
        errors[tick] = supervisor.robot.pose[:3, 3] - motion.target.pose[:3, 3]
    squares = np.square(errors).sum(axis=1).reshape(laps, -1)
    return 1e3 * np.sqrt(squares.mean(axis=1)), _weights(loop)


def hard_push(config: Config, weights: Array | float, delay: float, seed: int) -> bool:
    """Tell whether a run of the campaign fails, with these weights put in once it has started."""
    loop, push = draw(soften(config), Ranges(delay=(delay, delay), plant="current"), seed)
    loop.run(0.3)
    _weights(loop)[:] = weights
    use = loop.run(DURATION - loop.time, push).limit_use(loop.config)
    return bool(Outcome(seed, use, loop.supervisor.reason, False).failure)


def _weights(loop: Loop) -> Array:
    law: Any = loop.supervisor.pipeline.output.law
    weights: Array = law.approximator.system.weights
    return weights


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    count = number(int, 1, MAX_RUNS)
    parser.add_argument("--arms", type=count, default=3, help="that draw the circle (3)")
    parser.add_argument("--runs", type=count, default=10, help="hard pushes at each delay (10)")


def run(options: argparse.Namespace) -> None:
    """Print each stage's error on each arm, then what delay it takes with what it has learned."""
    learned = {}
    for name, changes in STAGES.items():
        config = load_config("gen3_current", changes)
        laps = _LAPS if config.fuzzy.gain else _STEADY_LAPS
        results = run_all(partial(circle, config, laps), range(options.arms), name)
        learned[name] = config, results[0][1]
        row = "".join(f"{errors[-1]:6.2f}" for errors, _ in results).replace("  nan", "fault")
        print(f"{name:36}{row} mm", flush=True)
    print(f"hard pushes that fail, of {options.runs}, at {_DELAYS} ms:")
    for name in ("observers alone", "+ fuzzy system, as tuned", "+ friction compensation"):
        trials = (partial(hard_push, *learned[name], delay / 1e3) for delay in _DELAYS)
        failures = (sum(run_all(trial, range(options.runs), name)) for trial in trials)
        print(f"{name:36}{''.join(f'{count:6}' for count in failures)}", flush=True)
