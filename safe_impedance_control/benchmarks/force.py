"""The force of a contact under contact.max_force, what that costs in time, and what it does unset.

A case named 140-20 has a setting of 140 N and 20 kN/m. Others draw one of the four settings.
"""

import argparse
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ..config import Config
from ..numerics.arrays import Array
from ..sim.loop import NO_PUSH, World
from ..sim.plant import STEP
from ..sim.pushes import Pulse
from .support import unasked
from .support.arms import GEN3, configured, direction
from .support.journeys import Journey
from .support.knocks import PLACES, choose
from .support.measures import judge
from .support.trials import Case, Result, add_case_arguments, run_cases

_SETTINGS = ((140.0, 20e3), (140.0, 75e3), (65.0, 20e3), (65.0, 75e3))  # N, N/m
_ARMS = (*GEN3, "servo", "effort")
_SPEED = 0.5  # m/s asked for, so that the setting is what slows the arm
_WATCHED = 3.0  # s from the obstacle's appearing
_LASTING = 40.0  # N from a second after the touch
_PATIENCE = 40.0  # s for a journey


@dataclass(frozen=True)
class Setup:
    """What the user has set, and what the arm meets."""

    setting: tuple[float, float] | None = None  # the seed picks one of _SETTINGS if None
    bounded: bool = True  # if not, contact.max_force is left off and the profile keeps its speed
    speed: float | None = None  # target.speed, in place of either
    levers: tuple[float, float] = (0.035, np.inf)
    places: tuple[str, ...] = PLACES
    delay: float = World.delay
    delay_known: bool = False  # whether control.delay says so
    load: float = 0.0  # kg, declared

    def limits(self, seed: int) -> tuple[float, float]:
        """Return the force [N], and the stiffness of what is met [N/m]."""
        return self.setting or _SETTINGS[seed % len(_SETTINGS)]

    def config(self, arm: str, seed: int) -> Config:
        """Return the parameters."""
        settings: dict[str, Any] = {}
        if self.bounded:
            settings["contact.max_force"], settings["contact.stiffness"] = self.limits(seed)
        if self.bounded or self.speed:
            settings["target.speed"] = [self.speed or _SPEED, 0.8]
        if self.delay_known:
            settings["control.delay"] = self.delay
        if self.load:
            settings |= {"wrench.tool_mass": self.load, "wrench.tool_com": [0.0, 0.0, 0.06]}
        return configured(arm, settings)


def collide(setup: Setup, arm: str, seed: int) -> Result | None:
    """Meet a fixed spring on the way, and watch for 3 s. The seed picks the place in turn."""
    journey = Journey(arm, seed, setup.config(arm, seed), delay=setup.delay)
    loop, share = journey.loop, journey.rng.uniform(0.1, 0.7)
    while journey.share < share:
        journey.advance()
        if loop.supervisor.contacts or loop.supervisor.faulted or journey.time > _PATIENCE:
            return judge(Result(failures=["no free approach"], about=journey.kind), loop)
    loop.run(journey.rng.integers(1, 11) * STEP)  # anywhere in a tick
    place = setup.places[seed % len(setup.places)]
    if (knock := choose(journey, place, setup.levers)) is None:
        return None
    allowed, stiffness = setup.limits(seed)
    read, readings, began = knock.place(loop.plant, stiffness), [], journey.time

    def watch(_: float) -> Array:
        readings.append(read())
        return NO_PUSH

    while journey.time < began + _WATCHED:
        journey.advance(watch)
    force = np.array(readings)
    if not force.any():  # the point has turned away
        return None
    later = force[np.argmax(force > 0) + round(1 / STEP) :].max(initial=0)
    result = Result(about=f"{journey.kind}, {place}: {knock}, {stiffness:g} N/m")
    if setup.bounded:
        result.note(f"peak at {allowed:g} N [N]", force.max(), most=allowed)
        result.note("from 1 s on [N]", later, most=_LASTING)
    else:
        result.note("peak [N]", force.max())
        result.note("from 1 s on [N]", later)
        felt = force[-500:].min() * knock.lever > 1.5 * loop.config.contact.threshold.max()
        noticed = place == "tool" or loop.supervisor.status().contact
        result.require(noticed or not felt, "squeezes unnoticed")
    result.note("at the end [N]", force[-200:].max())
    if setup.bounded and loop.supervisor.reason.startswith("collision"):  # the reflex's hold
        return result
    return judge(result, loop, alarm=True)


def travel(setup: Setup, arm: str, seed: int, kind: str = "move", pushed: bool = False) -> Result:
    """Go through free space, and time it. A hand may push the tool with 10 to 25 N on the way."""
    journey = Journey(arm, seed, setup.config(arm, seed), kind, delay=setup.delay)
    loop, rng, result = journey.loop, journey.rng, Result(about=journey.kind)
    hand = Pulse(pushed * rng.uniform(10, 25) * direction(rng), loop.time + 0.3, 0.2, held=1.0)
    while not (journey.arrived or loop.supervisor.contacts or loop.supervisor.faulted):
        journey.advance(hand if pushed else NO_PUSH)
        if journey.time > _PATIENCE:
            result.failures.append("does not arrive")
            break
    if journey.arrived:
        result.note("time [s]", journey.time)
    loop.run(0.5, hand)  # braking must not trip either
    return judge(result, loop)


_USUAL = Setup()
_LATE = Setup(delay=0.02, delay_known=True)
_LADEN = Setup(load=1.0)
_UNSET = Setup(bounded=False)
_NAMED = {f"{force:g}-{k / 1e3:g}": Setup((force, k)) for force, k in _SETTINGS}
_SQUEEZE = Setup((0.0, 20e3), False, 0.05, (0.035, 0.05), ("anywhere",))
CASES = {
    **{name: Case(partial(collide, setup), _ARMS) for name, setup in _NAMED.items()},
    "delay": Case(partial(collide, _LATE), _ARMS),
    "delay-unknown": Case(partial(collide, replace(_LATE, delay_known=False)), _ARMS),
    "load": Case(partial(collide, _LADEN), _ARMS),
    "lever-20": Case(partial(collide, Setup(levers=(0.02, 0.035), places=PLACES[:3])), GEN3),
    "lever-8": Case(partial(collide, Setup(levers=(0.008, 0.02), places=PLACES[:3])), GEN3),
    **{f"time-{name}": Case(partial(travel, setup), GEN3) for name, setup in _NAMED.items()},
    "time-unset": Case(partial(travel, _UNSET), GEN3),
    "free": Case(partial(travel, _USUAL, kind=""), _ARMS),
    "free-delay": Case(partial(travel, _LATE, kind=""), _ARMS),
    "free-load": Case(partial(travel, _LADEN, kind=""), _ARMS),
    "pushed": Case(partial(travel, _USUAL, pushed=True), GEN3),
    "unset": Case(partial(collide, _UNSET), GEN3),
    "squeeze": Case(partial(collide, _SQUEEZE), GEN3),
    "hard-tool": Case(partial(collide, Setup((0.0, 75e3), False, places=("tool",))), GEN3),
    "box": Case(partial(unasked.box_into_table, False), GEN3, 6),
    "box-start": Case(partial(unasked.box_into_table, True), GEN3, 6),
    "obstacle-descends": Case(unasked.obstacle_onto_wrist, GEN3, 6),
    "obstacle-follows": Case(unasked.obstacle_follows, GEN3, 6),
    "shove": Case(unasked.shove, GEN3),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    add_case_arguments(parser, CASES)


def run(options: argparse.Namespace) -> None:
    """Print the figures."""
    run_cases(CASES, options)
