"""Random hard pushes on a soft arm with a wrong model, late commands and noisy sensors."""

from dataclasses import dataclass, replace
from functools import partial
from typing import cast

import numpy as np

from ..collision.monitor import ProximityMonitor
from ..config import Config, load_config, update_config
from ..config.loader import replace_values
from ..robot import Robot
from .clutter import ROOM, cluttered
from .distances import Closest, Distances, Hulls
from .gen3 import SPREAD
from .loop import Loop, World
from .parallel import run_all
from .pushes import Pulse
from .timing import PUNCTUAL, Timing
from .trace import Trace, crossed

DURATION = 6.0  # s
STRESSED = 0.7  # a run that uses this share of some limit has tested it
_STRIDE = 4  # steps between the poses whose distances are judged


@dataclass(frozen=True)
class Ranges:
    """What a run draws from, as (least, most)."""

    push: tuple[float, float] = (10.0, 35.0)  # N
    delay: tuple[float, float] = (0.0, 0.010)  # s, before up to 2 ms of jitter
    mismatch: float = 0.5
    task_barriers: bool = True  # odd seeds get a box and a tool speed limit, if the user set none
    plant: str = "rigid"
    spread: float = SPREAD  # of a real Gen3's figures; a rigid arm's drives are halved to doubled
    arm: int | None = None  # the seed of one Gen3 for every run
    collisions: bool = False  # adds self-collision, a floor and three obstacles
    hulls: Hulls | None = None  # the links' true shapes, where the URDF's only enclose them
    timing: Timing = PUNCTUAL


@dataclass(frozen=True)
class Outcome:
    """How one run went.

    Attributes:
        demand: The share of a peak torque that it takes to stand still under the push, at the
            start. Above 1, no controller could resist it.
        kicked: Whether a joint passed its speed limit as the push was dropped, before any command
            could answer.
    """

    seed: int
    use: dict[str, float]
    fault: str
    false_contact: bool
    closest: Closest | None = None  # if anything was guarded
    demand: float = 0.0
    kicked: bool = False

    @property
    def failure(self) -> str:
        """Why the run failed, or nothing."""
        crossings = [f"{name} {self.use[name]:.1%}" for name in crossed(self.use)]
        if self.touched:
            crossings.append(f"{cast(Closest, self.closest).pair} touch")
        return "; ".join([*crossings, self.fault] if self.fault else crossings)

    @property
    def touched(self) -> bool:
        """Whether a link touched what it was to keep clear of."""
        return self.closest is not None and self.closest.distance <= 0

    @property
    def worst(self) -> float:
        """The largest use of a limit that must hold."""
        return max(share for name, share in self.use.items() if name != "torque")

    @property
    def stressed(self) -> bool:
        """Whether a joint came near its position or speed limit."""
        return max(self.use["position"], self.use["velocity"]) > STRESSED


def soften(config: Config) -> Config:
    """Give `config` the paper's soft impedance, under which a push carries the arm far."""
    paper = load_config("paper")
    keys = ("mass", "damping", "stiffness", "damping_ratio")
    return update_config(config, {f"impedance.{key}": paper[f"impedance.{key}"] for key in keys})


def draw(config: Config, ranges: Ranges, seed: int) -> tuple[Loop, Pulse]:
    """Set up the run that belongs to `seed`."""
    rng, limits, robot = np.random.default_rng([seed, 1]), config.limits, Robot(config.robot)
    reach = rng.uniform(0.6, 0.8) * np.minimum(limits.position, np.pi)
    if ranges.collisions:
        floor = max(config.collision.floor, 0.0)
        config = replace_values(config, {"collision.self": True, "collision.floor": floor})
    monitor = ProximityMonitor(config.collision, robot)
    for _ in range(1000):
        start = limits.position_center + rng.uniform(-reach, reach)
        tool = robot.frame_pose(start, robot.tool_frame)[:3, 3]
        inside = (tool > config.workspace.min + 0.02) & (tool < config.workspace.max - 0.02)
        if inside.all() and monitor.nearest(start)[0] > ROOM:
            break
    else:
        start = config.robot.home
        tool = robot.frame_pose(start, robot.tool_frame)[:3, 3]
    rotor, friction = (2 if ranges.plant == "rigid" else 1) ** rng.uniform(-1, 1, (2, robot.size))
    world = World(start, ranges.mismatch, rotor, friction, rng.uniform(*ranges.delay), jitter=0.002)
    world = replace(world, plant=ranges.plant, spread=ranges.spread, arm=ranges.arm)
    world = replace(world, timing=ranges.timing)
    direction = rng.standard_normal(3)
    force = rng.uniform(*ranges.push) * direction / np.linalg.norm(direction)
    push = Pulse(force, start=rng.uniform(0.8, 0.81), ramp=0.2, held=3.2)
    box = config.workspace
    if ranges.task_barriers and seed % 2 and np.isinf([*box.min, *box.max, box.speed]).all():
        below, above = rng.uniform(0.05, 0.4, (2, 3))
        barriers = {"min": tool - below, "max": tool + above, "speed": rng.uniform(0.45, 0.7)}
        config = replace_values(config, {f"workspace.{k}": value for k, value in barriers.items()})
    if ranges.collisions:
        config = cluttered(config, robot, start, force / np.linalg.norm(force), rng)
    return Loop(replace_values(config, {"control.autostart": True}), world, seed, robot), push


def replay(config: Config, ranges: Ranges, seed: int) -> tuple[Outcome, Loop, Trace, Pulse]:
    """Do one run."""
    loop, push = draw(config, ranges, seed)
    trace, supervisor = loop.run(DURATION, push), loop.supervisor
    truth, config, closest = Robot(config.robot), loop.config, None
    truth.scene = supervisor.robot.scene
    if ProximityMonitor(config.collision, truth).on_duty():
        closest = Distances(config.collision, truth, ranges.hulls).along(trace.q[::_STRIDE])
    truth.carry(config.wrench)
    truth.update_dynamics(trace.q[0], np.zeros(truth.size))
    demand = np.abs((truth.bias - push.force @ truth.jacobian[:3]) / config.limits.torque_peak)
    use, alarmed = trace.limit_use(config), supervisor.contacts > 0
    outcome = Outcome(seed, use, supervisor.reason, alarmed, closest, float(demand.max()))
    return replace(outcome, kicked=_kicked(loop, trace, push)), loop, trace, push


def _kicked(loop: Loop, trace: Trace, push: Pulse) -> bool:
    too_fast = trace.time[(np.abs(trace.dq) > loop.config.limits.velocity).any(axis=1)]
    unanswered = 1 / loop.config.control.rate + loop.world.delay + loop.world.jitter
    return bool(len(too_fast) and 0 < too_fast[0] - push.start - push.held <= unanswered)


def campaign(
    config: Config, ranges: Ranges, seeds: range, label: str = "campaign"
) -> list[Outcome]:
    """Do a run for each seed, on all cores."""
    return run_all(partial(_outcome, config, ranges), seeds, label)


def _outcome(config: Config, ranges: Ranges, seed: int) -> Outcome:
    return replay(config, ranges, seed)[0]
