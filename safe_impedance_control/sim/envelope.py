"""Raises one hardship at a time until a tuning fails."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ..config import Config
from ..config.loader import replace_values
from ..numerics.arrays import Array
from ..supervisor.supervisor import State
from .campaign import Ranges, campaign, soften
from .loop import Loop, World
from .parallel import run_all
from .plant import STEP, Surface
from .pushes import Pulse

_PRESS = 10.0  # N
_NORMALS = ((0.0, 0.0, 1.0), (0.0, -1.0, 0.0), (-1.0, 0.0, 0.0))

# For each hardship: its unit, its levels, and what a level changes in the campaign.
_CAMPAIGNS: dict[str, tuple[str, Sequence[float], Callable[[float], dict[str, Any]]]] = {
    "delay": (
        "ms",
        (10, 14, 18, 22, 26, 30, 35, 40, 50, 60),
        lambda ms: {"delay": (ms / 1e3, ms / 1e3)},
    ),
    "push": ("N", (35, 40, 45, 50, 60, 70, 85, 100), lambda force: {"push": (force, force)}),
    "mismatch": ("%", (50, 70, 80, 95), lambda percent: {"mismatch": percent / 100}),
}
_SURFACES = (1, 2, 5, 10, 20, 30, 50, 100, 200, 500)  # kN/m
HARDSHIPS = (*_CAMPAIGNS, "surface")


@dataclass(frozen=True)
class Edge:
    """The last level at which every run passed, and the first at which one failed, if any."""

    unit: str
    passed: float | None = None
    failed: float | None = None
    why: str = ""


def find_edge(
    config: Config, hardship: str, seeds: range, surface_delay: float, usual: Ranges
) -> Edge:
    """Try each level of a hardship in turn. `surface_delay` [s] is the loop's while pressing."""
    unit, levels = ("kN/m", _SURFACES) if hardship == "surface" else _CAMPAIGNS[hardship][:2]
    edge = Edge(unit)
    world = World(mismatch=0.3, delay=surface_delay, plant=usual.plant, spread=usual.spread)
    for level in levels:
        label = f"{hardship} {level} {unit}"
        if hardship == "surface":
            presses = range(seeds.start, seeds.start + 2 * len(_NORMALS))
            verdicts = run_all(partial(_bounce, config, 1e3 * level, world), presses, label)
        else:
            ranges = replace(usual, **_CAMPAIGNS[hardship][2](level))
            outcomes = campaign(soften(config), ranges, seeds, label)
            verdicts = [outcome.failure for outcome in outcomes]
        if failures := [verdict for verdict in verdicts if verdict]:
            why = f"{len(failures)} of {len(verdicts)} runs, such as: {failures[0]}"
            return replace(edge, failed=level, why=why)
        edge = replace(edge, passed=level)
    return edge


def press(config: Config, stiffness: float, world: World, seed: int) -> tuple[Loop, Array]:
    """Press an undamped surface with 10 N from robot.home. Return its force at each step [N]."""
    config = replace_values(config, {"control.autostart": True})
    loop, normal = Loop(config, world, seed), np.array(_NORMALS[seed % 3])
    loop.plant.surface = Surface(loop.plant.position - 0.001 * normal, normal, stiffness)
    push = Pulse(-_PRESS * normal, start=0.5, ramp=0.2, held=9.0)
    trace = loop.run(5.0, push)
    pushed = np.array([push(time) for time in trace.time - STEP])
    return loop, (trace.wrench - pushed)[:, :3] @ normal


def _bounce(config: Config, stiffness: float, world: World, seed: int) -> str:
    """Say why the tool leaves the surface, if it does."""
    loop, force = press(config, stiffness, world, seed)
    if loop.supervisor.state is not State.ACTIVE:
        return loop.supervisor.reason
    contact = force[-2000:]
    return "" if contact.min() > 1e-6 else f"the tool bounces, with up to {contact.max():.0f} N"
