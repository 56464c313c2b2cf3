"""What the simulated arm does after a fault, and on a stiff surface, over many seeds."""

import argparse

import numpy as np

from ..cli.common import number
from ..config import load_config
from ..outputs.plan import Command
from ..sensing.stream import JointSample, WrenchSample
from ..sim.campaign import Ranges, draw, soften
from ..sim.loop import Loop, World
from ..sim.parallel import run_all
from ..sim.plant import Surface
from ..sim.pushes import Pulse
from ..sim.trace import crossed
from ..supervisor.guard import Guard
from ..supervisor.handover import Heartbeat

FIRST_SEED = 300_000
UP = np.array([0.0, 0.0, 1.0])


def lose(job: tuple[str, bool, int]) -> tuple[float, bool]:
    """Lose something during a campaign's push. Return the drift [mm], and any crossing."""
    lost, exact, seed = job
    loop, push = draw(soften(load_config()), Ranges(task_barriers=False), seed)
    if exact:
        loop = Loop(loop.config, World(loop.world.start, delay=loop.world.delay), seed)
    supervisor, guard = loop.supervisor, Guard(loop.config, loop.supervisor.robot)

    def guarded(now: float, joints: JointSample, wrench: WrenchSample) -> Command | None:
        torque = supervisor.tick(now, joints, wrench)
        guard.tick(now, joints, Heartbeat(1.0, supervisor.support(), np.asarray(torque)))
        return torque

    loop.control = guarded
    loop.run(np.random.default_rng(seed).uniform(1.1, 2.0), push)
    loop.control = {
        "the controller": lambda now, joints, wrench: guard.tick(now, joints, None)[0],
        "the wrench": lambda now, joints, wrench: supervisor.tick(now, joints, None),
        "joint states": lambda now, joints, wrench: supervisor.tick(now, None, wrench),
    }[lost]
    trace = loop.run(2.0, push)
    drift = 1e3 * np.linalg.norm(trace.position - trace.position[0], axis=1).max()
    return float(drift), bool(crossed(trace.limit_use(loop.config)))


def delayed(job: tuple[float, int]) -> tuple[bool, bool, bool]:
    """Push 12 N on a far too slow loop. Return whether it tripped, crossed, and came to rest."""
    delay, seed = job
    direction = np.random.default_rng(seed).standard_normal(3)
    loop = Loop(load_config(), World(mismatch=0.3, delay=delay), seed)
    trace = loop.run(8.0, Pulse(12 * direction / np.linalg.norm(direction), ramp=0.2, held=2.0))
    at_rest = bool(np.abs(trace.dq[-500:]).max() < 0.05)
    return loop.supervisor.faulted, bool(crossed(trace.limit_use(loop.config))), at_rest


def press(job: tuple[bool, bool, int]) -> tuple[float, float]:
    """Aim 50 mm into a 20 kN/m surface from 2 mm above it. Return the force's σ and peak [N]."""
    anchor, varied, seed = job
    rotor, friction = 2 ** (varied * np.random.default_rng(seed).uniform(-1, 1, (2, 7)))
    world = World(None, 0.5, rotor, friction, delay=0.01)
    loop = Loop(load_config("gen3", {"remedies.anchor_at_rest": anchor}), world, seed)
    loop.run(1.0)
    loop.plant.surface = Surface(loop.plant.position - 0.002 * UP, UP, 20e3)
    goal = loop.supervisor.robot.pose.copy()
    goal[:3, 3] -= 0.052 * UP
    loop.supervisor.motion.set_pose(goal)
    force = loop.run(5.0).wrench[:, 2]
    return float(force[-2000:].std()), float(force.max())


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument("--runs", type=number(int, 1, 10_000), default=20, help="of each case (20)")


def run(options: argparse.Namespace) -> None:
    """Print the figures."""
    seeds = range(FIRST_SEED, FIRST_SEED + options.runs)
    cases = [("the controller", False), ("the wrench", False)]
    for lost, exact in [*cases, ("joint states", True), ("joint states", False)]:
        drift, crossings = np.array(run_all(lose, [(lost, exact, s) for s in seeds], lost)).T
        print(
            f"losing {lost}{', on an exact model' * exact}: drift {np.median(drift):.0f} mm, at "
            f"worst {drift.max():.0f}; {sum(drift > 50)} of {len(seeds)} over 50 mm, "
            f"{crossings.sum():.0f} crossed a limit"
        )
    for delay in (0.03, 0.04, 0.06, 0.1):
        counts = np.sum(run_all(delayed, [(delay, s) for s in seeds], "delay"), axis=0)
        print("{:.0f} ms: {} tripped, {} crossed, {} came to rest".format(1e3 * delay, *counts))
    for anchor, varied in ((True, False), (False, False), (True, True)):
        swing, peak = np.array(run_all(press, [(anchor, varied, s) for s in seeds], "press")).T
        print(
            f"20 kN/m, {anchor=}, {varied=}: σ {np.median(swing):.2f} N, at worst "
            f"{swing.max():.2f}, {sum(swing > 1)} over 1 N; peak {peak.max():.0f} N"
        )
