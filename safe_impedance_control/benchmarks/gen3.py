"""A Gen3 in each of its modes: the 16 N push, a steady press, and creep when untouched."""

import argparse
from dataclasses import replace
from functools import partial

import numpy as np

from ..cli.common import MAX_RUNS, number
from ..config import Config, load_config
from ..sim.envelope import press
from ..sim.gen3 import SPREAD
from ..sim.loop import Loop, World
from ..sim.parallel import run_all
from ..sim.pushes import Pulse
from ..sim.scenarios import figures, simulate

_STOCK = {"control.command_interface": "position", "control.autostart": True}
_GUIDED = {"impedance.stiffness": [0, 0, 0, 20, 20, 20]}


def profile(plant: str) -> Config:
    """Return the parameters that a Gen3 in this mode is launched with."""
    return load_config("cautious", _STOCK) if plant == "position" else load_config(f"gen3_{plant}")


def varied(plant: str) -> World:
    """Return a world in which the links, like the drives, are off by up to SPREAD."""
    return World(mismatch=SPREAD, plant=plant, spread=SPREAD)


def push(plant: str, seed: int) -> tuple[float, float, bool, bool]:
    """Return the error in RMS and 3 s after release [mm], and if there was an alarm or a fault."""
    config = profile(plant)
    loop, trace, pulse = simulate("push", config, varied(plant), seed)
    result, supervisor = figures(config, trace, pulse), loop.supervisor
    errors = 1e3 * result["tracking_rms"], 1e3 * result["final_error"]
    return *errors, supervisor.contacts > 0, supervisor.faulted


def creep(seed: int) -> float:
    """Guide an arm with no stiffness about 0.2 m. Return how far it moves [mm] once it is left."""
    rng, config = np.random.default_rng(seed), load_config("cautious", _STOCK | _GUIDED)
    start = np.array([0.0, 0.5, 0.0, 1.5, 0.0, 1.1, 0.0]) + rng.uniform(-0.3, 0.3, 7)
    loop, way = Loop(config, replace(varied("position"), start=start), seed), rng.normal(size=3)
    loop.run(4.0, Pulse(16 * way / np.linalg.norm(way), ramp=0.2, held=2.0))
    left = loop.run(4.0).position
    return 1e3 * float(np.linalg.norm(left[-200:].mean(axis=0) - left[:200].mean(axis=0)))


def pressing(plant: str, seed: int) -> tuple[float, float]:
    """Press 20 kN/m with 10 N. Return the least and the most force of the last 2 s [N]."""
    force = press(profile(plant), 20e3, varied(plant), seed)[1][-2000:]
    return float(force.min()), float(force.max())


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument("--runs", type=number(int, 1, MAX_RUNS), default=20, help="arms (20)")


def run(options: argparse.Namespace) -> None:
    """Print the median and the worst over the arms."""
    seeds = range(options.runs)
    for plant in ("current", "torque", "position"):
        rms, back, alarms, faults = np.array(run_all(partial(push, plant), seeds, plant)).T
        print(
            f"{plant:9} {np.median(rms):.1f} / {rms.max():.1f} mm RMS, back within "
            f"{np.median(back):.1f} / {back.max():.1f} mm, {alarms.sum():.0f} alarms, "
            f"{faults.sum():.0f} faults",
            flush=True,
        )
    moved = np.array(run_all(creep, seeds, "creep"))
    print(f"creep     {np.median(moved):.2f} / {moved.max():.2f} mm in 4 s")
    for plant in ("current", "torque"):
        forces = np.array(run_all(partial(pressing, plant), seeds[:6], "press"))
        print(f"{plant:9} presses with {forces.min():.1f} to {forces.max():.1f} N, for 10")
