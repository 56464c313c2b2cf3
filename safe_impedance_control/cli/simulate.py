"""`safe-impedance simulate`: one scripted push, with no ROS."""

import argparse
import json
import sys
from pathlib import Path

from ..sim.loop import World
from ..sim.pushes import SCENARIOS
from ..sim.scenarios import describe, figures, simulate
from .common import add_config_argument, number, writable_picture
from .plant_options import add_plant_arguments, config_for_plant


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument(
        "scenario",
        choices=SCENARIOS,
        help="push: a step that moves the tool 80 mm; limit: a hard push into a joint limit",
    )
    add_config_argument(parser)
    add_plant_arguments(parser)
    parser.add_argument(
        "--mismatch", type=number(float, 0, 0.95), default=0.5, help="the model's error (0.5)"
    )
    parser.add_argument(
        "--delay", type=number(float, 0, 0.5), default=0.003, help="the loop's, in s (0.003)"
    )
    parser.add_argument("--seed", type=number(int, 0), default=0, help="of the model and noise")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="save a picture of the run")
    parser.add_argument("--json", action="store_true", help="print the figures as JSON, in SI")


def run(options: argparse.Namespace) -> int:
    """Run the scenario. Fail if it crosses a limit or trips a fault."""
    config = config_for_plant(options, {"control.autostart": True})
    picture = options.plot and writable_picture(options.plot)
    world = World(
        mismatch=options.mismatch, delay=options.delay, plant=options.plant, spread=options.spread
    )
    loop, trace, push = simulate(options.scenario, config, world, options.seed)
    fault = loop.supervisor.reason
    result = {"scenario": options.scenario, **figures(config, trace, push), "fault": fault}
    if options.json:
        print(json.dumps(result, indent=2))
    else:
        print(describe(result) + (f"\nfault           {fault}" if fault else ""))
    if (count := len(config.robot.joints)) < 6 and result["travel"] < 0.9 * result["ideal_travel"]:
        note = f"with {count} joints, the tool yields little where moving would turn it"
        print(f"note: {note}", file=sys.stderr)
    if picture:
        from ..report.run_plot import plot_run  # Matplotlib takes a second to import

        title = f"{options.scenario}: model off by up to {options.mismatch:.0%}"
        plot_run(config, trace, push, f"{title}, {1e3 * options.delay:g} ms of delay", picture)
    return int(bool(fault or result["crossed"]))
