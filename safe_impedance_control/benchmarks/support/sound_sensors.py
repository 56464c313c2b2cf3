"""Rough use of an arm whose sensors are sound, in which no cross-check may speak."""

from dataclasses import replace

import numpy as np

from ...config import Config
from ...numerics.arrays import Array
from ...sensing.stream import JointSample, WrenchSample
from ...sim.campaign import Ranges, draw, soften
from ...sim.loop import Loop
from ...sim.plant import Obstacle, Surface
from ...sim.pushes import Pulse
from .bad_sensors import Flaw, Samples, late, spoil

USES = ("hard push", "shake", "tap", "link meets", "pushed into", "two hands")
DRIVERS = ("plain", "no efforts", "simulator", "rough")
_LINKS = ("half_arm_2_link", "forearm_link", "spherical_wrist_1_link", "bracelet_link")
_JITTER, _COUNT, _LATE = 0.001, 1e-4, 2  # s (σ) of a stamp, rad of an encoder, ticks of the wrench


def try_use(use: str, driver: str, config: Config, plant: str, seed: int) -> Loop:
    """Do one of the USES on a Gen3 that the campaign draws, behind one of the DRIVERS."""
    hard = use == "hard push"
    ranges = Ranges(plant=plant, task_barriers=hard)
    loop, pulse = draw(soften(config) if hard else config, ranges, seed)
    if driver == "simulator":
        loop = Loop(loop.config, replace(loop.world, noise=0.0), seed)
    rng = np.random.default_rng([seed, 3])
    spoil(loop, _habits(driver, loop, rng), with_efforts=driver != "no efforts")
    loop.run(pulse.start)
    arm, way = loop.plant, pulse.force / np.linalg.norm(pulse.force)
    link = _LINKS[rng.integers(len(_LINKS))]
    stiffness, gap = 10 ** rng.uniform(3, 4.3), rng.uniform(0.005, 0.04)
    push = replace(pulse, ramp=rng.choice([0.0, 0.2, 1.5]), held=2.2)
    if use in ("tap", "link meets") and not loop.supervisor.reason:
        goal = loop.supervisor.robot.pose.copy()
        goal[:3, 3] += 0.15 * way
        loop.supervisor.motion.set_pose(goal)
        push = Pulse(np.zeros(3))
    if use == "tap":
        arm.surface = Surface(arm.position + gap * way, -way, stiffness)
    elif use in ("link meets", "pushed into"):
        wall = Surface(arm.link_point(link, np.zeros(3)) + gap * way, -way, stiffness)
        arm.obstacle = Obstacle(link, wall)
    elif use == "two hands":
        other = rng.standard_normal(3)
        arm.push_link(link, rng.uniform(10, 30) * other / np.linalg.norm(other))
    if use == "shake":
        omega = 2 * np.pi * rng.uniform(1, 6)
        loop.run(3.0, lambda time: push(time) * np.sin(omega * time))
    else:
        loop.run(3.0, push)
    return loop


def _habits(driver: str, loop: Loop, rng: np.random.Generator) -> Flaw:
    """A simulator reports the command as the effort. A rough driver is late, coarse and jittery."""
    delayed = late(_LATE)

    def flaw(_: float, joints: JointSample, wrench: WrenchSample) -> Samples:
        if driver == "simulator":
            effort: Array = loop.config.robot.effort_sign * loop.plant.torque
            joints = replace(joints, effort=effort)
        elif driver == "rough":
            stamp = joints.stamp + _JITTER * rng.standard_normal()
            joints = replace(joints, stamp=stamp, q=_COUNT * np.rint(joints.q / _COUNT))
            wrench = replace(wrench, wrench=delayed(wrench.wrench))
        return joints, wrench

    return flaw


def alarms(loop: Loop) -> list[str]:
    """Return what the cross-checks hold against the inputs, or have warned of."""
    supervisor = loop.supervisor
    words = ("driver's speeds", "measured effort", "freeze the position", "too low a rate")
    warned = [text for _, text in supervisor.events if any(word in text for word in words)]
    return [text for text in (supervisor.wrench.stream.doubt, *warned) if text]
