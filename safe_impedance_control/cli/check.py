"""`safe-impedance check`: test a tuning against the conditions of the guarantee."""

import argparse
import math
import sys

import numpy as np

from ..barriers.energy import top_momentum
from ..collision.monitor import ProximityMonitor
from ..config import Config
from ..config.addressing import Reader
from ..config.conditions import Condition, conditions
from ..config.loader import PROFILES, assemble
from ..config.schema import URDF_FROM_TOPIC
from ..numerics.arrays import Array
from ..robot import Robot
from ..sensing.collision import least_torque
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
    robot = None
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
    if config.contact.max_force < math.inf:
        _print_force_limit(config, robot)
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


def _print_force_limit(config: Config, robot: Robot | None) -> None:
    contact = config.contact
    print(f"\ncontact.max_force is {contact.max_force:g} N, on {contact.stiffness / 1e3:g} kN/m")
    if robot and len(speeds := 1e3 * _tool_speeds(config, robot)):
        print(
            f"  At robot.home it allows the tool {speeds.min():.0f} to {speeds.max():.0f} mm/s, "
            "depending on the direction."
        )
    lever = 1e3 * least_torque(contact.threshold).max() / contact.max_force
    print(f"  It covers a contact whose lever about a joint is at least {lever:.1f} mm.")


def _tool_speeds(config: Config, robot: Robot) -> Array:
    """Return the top speed of a straight move from home, along each principal axis [m/s]."""
    robot.carry(config.wrench)
    robot.update_dynamics(config.robot.home, np.zeros(robot.size))
    to_joints = np.linalg.pinv(robot.jacobian)[:, :3]
    masses, axes = np.linalg.eigh(to_joints.T @ robot.mass @ to_joints)
    reached = np.linalg.norm(robot.jacobian[:3] @ to_joints @ axes, axis=0)
    possible = reached > 1e-3  # A short or stretched arm cannot move along every axis.
    return np.array(top_momentum(config) * reached[possible] / np.sqrt(masses[possible]))
