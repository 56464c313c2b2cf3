"""A link behind the wrist sensor meets something firm on the way to a target."""

from dataclasses import dataclass, replace

import numpy as np

from ...config import Config
from ...numerics.arrays import Array
from ...robot import Robot
from ...sim.loop import Loop, World
from ...sim.plant import STEP, Obstacle, Surface

STIFFNESS = 20e3  # N/m
_TRAVEL = 0.25  # m
_CRUISING = 0.45  # s after the target is sent
_SLOWEST = 0.04  # m/s: a slower link is not running into anything
_LEAST_DEXTERITY = 0.1  # the Jacobian's smallest singular value at the start


@dataclass(frozen=True)
class Collision:
    """What the obstacle felt.

    Attributes:
        later: The largest force from 1 to 1.3 s after the first touch [N].
        floor: The force at which the first joint reaches `contact.max_torque` [N]. It is large
            where the push lines up with the links.
        resumed: The tool's top speed once the obstacle is gone [m/s].
    """

    link: str
    peak: float
    later: float
    floor: float
    resumed: float
    fault: str


def approach(config: Config, world: World, seed: int) -> Loop:
    """Return an arm in a random pose that is cruising toward a target in a random direction.

    The plant's `obstacle` stands square in the way of a random link, a millimetre ahead of it.
    """
    rng, robot = np.random.default_rng([seed, 4]), Robot(config.robot)
    limits = config.limits
    while True:
        reach = 0.7 * np.minimum(limits.position, np.pi)
        start = limits.position_center + rng.uniform(-reach, reach)
        robot.update_kinematics(start, 0 * start)
        if np.linalg.svd(robot.jacobian, compute_uv=False)[-1] < _LEAST_DEXTERITY:
            continue
        loop = Loop(config, replace(world, start=start), seed, robot)
        loop.run(1.0)
        goal, direction = robot.frame_pose(start, robot.tool_frame), rng.standard_normal(3)
        goal[:3, 3] += _TRAVEL * direction / np.linalg.norm(direction)
        loop.supervisor.motion.set_pose(goal)
        loop.run(_CRUISING)
        plant = loop.plant
        for body in map(plant.model.body, rng.permutation(plant.model.jnt_bodyid).tolist()):
            velocity = _levers(loop, body.name) @ plant.dq
            if (speed := np.linalg.norm(velocity)) > _SLOWEST:
                ahead = plant.link_point(body.name, body.ipos) + 0.001 * velocity / speed
                surface = Surface(ahead, -velocity / speed, STIFFNESS)
                plant.obstacle = Obstacle(body.name, surface, body.ipos)
                return loop


def collide(config: Config, world: World, hold: bool, seed: int) -> Collision:
    """Do one run. With `hold`, the controller is stopped as the link touches."""
    loop = approach(config, world, seed)
    plant, obstacle = loop.plant, loop.plant.obstacle
    if obstacle is None:
        raise RuntimeError("the approach left no obstacle")
    levers = np.abs(obstacle.surface.normal @ _levers(loop, obstacle.link))
    if hold:
        loop.supervisor.hold()
    forces: list[float] = []

    def watch(time: float) -> Array:
        forces.append(float(plant.obstacle_force @ obstacle.surface.normal))
        return np.zeros(6)

    loop.run(1.4, watch)
    touched, plant.obstacle = int(np.argmax(np.array(forces) > 0)), None
    later = forces[touched + round(1 / STEP) : touched + round(1.3 / STEP)]
    resumed = float(loop.run(1.2).tool_speed.max())
    floor = 1 / float((levers / config.contact.max_torque).max())
    fault = loop.supervisor.reason if loop.supervisor.faulted else ""
    return Collision(obstacle.link, max(forces), max(later, default=0.0), floor, resumed, fault)


def _levers(loop: Loop, link: str) -> Array:
    """Return the Jacobian of a link's centre of mass."""
    return loop.plant.point_jacobian(link, loop.plant.model.body(link).ipos)
