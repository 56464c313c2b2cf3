"""Sends a laden arm outward, and starts an overloaded one: where it stops, and how far it sinks."""

import argparse
from functools import partial

import numpy as np

from ..cli.common import number
from ..config import load_config
from ..sim.loop import Loop, World
from ..sim.parallel import run_all

_NEAR = np.array([0.0, 0.5, 0.0, 1.5, 0.0, 1.1, 0.0])  # tool down, 0.48 m out
_FAR = np.array([0.0, 1.1, 0.0, 0.7, 0.0, 0.9, 0.0])
# The declared load [kg], the start, how far out the target lies [m], and the warning that is due
_CASES = {
    "2 kg, sent 0.45 m outward": (2.0, _NEAR, 0.45, "load limit"),
    "3 kg, started overloaded": (3.0, _FAR, 0.0, "overloaded"),
}


def carry(case: str, interface: str, mismatch: float, seed: int) -> tuple[float, ...]:
    """Return the travel and the change of height [mm], joint 2's load [N·m], and 1 if warned."""
    mass, start, outward, warning = _CASES[case]
    load = {"wrench.tool_mass": mass, "wrench.tool_com": [0, 0, 0.05]}
    config = load_config("gen3", load | {"control.command_interface": interface})
    loop = Loop(config, World(start, mismatch), seed)
    first = loop.run(1.0).position[0]
    target = loop.supervisor.robot.pose.copy()
    target[0, 3] += outward
    loop.supervisor.motion.set_pose(target)
    moved = 1e3 * (loop.run(6.0).position - first)
    warned = any(warning in text for _, text in loop.supervisor.events)
    return moved[-1, 0], np.abs(moved[:, 2]).max(), abs(loop.plant.data.qfrc_bias[1]), warned


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument("--runs", type=number(int, 1, 10_000), default=10, help="of each case (10)")
    parser.add_argument(
        "--mismatch", type=number(float, 0, 0.95), default=0.3, help="the model's error (0.3)"
    )


def run(options: argparse.Namespace) -> None:
    """Print each case's range."""
    for case in _CASES:
        print(case)
        for interface in ("effort", "servo", "position"):
            work = partial(carry, case, interface, options.mismatch)
            travel, height, load, warned = np.transpose(run_all(work, range(options.runs), case))
            print(
                f"  {interface}: travels {travel.min():.0f} to {travel.max():.0f} mm, within "
                f"{height.max():.1f} mm of its height; joint 2 carries {load.min():.1f} to "
                f"{load.max():.1f} N·m; {warned.sum():.0f} of {options.runs} warn",
                flush=True,
            )
