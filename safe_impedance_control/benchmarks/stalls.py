"""A busy computer: one stall or hold-up in a move, and minutes of mixed work among many."""

import argparse
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array
from ..sim.loop import Loop
from ..sim.plant import Surface
from ..sim.pushes import Pulse
from ..sim.timing import BUSY, PUNCTUAL, Hitch, Timing
from ..sim.trace import Trace
from .support.arms import (
    GEN3,
    TRAVEL,
    UP,
    configured,
    direction,
    draws,
    free_move,
    launch,
    working_posture,
)
from .support.journeys import send_plan
from .support.measures import joined, judge, judge_limits, motion, on_tool, sending, tool_pose
from .support.trials import Case, Result, add_case_arguments, run_cases

_JUMP = 5.0  # mrad in one step of the arm's position servo
_SHIFT = 60.0  # s of mixed work in a run
_ROAMING = 0.08  # m from where the work began


def stall(arm: str, seed: int) -> Result:
    """Meet a hitch of 20 to 250 ms in a straight move or a joint plan. The seed picks its kind."""
    rng, config = draws(seed), configured(arm)
    start, way = free_move(rng)
    loop, kind = launch(arm, seed, config, start), list(Hitch)[seed % len(Hitch)]
    length, planned = rng.uniform(*BUSY.lengths), rng.random() < 1 / 3
    result = Result(
        about=f"{1e3 * length:.0f} ms in a {'plan' if planned else 'move'}: {kind.value}"
    )
    if planned:
        lasts = send_plan(loop, rng, start)[1]
    else:
        motion(loop).set_pose(tool_pose(loop, TRAVEL * way))
        lasts = TRAVEL / config.target.speed[0]
    loop.run(rng.uniform(0.2, 0.7) * lasts)
    targets, at_hitch = _record_targets(loop), loop.plant.q.copy()
    loop.hitch(kind, length)
    trace = loop.run(length + 1.2)
    if targets:
        result.note(
            "target's step [mrad]", 1e3 * np.abs(np.diff(targets, axis=0)).max(), most=_JUMP
        )
    silent = (
        kind is Hitch.SAMPLES and length + 2 / config.control.rate > config.safety.input_timeout
    )
    if silent:  # the user has asked for a stop after so long
        judge_limits(result, loop, trace)
        return result
    result.require(np.abs(trace.q[-1] - at_hitch).max() > 0.05, "did not go on")
    return judge(result, loop, trace)


def _record_targets(loop: Loop) -> list[Array]:
    """Return a list that gains each target which the arm's position servo is given."""
    targets: list[Array] = []
    follow = loop.plant.follow

    def record(target: Array) -> None:
        targets.append(np.array(target))
        follow(target)

    loop.plant.follow = record  # type: ignore[method-assign]
    return targets


def mixed_work(timing: Timing, arm: str, seed: int) -> Result:
    """Do a minute of moves, plans, jogs, streams, pushes, presses and holds, through any stops."""
    rng, result, stops = draws(seed), Result(), 0
    start = working_posture(rng)
    loop = launch(arm, seed, configured(arm), start, timing=timing, jitter=0.002)
    home, supervisor, traces = tool_pose(loop), loop.supervisor, []
    while loop.time < _SHIFT:
        job, contacts = _JOBS[rng.integers(len(_JOBS))], supervisor.contacts
        with suppress(InputError):  # a stop is counted below
            traces.append(job(loop, rng, home))
        name = f"{job.__name__.strip('_')}, by {loop.time:.1f} s"
        result.require(supervisor.contacts == contacts, f"false contact in a {name}")
        if supervisor.reason:
            stops += 1
            result.failures.append(f"stopped in a {name}: {supervisor.reason}")
            traces.append(loop.run(1.5))
            supervisor.start()
    result.note("stops an hour", stops * 3600 / loop.time)
    result.note("false contacts an hour", supervisor.contacts * 3600 / loop.time)
    judge_limits(result, loop, joined(traces))
    return result


def _move(loop: Loop, rng: np.random.Generator, home: Array) -> Trace:
    goal = home.copy()
    goal[:3, 3] += rng.uniform(-_ROAMING, _ROAMING, 3)
    motion(loop).set_pose(goal)
    return loop.run(rng.uniform(1.0, 3.0))


def _plan(loop: Loop, rng: np.random.Generator, home: Array) -> Trace:
    before = _stop(loop)
    return joined(
        [before, loop.run(send_plan(loop, rng, np.array(loop.world.start), 0.25)[1] + 0.3)]
    )


def _jog(loop: Loop, rng: np.random.Generator, home: Array) -> Trace:
    way = home[:3, 3] + _ROAMING * direction(rng) - loop.plant.position
    twist = on_tool(rng.uniform(0.3, 1) * loop.config.target.speed[0] * way / np.linalg.norm(way))
    return joined([sending(loop, 0.6, 50, lambda _: motion(loop).set_twist(twist)), loop.run(0.6)])


def _stream(loop: Loop, rng: np.random.Generator, home: Array) -> Trace:
    centre, swing, hertz = tool_pose(loop), np.zeros((4, 4)), rng.uniform(0.2, 0.8)
    swing[:3, 3] = 0.025 * direction(rng)
    return sending(
        loop,
        3.0,
        30,
        lambda t: motion(loop).set_pose(centre + swing * np.sin(2 * np.pi * hertz * t)),
    )


def _push(loop: Loop, rng: np.random.Generator, home: Array) -> Trace:
    return loop.run(2.5, Pulse(rng.uniform(8, 16) * direction(rng), loop.time, ramp=0.3, held=1.2))


def _press(loop: Loop, rng: np.random.Generator, home: Array) -> Trace:
    before = _stop(loop)
    loop.plant.surface = Surface(loop.plant.position - 0.005 * UP, UP, rng.uniform(1e3, 10e3))
    pressing = sending(loop, 2.5, 10, lambda _: motion(loop).set_wrench(on_tool(-10 * UP)))
    after = loop.run(1.5)
    loop.plant.surface = None
    return joined([before, pressing, after])


def _hold(loop: Loop, rng: np.random.Generator, home: Array) -> Trace:
    loop.supervisor.hold()
    trace = loop.run(rng.uniform(0.5, 1.5))
    if not loop.supervisor.faulted:
        loop.supervisor.start()
    return trace


def _stop(loop: Loop) -> Trace:
    motion(loop).stop()
    return loop.run(0.8)


_JOBS: tuple[Callable[[Loop, np.random.Generator, Array], Trace], ...]
_JOBS = (_move, _move, _plan, _jog, _stream, _push, _press, _hold)
CASES = {
    "stall": Case(stall, GEN3, 60),
    "mixed": Case(partial(mixed_work, BUSY), GEN3, 5),
    "mixed-punctual": Case(partial(mixed_work, PUNCTUAL), GEN3, 5),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    add_case_arguments(parser, CASES)


def run(options: argparse.Namespace) -> None:
    """Print the figures."""
    run_cases(CASES, options)
