"""Leads the running arm through the excitation, and records it."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from tqdm import tqdm

from ..client import Arm
from ..errors import InputError, MotionError
from ..identify.excitation import NEAR_ENOUGH, describe, plan_excitation
from ..robot import Description, Robot
from .recorder import Recorder

_PATIENCE = 15.0  # s in which to find the controller
_MOVED = 0.05  # rad: an arm that has moved more since the planning is planned for no longer
_REMEDY = "Run `identify` on what was recorded, or try again with a smaller --reach"


def record_excitation(
    namespace: str | None, reach: float, bag: Path, confirm: Callable[[str], None]
) -> None:
    """Plan from the present pose, move once `confirm` has returned, and write `bag`.

    Raises:
        SafeImpedanceError: There is no controller or no room, or the motion was cut short.
    """
    with Arm(namespace, _PATIENCE) as arm:
        config, start = arm.config, arm.q
        if arm.state != "active":
            raise InputError(f"the controller is {arm.state}: call ~/start first")
        robot = Robot(config.robot, Description(arm.urdf))
        # The driver may wrap its angles, and a joint's limits may lie beyond ±π.
        start = robot.unwrap(start, config.limits.position_center)
        legs = plan_excitation(config, robot, start, reach)
        confirm(describe(robot, legs))
        if np.abs(robot.unwrap(arm.q, start) - start).max() > _MOVED:
            raise InputError("the arm has moved since the motion was planned: run this again")
        with Recorder(arm.node, bag):
            for number, leg in enumerate(
                tqdm(legs, "moving", unit="leg", leave=False, disable=None), 1
            ):
                try:
                    points = leg.times, leg.positions, leg.velocities
                    arm.follow(*points, leg.timeout, tolerance=NEAR_ENOUGH)
                except MotionError as error:
                    stopped = f"stopped in leg {number} of {len(legs)}: {error}"
                    raise MotionError(f"{stopped}. {_REMEDY}") from None
