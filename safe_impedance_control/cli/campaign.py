"""`safe-impedance campaign`: gate a tuning on many random runs, or replay one of them."""

import argparse
import json
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..collision.monitor import ProximityMonitor
from ..config import Config, update_config
from ..robot import Robot
from ..robot.strength import IMPEDANCE_FORCES, force_scale
from ..sim.campaign import STRESSED, Outcome, Ranges, campaign, replay, soften
from ..sim.distances import NEAR, read_hulls
from ..sim.scenarios import describe_use
from ..sim.timing import BUSY, PUNCTUAL
from ..sim.trace import crossed
from .common import MAX_RUNS, add_config_argument, number, writable_picture
from .plant_options import add_plant_arguments, config_for_plant

_SHOWN = 5  # runs


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    add_config_argument(parser)
    add_plant_arguments(parser)
    parser.add_argument("--runs", type=number(int, 1, MAX_RUNS), default=100, help="how many (100)")
    parser.add_argument("--seed", type=number(int, 0), default=0, help="of the first run (0)")
    parser.add_argument(
        "--push", type=number(float, 1, 1000), help="the hardest, in N (35; less on a weak arm)"
    )
    parser.add_argument(
        "--delay", type=number(float, 0, 0.5), default=0.01, help="the longest delay, in s (0.01)"
    )
    parser.add_argument(
        "--mismatch", type=number(float, 0, 0.95), default=0.5, help="the model's error (0.5)"
    )
    parser.add_argument(
        "--own-impedance", action="store_true", help="keep your impedance, not the paper's soft one"
    )
    parser.add_argument(
        "--collisions", action="store_true", help="add self-collision, a floor and three obstacles"
    )
    parser.add_argument(
        "--hulls", type=Path, metavar="FILE", help="the links' true shapes, to judge distances by"
    )
    parser.add_argument(
        "--busy", action="store_true", help="add a busy computer's stalls, loss and jitter"
    )
    parser.add_argument("--replay", type=number(int, 0), metavar="SEED", help="plot this one run")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="where to (campaign_SEED.png)")
    parser.add_argument("--json", action="store_true", help="print the figures as JSON")


def run(options: argparse.Namespace) -> int:
    """Run the campaign. Fail if a run crosses a limit or trips a fault."""
    config = config_for_plant(options)
    robot = Robot(config.robot)
    scale = force_scale(robot, config.limits)
    guarded = options.collisions or ProximityMonitor(config.collision, robot).on_duty()
    if guarded and (warning := robot.scene.shapes.warning):
        print(f"warning: {warning}", file=sys.stderr)
    if not options.own_impedance:
        soft = soften(config)
        config = update_config(soft, {key: scale * soft[key] for key in IMPEDANCE_FORCES})
    least, most = (round(scale * force, 2) for force in Ranges.push)
    most = options.push or most
    push, delay = (min(least, most), most), (0.0, options.delay)
    if scale < 1:
        note = f"this arm is weak, so the default forces are {scale:g} of the usual"
        print(f"note: {note}; it is pushed with up to {most:.2g} N", file=sys.stderr)
    ranges = Ranges(push, delay, options.mismatch, plant=options.plant, spread=options.spread)
    hulls = read_hulls(options.hulls, robot) if options.hulls else None
    timing = BUSY if options.busy else PUNCTUAL
    ranges = replace(ranges, collisions=options.collisions, hulls=hulls, timing=timing)
    if options.replay is None and options.plot is None:
        outcomes = campaign(config, ranges, range(options.seed, options.seed + options.runs))
    else:
        outcomes = [_replay(config, ranges, options)]
    summary = _summary(outcomes) | {"push": most}
    print(json.dumps(summary, indent=2) if options.json else _describe(summary))
    return int(summary["failures"] > 0)


