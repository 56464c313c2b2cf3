"""Random obstacles, put where a push will carry the arm."""

import numpy as np

from ..collision.monitor import ProximityMonitor
from ..config import Config
from ..config.loader import replace_values
from ..config.obstacles import SIZES
from ..numerics.arrays import Array
from ..robot import Robot

ROOM = 0.015  # m beyond the margin at a run's start
_HALF_SIZE = (0.02, 0.12)  # m
_AHEAD, _ASIDE = (0.1, 0.4), 0.08  # m along the push, and the σ of the scatter


def cluttered(
    config: Config, robot: Robot, q: Array, heading: Array, rng: np.random.Generator
) -> Config:
    """Add a sphere, a box and a cylinder: one ahead of the tool, and two ahead of other links."""
    tool, origins = robot.frame_pose(q, robot.tool_frame)[:3, 3], robot.joint_origins(q)
    for index, shape in enumerate(rng.permutation(list(SIZES))):
        for _ in range(100):
            anchor = rng.choice(origins[robot.size // 3 :]) if index else tool
            centre = anchor + rng.uniform(*_AHEAD) * heading + rng.normal(0, _ASIDE, 3)
            words = [shape, shape, "xyz", *centre.round(3), "rpy", *rng.uniform(-3, 3, 3).round(2)]
            for key, count in SIZES[shape].items():
                half = rng.uniform(*_HALF_SIZE, count)
                words += [key, *(half if key == "radius" else 2 * half).round(3)]
            text = f"{config.collision.obstacles};{' '.join(map(str, words))}"
            tried = replace_values(config, {"collision.obstacles": text})
            if ProximityMonitor(tried.collision, robot, own_pairs=False).nearest(q)[0] > ROOM:
                config = tried
                break
    return config
