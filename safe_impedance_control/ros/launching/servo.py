"""What the servo path needs of its trajectory controller, and whether a running one has it."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from ...config import Config
from . import names

CONTROLLER = names.ARM_CONTROLLER["servo"]
# This parameter came with feed-forward efforts, in the same release.
_TAKES_EFFORTS = "interpolate_from_desired_state"
# Each would make the controller drop our feed-forward, or add a torque that the law does not know.
_OFF = ("cmd_timeout",)
_OFF_FOR_JOINT = (
    "gains.{}.i",
    "gains.{}.ff_velocity_scale",
    "constraints.{}.trajectory",
    "constraints.{}.goal",
)
_CLOCK_TOLERANCE = 0.02  # s: a plan is followed for only some 50 ms before it brakes


def gains(config: Config) -> dict[str, dict[str, Any]]:
    """Return the controller's `gains` section. Its feedback alone never passes the peak torque."""
    servo, robot = config.servo, config.robot
    rows = zip(robot.joints, servo.stiffness, servo.damping, config.limits.torque_peak, strict=True)
    return {
        robot.prefix + joint: {
            "p": float(p),
            "d": float(d),
            "u_clamp_max": float(peak),
            "u_clamp_min": -float(peak),
            "antiwindup_strategy": "none",  # there is no integral, and Jazzy warns of its default
        }
        for joint, p, d, peak in rows
    }


def objections(config: Config, live: Mapping[str, Any]) -> Iterator[str]:
    """Say why a controller with the parameters `live` must not get the arm."""
    if _TAKES_EFFORTS not in live:
        yield (
            f"{CONTROLLER} rejects efforts: the servo path needs joint_trajectory_controller 4.22 "
            "or later (Jazzy). On Humble, choose command_interface:=effort"
        )
        return
    if list(live.get("command_interfaces", ())) != ["effort"]:
        yield f"{CONTROLLER} rejects efforts: set its command_interfaces to [effort]"
    for joint, wanted in gains(config).items():
        for gain, ours in (("p", "servo.stiffness"), ("d", "servo.damping")):
            found = live.get(f"gains.{joint}.{gain}", 0.0)
            if not math.isclose(found, wanted[gain], rel_tol=1e-3):
                yield (
                    f"{CONTROLLER} has gains.{joint}.{gain} = {found:g}, but {ours} says "
                    f"{wanted[gain]:g}: make them equal"
                )
    by_joint = [name.format(joint) for joint in gains(config) for name in _OFF_FOR_JOINT]
    for name in (*_OFF, *by_joint):
        if live.get(name):
            yield f"{CONTROLLER} has {name} = {live[name]:g}: the servo path needs 0"


def clock_objection(ages: list[float]) -> str | None:
    """Judge the joint states' `ages` [s] by this machine's clock, simulated if the servo's is."""
    age = min(ages, key=abs, default=0.0)  # a late message, or a late /clock, is no disagreement
    if abs(age) <= _CLOCK_TOLERANCE:
        return None
    return (
        f"the clocks disagree: the joint states' stamps are {abs(age):.3f} s "
        f"{'behind' if age > 0 else 'ahead of'} the clock here. Synchronise the machines with "
        f"chrony or PTP, and give {CONTROLLER} the driver's use_sim_time"
    )
