"""Random joint plans, and random targets out of reach, on an arm with a wrong model."""

import argparse
import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.spatial import KDTree

from ..cli.common import MAX_RUNS, add_config_argument, number
from ..cli.plant_options import add_plant_arguments, config_for_plant
from ..config import Config
from ..motion.path import Points
from ..motion.progress import Progress
from ..numerics.arrays import Array
from ..robot import Robot
from ..sim.loop import Loop, World
from ..sim.parallel import run_all
from ..sim.trace import Trace, crossed
from ..supervisor.supervisor import State

ON_PATH, AT_END = 0.05, 0.02  # rad, in the worst joint
_RANGE = 0.85  # of each joint's
_STRIDE = 0.8  # rad between two waypoints, at most, in each joint
_BENT = (0.1, 0.5)  # where a target's run starts: its least singular value, and elbow angle
_LOOK, _LONGEST = 0.1, 60.0  # s


@dataclass(frozen=True)
class Outcome:
    """One run's figures by name, and why it failed, if it did."""

    figures: dict[str, float]
    failure: str


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    add_config_argument(parser)
    add_plant_arguments(parser)
    parser.add_argument("--runs", type=number(int, 1, MAX_RUNS), default=200, help="of each (200)")
    parser.add_argument("--seed", type=number(int, 0), default=0, help="of the first run (0)")
    parser.add_argument("--only", choices=("plans", "targets"), help="run one kind")


def run(options: argparse.Namespace) -> int:
    """Print each figure's range, and every failure. Return 1 if there is one."""
    # A planner would keep its paths clear of the arm's own links; these random ones do not.
    config = config_for_plant(options, {"control.autostart": True, "collision.self": False})
    arm = World(plant=options.plant, spread=options.spread)
    seeds, failed = range(options.seed, options.seed + options.runs), False
    for name, trial in (("plans", follow_plan), ("targets", overreach)):
        if options.only not in (None, name):
            continue
        outcomes = run_all(partial(trial, config, arm), seeds, name)
        failures = {s: o.failure for s, o in zip(seeds, outcomes, strict=True) if o.failure}
        print(f"{name}: {len(seeds) - len(failures)} of {len(seeds)} passed")
        for figure in dict.fromkeys(key for outcome in outcomes for key in outcome.figures):
            values = [o.figures[figure] for o in outcomes if figure in o.figures]
            least, median, most = np.percentile(values, [0, 50, 100])
            print(f"  {figure}: least {least:.3f}, median {median:.3f}, most {most:.3f}")
        for seed, failure in failures.items():
            print(f"  seed {seed}: {failure}", flush=True)
        failed |= bool(failures)
    return int(failed)


def draw_plan(config: Config, seed: int) -> tuple[Points, Array]:
    """Return a plan, and the path that it means. Every other one meets the straight arm.

    By turns it is a planner's smooth curve, bare waypoints, and dense points that are wrapped.
    """
    rng, limits = np.random.default_rng([seed, 2]), config.limits
    reach = _RANGE * np.minimum(limits.position, math.pi)
    low, high = limits.position_center - reach, limits.position_center + reach
    middle = rng.uniform(low, high) if seed % 2 else np.clip(0.0, low, high)
    strides = rng.uniform(-_STRIDE, _STRIDE, (2, len(reach)))
    corners = np.clip([middle + strides[0], middle, middle + strides[1]], low, high)
    if seed % 2 == 0:  # It starts at, passes through or ends at the straight arm.
        corners = np.roll(corners, rng.integers(-1, 2), axis=0)
    knots = np.append(0.0, np.cumsum(rng.uniform(0.5, 3.0, 2)))
    fine, times = np.linspace(0, knots[-1], 4000), np.linspace(0, knots[-1], rng.integers(20, 200))
    if seed % 3 == 0:
        curve = CubicSpline(knots, corners, bc_type="clamped")
        if (np.abs(curve(fine) - limits.position_center) < 0.9 * limits.position).all():
            return (times, curve(times), curve(times, 1)), curve(fine)
    if seed % 3 == 1:
        return (knots, corners, None), _lines(fine, knots, corners)
    dense = _lines(times, knots, corners)
    wrapped = np.where(np.isinf(limits.position), (dense + math.pi) % math.tau - math.pi, dense)
    return (times, wrapped, None), _lines(fine, times, dense)


def follow_plan(config: Config, arm: World, seed: int) -> Outcome:
    """Follow one random plan."""
    points, path = draw_plan(config, seed)
    loop = _started(config, arm, path[0], seed)
    loop.supervisor.motion.set_trajectory(*points)
    trace, progress = run_until_over(loop)
    off, end = distance_to_path(trace.q, path), float(np.abs(trace.q[-1] - path[-1]).max())
    figures = {
        "off the path [rad]": off,
        "from the end [rad]": end,
        "top speed / target.speed": trace.tool_speed.max() / config.target.speed[0],
    }
    checks = {
        f"{progress.state}: {progress.reason}": progress.state == "arrived",
        f"{off:.3f} rad off the path": off <= ON_PATH,
        f"{end:.3f} rad from the end": end <= AT_END,
    }
    return _judge(loop, [trace], figures, checks)


