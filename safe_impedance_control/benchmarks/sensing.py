"""How well the arm senses: the wrench estimate's error, and the least push on the elbow noticed."""

import argparse

import numpy as np

from ..config import load_config
from ..sim.loop import Loop, World
from ..sim.pushes import Pulse

SEEDS = range(12)


def direction(seed: int) -> np.ndarray:
    """Return a random unit vector."""
    vector = np.random.default_rng(seed).standard_normal(3)
    return vector / np.linalg.norm(vector)


def estimate_error(mismatch: float, seed: int) -> tuple[float, float]:
    """Return the force's error [N] at rest, and once 20 N have moved the tool about 0.1 m."""
    config = load_config("gen3", {"wrench.source": "estimate", "wrench.estimate_deadband": 0})
    loop, push, errors = Loop(config, World(mismatch=mismatch), seed), 20 * direction(seed), []
    for force in (np.zeros(3), push):
        loop.run(3.0, Pulse(force, start=loop.time, ramp=0.2))
        errors.append(float(np.linalg.norm(loop.supervisor.wrench.value[:3] - force)))
    return errors[0], errors[1]


def phantom(mismatch: float, seed: int) -> float:
    """Return the force [N] that is estimated with nobody there, 0.2 m from the tare's pose."""
    config = load_config("gen3", {"wrench.source": "estimate", "wrench.estimate_deadband": 100})
    loop = Loop(config, World(mismatch=mismatch), seed)
    loop.run(1.0)
    goal = loop.supervisor.robot.pose.copy()
    goal[:3, 3] += 0.2 * np.abs(direction(seed))
    loop.supervisor.motion.set_pose(goal)
    loop.run(3.0)
    loop.supervisor.hold()
    loop.supervisor.reconfigure(
        load_config("gen3", config.to_dict() | {"wrench.estimate_deadband": 0})
    )
    loop.run(0.05)
    return float(np.linalg.norm(loop.supervisor.wrench.value[:3]))


def least_noticed(axis: int, seed: int) -> float:
    """Return the least force [N] on the forearm, along a base axis, that is reported in 2 s."""
    for force in range(2, 80, 2):
        loop = Loop(load_config(), World(mismatch=0.3), seed)
        loop.run(1.0)
        loop.plant.push_link("forearm_link", force * np.eye(3)[axis])
        loop.run(2.0)
        if loop.supervisor.contacts:
            return force
    return np.inf


def run(options: argparse.Namespace) -> None:
    """Print the figures, as the median and the worst over the seeds."""
    for mismatch in (0.0, 0.1, 0.3, 0.5):
        errors = np.array([(*estimate_error(mismatch, s), phantom(mismatch, s)) for s in SEEDS])
        names = ("at rest", "under 20 N", "untouched, 0.2 m away")
        parts = (
            f"{n} {np.median(e):.1f} / {e.max():.1f} N"
            for n, e in zip(names, errors.T, strict=True)
        )
        print(f"estimate, model off by {mismatch:.0%}: {', '.join(parts)}", flush=True)
    for axis, name in enumerate("xyz"):
        print(
            f"forearm along {name}: noticed from {max(least_noticed(axis, s) for s in range(3))} N"
        )
