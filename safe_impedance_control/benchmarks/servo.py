"""Each command interface when we fall silent, on a hard surface, and under a step."""

import argparse
from functools import partial

import numpy as np

from ..cli.common import number
from ..config import Config, load_config
from ..sim.campaign import Ranges, draw, soften
from ..sim.envelope import press
from ..sim.loop import World
from ..sim.parallel import run_all
from ..sim.plant import STEP
from ..sim.scenarios import figures, simulate
from ..sim.trace import crossed

FIRST_SEED = 300_000


def fall_silent(config: Config, node_dies: bool, seed: int) -> tuple[float, bool, float]:
    """Lose the node or the joint states in a campaign's push, which goes on and then ends.

    Return the tool's drift [mm], whether a limit was crossed, and the hardest braking over 10 ms
    while the push lasts [rad/s²].
    """
    loop, push = draw(config, Ranges(), seed)
    loop.run(np.random.default_rng(seed).uniform(1.1, 2.0), push)
    tick = loop.supervisor.tick
    loop.control = lambda now, joints, wrench: None if node_dies else tick(now, None, wrench)
    trace = loop.run(5.0 - loop.time, push)
    drift = 1e3 * np.linalg.norm(trace.position - trace.position[0], axis=1).max()
    braking = np.abs(trace.dq[10:1000] - trace.dq[:990]).max() / (10 * STEP)
    box = loop.config.workspace
    outside = ((trace.position < box.min) | (trace.position > box.max)).any()
    return float(drift), bool(crossed(trace.limit_use(loop.config)) or outside), float(braking)


def hard_surface(config: Config, seed: int) -> tuple[float, float]:
    """Press 10 N onto 100 kN/m at 10 ms of delay. Return the force's swing and its peak [N]."""
    force = press(config, 100e3, World(mismatch=0.3, delay=0.01), seed)[1]
    return float(np.ptp(force[-2000:]) / 2), float(force.max())


def step_error(config: Config, seed: int) -> float:
    """Return the RMS error of the 80 mm step on a model off by up to 50% [mm]."""
    _, trace, push = simulate("push", config, World(mismatch=0.5), seed)
    return 1e3 * float(figures(config, trace, push)["tracking_rms"])


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument("--interface", choices=("servo", "effort", "position"), default="servo")
    parser.add_argument("--runs", type=number(int, 6, 10_000), default=60, help="of each loss (60)")


def run(options: argparse.Namespace) -> None:
    """Print the figures."""
    sign = -1 if options.interface == "position" else 1
    chosen = {"control.command_interface": options.interface, "robot.effort_sign": sign}
    config, seeds = load_config("gen3", chosen), range(FIRST_SEED, FIRST_SEED + options.runs)
    for lost, node_dies in (("the node", True), ("the joint states", False)):
        outcomes = run_all(partial(fall_silent, soften(config), node_dies), seeds, lost)
        drift, crossings, braking = np.transpose(outcomes)
        print(
            f"losing {lost}: {crossings.sum():.0f} of {len(seeds)} cross a limit; drift "
            f"{np.median(drift):.0f} mm, at worst {drift.max():.0f}; braking at most "
            f"{braking.max():.1f} rad/s²"
        )
    swing, peak = np.transpose(run_all(partial(hard_surface, config), seeds[:12], "surface"))
    print(
        f"10 N onto 100 kN/m: ±{np.median(swing):.2f} N, at worst ±{swing.max():.2f}; peak "
        f"{np.median(peak):.0f} N, at worst {peak.max():.0f}"
    )
    errors = run_all(partial(step_error, config), range(10), "step")
    print(f"the 80 mm step: {min(errors):.2f} to {max(errors):.2f} mm RMS")
