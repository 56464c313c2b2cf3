"""Picks the wrench's source."""

from ..config.schema import WrenchConfig
from ..robot import Robot
from .estimate import EstimatedWrench
from .sensor import SensedWrench
from .wrench import NoWrench, WrenchSource


def wrench_source(config: WrenchConfig, robot: Robot) -> WrenchSource:
    """Return the source that `config` names."""
    if config.source == "sensor":
        return SensedWrench(robot, config)
    return EstimatedWrench(robot) if config.source == "estimate" else NoWrench(robot)