def _replay(config: Config, ranges: Ranges, options: argparse.Namespace) -> Outcome:
    from ..report.run_plot import plot_run  # Matplotlib takes a second to import

    seed = options.seed if options.replay is None else options.replay
    picture = writable_picture(options.plot or Path(f"campaign_{seed}.png"))
    outcome, loop, trace, push = replay(config, ranges, seed)
    title = f"Seed {seed}: {np.linalg.norm(push.force):.0f} N, {1e3 * loop.world.delay:.1f} ms late"
    plot_run(loop.config, trace, push, title, picture)
    if not options.json:
        print(f"saved {picture}")
    return outcome


def _summary(runs: list[Outcome]) -> dict[str, Any]:
    """Every figure but `runs` leaves out the pushes that no controller could resist."""
    outcomes = [outcome for outcome in runs if outcome.demand <= 1]
    judged = {outcome.seed: outcome.closest for outcome in outcomes if outcome.closest}
    ranked = sorted(outcomes, key=lambda outcome: (not outcome.failure, -outcome.worst))
    names = dict.fromkeys(name for outcome in outcomes for name in outcome.use)
    return {
        "runs": len(runs),
        "irresistible": [outcome.seed for outcome in runs if outcome.demand > 1],
        "failures": sum(bool(outcome.failure) for outcome in outcomes),
        "crossings": sum(bool(crossed(outcome.use)) for outcome in outcomes),
        "faults": sum(bool(outcome.fault) for outcome in outcomes),
        "kicked": sum(outcome.kicked for outcome in outcomes),
        "stressed": sum(outcome.stressed for outcome in outcomes),
        "false_contacts": sum(outcome.false_contact for outcome in outcomes),
        "touches": sum(outcome.touched for outcome in outcomes),
        "near": sum(closest.distance < NEAR for closest in judged.values()),
        "closest": min(
            ({"seed": seed, **vars(closest)} for seed, closest in judged.items()),
            key=lambda entry: entry["distance"],
            default=None,
        ),
        "worst_use": {name: max(o.use.get(name, 0.0) for o in outcomes) for name in names},
        "worst_runs": [
            {"seed": outcome.seed, "use": outcome.use, "failure": outcome.failure}
            for outcome in ranked[:_SHOWN]
        ],
    }


def _describe(summary: dict[str, Any]) -> str:
    lines = [
        f"{summary['runs']} runs: {summary['crossings']} crossings, {summary['faults']} faults, "
        f"{summary['false_contacts']} false contact alarms",
        f"{summary['stressed']} used over {STRESSED:.0%} of a joint's position or speed limit",
        f"worst use: {describe_use(summary['worst_use'])}",
    ]
    if closest := summary["closest"]:
        lines.append(
            f"{summary['touches']} touched, {summary['near']} came within {1e3 * NEAR:g} mm"
        )
        if pair := closest["pair"]:
            distance, seed = 1e3 * closest["distance"], closest["seed"]
            lines.append(f"nearest: {pair}, {distance:.1f} mm apart on seed {seed}")
    if seeds := summary["irresistible"]:
        listed = ", ".join(map(str, seeds[:_SHOWN])) + ", ..." * (len(seeds) > _SHOWN)
        lines.append(
            f"{len(seeds)} of the pushes are more than the arm can resist, and are counted apart: "
            f"standing still under them takes over limits.torque_peak (seeds {listed})"
        )
    if summary["kicked"]:
        lines.append(
            f"{summary['kicked']} crossed as the push was dropped, before any command could "
            "answer: check robot.rotor_inertia, or raise control.rate"
        )
    lines.append("worst runs (plot one with --replay SEED):")
    for entry in summary["worst_runs"]:
        verdict = f"FAILED: {entry['failure']}" if entry["failure"] else describe_use(entry["use"])
        lines.append(f"  seed {entry['seed']}: {verdict}")
    if any(run["failure"] and run["use"]["torque_peak"] > 0.999 for run in summary["worst_runs"]):
        lines.append(
            "a failed run reached limits.torque_peak, beyond which no barrier holds: "
            f"the arm may be too weak for --push {summary['push']:g}"
        )
    return "\n".join(lines)
