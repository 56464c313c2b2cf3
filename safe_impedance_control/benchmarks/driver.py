"""The Gen3's driver on the emulator: on simulated time, or with --live as real processes."""

import argparse
from collections.abc import Callable
from contextlib import suppress
from dataclasses import fields

import numpy as np

from ..cli.common import number
from ..config.grippers import GRIPPERS
from ..kortex.wire import LinkError
from ..sim.emulator.firmware import Unknowns
from ..sim.emulator.network import Network, link_to
from ..sim.gen3 import SPREAD
from ..sim.pushes import Pulse
from ..sim.scenarios import figures
from .support.arms import TRAVEL, draws, free_move
from .support.driver_rig import Rig
from .support.journeys import send_plan
from .support.measures import joined, judge, judge_limits, motion, tool_pose
from .support.trials import Case, Result, add_case_arguments, run_cases

_LONG_REACH = np.array([0.0, 1.35, 0.0, 0.35, 0.0, 0.2, 0.0])
_AT_REST = 1.0  # mm in the last half second
_FALL = 15.0  # mm off the path


def push(arm: str, seed: int) -> Result:
    """Push with 16 N. Odd seeds have the manager's model in between."""
    rig, result = Rig(arm, seed, spread=SPREAD, managed=bool(seed % 2)), Result()
    if problem := rig.begin():
        return Result(failures=[problem])
    pulse = Pulse(np.array([0.0, 16.0, 0.0]), start=rig.time + 0.5)
    trace = rig.run(4.5, pulse)
    result.note("error [mm RMS]", 1e3 * figures(rig.config, trace, pulse)["tracking_rms"], most=2.5)
    return judge(result, rig, trace)


def handover(arm: str, seed: int) -> Result:
    """Take the arm at long reach with a gripper, start the controller, and give the arm back."""
    rng, result = draws(seed), Result()
    start, gripper = _LONG_REACH + rng.uniform(-0.15, 0.15, 7), list(GRIPPERS)[seed % 2]
    rig = Rig(arm, seed, start, SPREAD, {"robot.gripper": gripper}, managed=seed % 4 > 1)
    traces = [rig.run(0.5)]
    rig.gen3.engage()
    traces.append(rig.run(2.5))
    result.require(rig.gen3.state == "following", f"not engaged: {rig.gen3.reason}")
    rig.supervisor.start()
    traces.append(rig.run(1.0))
    rig.gen3.release()
    traces.append(rig.run(1.5))
    result.require(rig.emulator.given_back, "not given back")
    path = joined(traces).position
    result.note("reach [m]", np.hypot(*path[0, :2]))
    result.note("moved [mm]", 1e3 * np.linalg.norm(path - path[0], axis=1).max(), most=3.0)
    return result


def _kill_controller(rig: Rig) -> None:
    rig.control = lambda *_: None


def _kill_manager(rig: Rig) -> None:
    rig.stack.manager_alive = False


def _interrupt(rig: Rig) -> None:
    rig.supervisor.hold()
    rig.stack.manager_alive = not rig.stack.managed
    rig.gen3.release()


def _lose_datagrams(rig: Rig) -> None:
    rig.emulator.network = Network(loss=0.01)


def _unplug(rig: Rig) -> None:
    rig.emulator.unplug(0.05)


_FAILURES: dict[str, Callable[[Rig], None]] = {
    "the controller killed": _kill_controller,
    "the manager killed": _kill_manager,
    "Ctrl-C": _interrupt,
    "1% of datagrams lost": _lose_datagrams,
    "the link out for 50 ms": _unplug,
}


def failure(arm: str, seed: int) -> Result:
    """Meet a failure at a random moment of a move or a plan, on a firmware drawn at random."""
    rng, (name, strike) = draws(seed), list(_FAILURES.items())[seed % len(_FAILURES)]
    start, way = free_move(rng)
    managed, planned = strike is _kill_manager or rng.random() < 0.5, rng.random() < 0.5
    unknowns = Unknowns(*(str(rng.choice(each.metadata["choices"])) for each in fields(Unknowns)))
    rig = Rig(arm, seed, start, SPREAD, managed=managed, unknowns=unknowns)
    result = Result(about=f"{name}, {'under the manager' if managed else 'alone'}")
    if problem := rig.begin():
        return Result(failures=[problem])
    if planned:
        lasts = send_plan(rig, rng, start)[1]
    else:
        motion(rig).set_pose(tool_pose(rig, TRAVEL * way))
        lasts = TRAVEL / rig.config.target.speed[0]
    before = rig.run(rng.uniform(0.05, 0.95) * lasts)
    strike(rig)
    after = rig.run(1.5)
    judge_limits(result, rig, joined([before, after]))
    result.require(not rig.emulator.firmware.actuators.faults.any(), "an actuator tripped")
    if strike in (_lose_datagrams, _unplug):
        result.require(rig.gen3.state == "following", f"stopped: {rig.gen3.reason}")
        result.note("controller stopped [share]", rig.supervisor.faulted)
        return result
    # It may go on down for as long as braking takes, and no further.
    heights = after.position[:, 2]
    coasting = 0.2 * max(heights[0] - heights[10], 0.0) / (after.time[10] - after.time[0])
    result.note("sank [mm]", 1e3 * max(heights[0] - heights.min() - coasting, 0.0), most=_FALL)
    creep = np.linalg.norm(after.position[-1] - after.position[-500])
    result.note("crept [mm]", 1e3 * creep, most=_AT_REST)
    result.require(strike is not _interrupt or rig.emulator.given_back, "not given back")
    return result


def killed(arm: str, seed: int) -> Result:
    """Kill the driver in a move, on the least forgiving firmware, and let its rescue act."""
    rng, result = draws(seed), Result()
    start, way = free_move(rng)
    rig = Rig(arm, seed, start, SPREAD)
    if problem := rig.begin():
        return Result(failures=[problem])
    motion(rig).set_pose(tool_pose(rig, TRAVEL * way))
    rig.run(rng.uniform(0.05, 0.95) * TRAVEL / rig.config.target.speed[0])
    emulator, at_death = rig.emulator, rig.plant.position.copy()
    link, died_at = link_to(emulator), emulator.firmware.time
    with suppress(LinkError):  # as in a fault
        link.run(link.connect())
        link.run(link.give_back())
    result.note("took [s]", emulator.firmware.time - died_at)
    link.run(link.wait(0.5))
    result.note("went on [mm]", 1e3 * np.linalg.norm(rig.plant.position - at_death))
    result.require(emulator.given_back, "an actuator tripped first")
    return result


CASES = {
    "push": Case(push, ("current",), 20),
    "handover": Case(handover, ("current", "torque", "position"), 20),
    "failures": Case(failure, ("current",), 200),
    "killed": Case(killed, ("current",), 20),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    add_case_arguments(parser, CASES)
    parser.add_argument(
        "--live",
        choices=("alone", "ros2_control"),
        help="time the cycle, and push, in real time; ros2_control needs a sourced workspace",
    )
    parser.add_argument("--seconds", type=number(float, 1, 3600), default=10.0, help="to time (10)")


def run(options: argparse.Namespace) -> int:
    """Print the figures."""
    if options.live:
        from .support.driver_live import measure  # needs ROS

        return int(not measure(options.live == "ros2_control", options.seconds, options.seed))
    run_cases(CASES, options)
    return 0
