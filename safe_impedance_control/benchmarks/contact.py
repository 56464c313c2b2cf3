"""How hard a link presses on what the wrist sensor misses, and how far an undeclared load sags."""

import argparse
from functools import partial

import numpy as np

from ..cli.common import add_config_argument, number
from ..config import Config, load_config
from ..sim.gen3 import PLANTS, SPREAD
from ..sim.loop import Loop, World
from ..sim.parallel import run_all
from .support.contact import collide

FIRST_SEED = 400_000
_INTERFACES, _SOURCES = ("effort", "servo", "position"), ("sensor", "estimate", "none")
_PEAK = 130.0  # N
_GENTLE = 40.0  # N: where the joints first feel a force above this, the push lines up with links


def sag(config: Config, world: World, seed: int) -> float:
    """Pick up 1 kg at robot.home without declaring it. Return how far the tool sinks [mm]."""
    loop = Loop(config, world, seed)
    height = loop.run(1.5).position[-1, 2]
    loop.plant.carry(1.0, np.zeros(3))
    return 1e3 * float(height - loop.run(4.0).position[:, 2].min())


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    add_config_argument(parser)
    parser.add_argument("--plant", choices=PLANTS, default="rigid", help="the arm (rigid)")
    parser.add_argument("--interface", choices=_INTERFACES, nargs="+", default=_INTERFACES)
    parser.add_argument("--source", choices=_SOURCES, nargs="+", default=_SOURCES[:2])
    parser.add_argument("--hold", action="store_true", help="stop the controller at the touch")
    parser.add_argument("--runs", type=number(int, 1, 10_000), default=40, help="of each case (40)")
    parser.add_argument("--seed", type=number(int, 0), default=FIRST_SEED, help="of the first run")


def run(options: argparse.Namespace) -> None:
    """Print each case's spread, as the median, the 90th percentile and the worst."""
    world = World(mismatch=0.3, plant=options.plant, spread=SPREAD)
    seeds = range(options.seed, options.seed + options.runs)
    for interface in options.interface:
        for source in options.source:
            chosen = {"control.command_interface": interface, "wrench.source": source}
            chosen |= {"robot.effort_sign": -1 if interface == "position" else 1}
            config = load_config(options.config, chosen | {"control.autostart": True})
            name = f"{interface}, {source}"
            runs = run_all(partial(collide, config, world, options.hold), seeds, name)
            felt = [each for each in runs if each.floor <= _GENTLE]
            lined_up = [each for each in runs if each.floor > _GENTLE]
            within = sum(each.peak <= _PEAK and each.later <= _GENTLE for each in runs)
            print(f"{name}: {within} of {len(runs)} keep to {_PEAK:g} N, and then to {_GENTLE:g}")
            for seed, each in zip(seeds, runs, strict=True):
                if each.fault:
                    print(f"  seed {seed} trips a fault: {each.fault}")
            for label, group in (("felt by a joint", felt), ("lined up with the links", lined_up)):
                if group:
                    peak, later = ([getattr(r, key) for r in group] for key in ("peak", "later"))
                    print(
                        f"  {len(group)} {label}: peak {_spread(peak)} N; later {_spread(later)} N"
                    )
            print(f"  let go: {_spread([1e3 * each.resumed for each in runs])} mm/s")
            sags = run_all(partial(sag, config, world), seeds[:6], "load")
            print(f"  1 kg, not declared: sinks {_spread(sags)} mm", flush=True)


def _spread(values: list[float]) -> str:
    return " / ".join(f"{value:.0f}" for value in np.percentile(values, (50, 90, 100)))
