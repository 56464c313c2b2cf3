"""What one tick knows of the arm."""

from typing import NamedTuple

from ..config import Config
from ..numerics.arrays import Array
from ..robot import Robot

SLIDING = 0.02  # rad/s at which a joint's friction has its full size


def longest_tick(config: Config) -> float:
    """Return the interval [s] beyond which nothing is integrated or learned."""
    return max(0.035, 2.5 / config.control.rate)


class Frame(NamedTuple):
    """Every block reads it, and none changes it. Wrenches are in base axes, about the tool."""

    config: Config  # in force, part of the way through any live change
    robot: Robot  # with its declared load, and its dynamics at this state
    q: Array
    dq: Array
    dt: float  # s since the last state, or 0 if unknown
    effort: Array | None = None  # the joints' torque sensors, if there are sound ones
    wrench: Array | None = None  # the one to act on; None while there is no live one
    whole: Array | None = None  # the same, before the dead band
    stamp: float = 0.0  # on the driver's clock
    turns: Array | float = 0.0  # rad that the driver's angles have beyond `q`
