"""`safe-impedance check`: test a tuning against the conditions of the guarantee."""

import argparse
import sys

from ..collision.monitor import ProximityMonitor
from ..config.addressing import Reader
from ..config.conditions import Condition, conditions
from ..config.loader import PROFILES, assemble
from ..config.schema import URDF_FROM_TOPIC
from ..robot import Robot
from .common import add_namespace_argument


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument(
        "source",
        nargs="?",
        default="gen3",
        metavar="PROFILE|FILE",
        help=f"{', '.join(PROFILES)}, or a parameter file (gen3)",
    )
    add_namespace_argument(parser)


def run(options: argparse.Namespace) -> int:
    """List each condition with the range that passes. Fail if one is broken."""
    config = assemble([options.source], reader=Reader(options.namespace))
    if config.robot.urdf != URDF_FROM_TOPIC:
        robot = Robot(config.robot)  # a wrong name would stop the node, so it is an error here too
        for link in robot.description.massless(robot.joints):
            print(f"warning: the URDF's link '{link}' has no mass: give it one", file=sys.stderr)
        if ProximityMonitor(config.collision, robot).on_duty() and (
            lacking := robot.scene.shapes.warning
        ):
            print(f"warning: {lacking}", file=sys.stderr)
    else:
        print("note: the node checks the names and limits, once it has the URDF", file=sys.stderr)
    tested = list(conditions(config))
    _print_table(tested)
    broken = [condition for condition in tested if not condition.holds]
    if not broken:
        print(f"\n{options.source} passes all {len(tested)} conditions")
        return 0
    print(f"\n{options.source} fails {len(broken)} of {len(tested)} conditions:")
    for condition in broken:
        print(f"  {condition}")
    return 1


def _print_table(tested: list[Condition]) -> None:
    width = max(len(condition.subject) for condition in tested)
    for rule in dict.fromkeys(condition.rule for condition in tested):
        print(rule)
        for condition in tested:
            if condition.rule == rule:
                verdict, subject = "ok" if condition.holds else "FAIL", condition.subject
                print(
                    f"  {verdict:<5}{subject:<{width}}{condition.value:>10g}  {condition.passing}"
                )