def overreach(config: Config, arm: World, seed: int) -> Outcome:
    """Aim up to 1 m beyond the arm's reach, wait, and aim back.

    The elbow is the middle joint, which must be straight at zero.
    """
    rng, robot = np.random.default_rng([seed, 3]), Robot(config.robot)
    elbow, start = (robot.size - 1) // 2, _bent_pose(config, robot, rng)
    loop, home = _started(config, arm, start, seed), robot.frame_pose(start, robot.tool_frame)
    shoulder, goal = robot.joint_origins(start)[1], home.copy()
    way = _unit(_unit(home[:3, 3] - shoulder) + 0.7 * _unit(rng.standard_normal(3)))
    length = robot.description.reach(robot.base_frame, robot.tool_frame)
    goal[:3, 3] = shoulder + (length + rng.uniform(0, 1)) * way
    loop.supervisor.motion.set_pose(goal)
    out, said = run_until_over(loop)
    waiting = loop.run(rng.uniform(0.5, 3.0))
    if loop.supervisor.state is not State.ACTIVE:
        return Outcome({}, loop.supervisor.reason)
    loop.supervisor.motion.set_pose(home)
    back, progress = run_until_over(loop)
    left = np.linalg.norm(back.position - home[:3, 3], axis=1)
    bend = np.sign(start[elbow]) * np.concatenate([t.q[:, elbow] for t in (out, waiting, back)])
    late = back.time[np.argmax(left < 0.01)] - back.time[0] - left[0] / config.target.speed[0]
    figures = {
        "the elbow's least bend [rad]": bend.min(),
        "20 mm back after [s]": back.time[np.argmax(left < left[0] - 0.02)] - back.time[0],
        "home later than at target.speed by [s]": late,
        "top speed / target.speed": back.tool_speed.max() / config.target.speed[0],
    }
    checks = {
        f"on the way out, {said.state}: {said.reason}": bool(said.reason),
        f"on the way back, {progress.state}: {progress.reason}": progress.state == "arrived",
        "the elbow changed sides": bend.min() > 0,
        "it did not start back within a second": figures["20 mm back after [s]"] < 1,
    }
    return _judge(loop, [out, waiting, back], figures, checks)


def run_until_over(loop: Loop) -> tuple[Trace, Progress]:
    """Simulate until the command is no longer `moving`. Return the trace, and what it is."""
    pieces, progress = list[Trace](), Progress("moving")
    while progress.state == "moving" and len(pieces) < _LONGEST / _LOOK:
        pieces.append(loop.run(_LOOK))
        progress = loop.supervisor.progress()
    whole = {key: np.concatenate([vars(p)[key] for p in pieces]) for key in vars(pieces[0])}
    return replace(pieces[0], **whole), progress


def distance_to_path(q: Array, path: Array) -> float:
    """Return how far the rows of `q` ever are from the nearest row of `path`, in any joint."""
    return float(KDTree(path).query(q[::10], p=np.inf)[0].max())


def _started(config: Config, arm: World, start: Array, seed: int) -> Loop:
    rng = np.random.default_rng([seed, 4])
    factor = 2 if arm.plant == "rigid" else 1  # A Gen3's figures vary by its spread.
    rotor, friction = factor ** rng.uniform(-0.5, 0.5, (2, len(start)))
    world = World(start, 0.3, rotor, friction, rng.uniform(0.0, 0.008), jitter=0.002)
    loop = Loop(config, replace(world, plant=arm.plant, spread=arm.spread), seed)
    loop.run(0.5)
    return loop


def _judge(
    loop: Loop, traces: list[Trace], figures: dict[str, float], checks: dict[str, bool]
) -> Outcome:
    failures = [text for text, passed in checks.items() if not passed]
    failures += [f"crossed {name}" for t in traces for name in crossed(t.limit_use(loop.config))]
    return Outcome(figures, "; ".join(filter(None, [loop.supervisor.reason, *failures])))


def _bent_pose(config: Config, robot: Robot, rng: np.random.Generator) -> Array:
    limits, home = config.limits, config.robot.home
    for _ in range(1000):
        q = home + rng.uniform(-1, 1, robot.size)
        robot.update_kinematics(q, 0 * q)
        inside = (np.abs(q - limits.position_center) < _RANGE * limits.position).all()
        bent = np.linalg.svd(robot.jacobian)[1].min(), abs(q[(robot.size - 1) // 2])
        if inside and np.greater(bent, _BENT).all():
            return q
    return home


def _lines(times: Array, knots: Array, corners: Array) -> Array:
    return np.column_stack([np.interp(times, knots, joint) for joint in corners.T])


def _unit(vector: Array) -> Array:
    return vector / np.linalg.norm(vector)
