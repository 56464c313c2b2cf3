"""Wrong models for the controller."""

import numpy as np
import pinocchio as pin

from ..robot import Robot


def perturbed(robot: Robot, level: float, rng: np.random.Generator) -> Robot:
    """Return a copy with each mass, centre-of-mass coordinate and principal inertia scaled.

    Every factor is drawn on its own, uniformly within 1 ± `level`.
    """
    wrong = robot.copy()
    for index in range(1, wrong.model.njoints):
        link = wrong.model.inertias[index]
        factors = rng.uniform(1 - level, 1 + level, 7)
        moments, axes = np.linalg.eigh(link.inertia)
        inertia = (axes * moments * factors[4:]) @ axes.T
        wrong.model.inertias[index] = pin.Inertia(
            link.mass * factors[0], link.lever * factors[1:4], (inertia + inertia.T) / 2
        )
    return wrong
