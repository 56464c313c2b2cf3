"""`safe-impedance envelope`: how much of each hardship a tuning takes."""

import argparse
import dataclasses
import json

from ..sim.campaign import Ranges
from ..sim.envelope import HARDSHIPS, Edge, find_edge
from .common import MAX_RUNS, add_config_argument, number
from .plant_options import add_plant_arguments, config_for_plant


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    add_config_argument(parser)
    add_plant_arguments(parser)
    parser.add_argument("--only", choices=HARDSHIPS, help="find this edge alone")
    parser.add_argument(
        "--runs", type=number(int, 1, MAX_RUNS), default=100, help="at each level (100)"
    )
    parser.add_argument("--seed", type=number(int, 0), default=0, help="of the first run (0)")
    parser.add_argument(
        "--rate", type=number(float, 10, 1000), help="in Hz, in place of control.rate"
    )
    parser.add_argument(
        "--surface-delay",
        type=number(float, 0, 0.5),
        default=0.01,
        metavar="S",
        help="the loop's delay while pressing on a surface, in s (0.01)",
    )
    parser.add_argument("--json", action="store_true", help="print the figures as JSON")


def run(options: argparse.Namespace) -> int:
    """Find the edges."""
    config = config_for_plant(options, {"control.rate": options.rate} if options.rate else None)
    seeds, edges = range(options.seed, options.seed + options.runs), {}
    usual = Ranges(plant=options.plant, spread=options.spread)
    for hardship in [options.only] if options.only else HARDSHIPS:
        edge = find_edge(config, hardship, seeds, options.surface_delay, usual)
        edges[hardship] = dataclasses.asdict(edge)
        if not options.json:
            print(f"{hardship:9} {_describe(edge)}", flush=True)
    if options.json:
        print(json.dumps(edges, indent=2))
    return 0


def _describe(edge: Edge) -> str:
    passed = "holds at no level" if edge.passed is None else f"holds at {edge.passed} {edge.unit}"
    if edge.failed is None:
        return f"{passed}, the highest level tried"
    return f"{passed}; fails at {edge.failed} {edge.unit} in {edge.why}"
