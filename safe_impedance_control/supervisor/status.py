"""All that the supervisor shows of itself."""

from enum import Enum
from typing import NamedTuple

from ..barriers.protocol import ACTIVE
from ..config import Config
from ..control.pipeline import Pipeline
from ..numerics.arrays import Array


class State(Enum):
    """`waiting` sends nothing, `holding` keeps the arm where it is, `active` runs the law."""

    WAITING = "waiting"
    HOLDING = "holding"
    ACTIVE = "active"


class FilterStatus(NamedTuple):
    """What the safety filter did in the last step of the law or the hold."""

    solver: str = ""  # how it was solved; empty if it did not run
    active: tuple[str, ...] = ()  # the constraints that changed the command
    slack: float = 0.0  # the most by which a torque bound had to give way
    outside: str = ""  # a joint that is outside its safe set


class Status(NamedTuple):
    """A snapshot, which later ticks do not change. Vectors are in base axes, linear part first."""

    state: State
    reason: str  # why it is not active
    faulted: bool  # whether that is a fault, which only `start` clears
    config: Config  # as last set, though a change may still be blending in
    heard: bool  # whether a joint state has ever come; until then the arm's fields mean nothing
    fresh: bool  # whether the last tick brought one
    q: Array
    dq: Array
    pose: Array  # the tool's, 4×4
    twist: Array
    wrench: Array  # the external one that the law acts on
    goal: Array  # the pose that the tool is heading for, while active
    commands: int  # counts what has replaced the tool's motion, a start included
    contact: bool  # whether there is contact that the wrench misses
    ignored_inputs: tuple[str, ...]  # each says which input is passed over, and why
    filter: FilterStatus


def filter_status(pipeline: Pipeline) -> FilterStatus:
    """Say what the safety filter last did."""
    filtered, sent = pipeline.filtered, pipeline.output.sent
    if filtered is None or not filtered.intervened:
        return FilterStatus(filtered.status.value if filtered else "")
    value, slack = filtered.box.value, 0.0
    if sent is not None and not pipeline.holding:
        slack = float((abs(sent) - pipeline.config.limits.torque).max())
    outside = pipeline.robot.joints[value.argmin()] if value.min() < 0 else ""
    return FilterStatus(
        filtered.status.value, filtered.active, slack * (slack > ACTIVE) + 0.0, outside
    )
