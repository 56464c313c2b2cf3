"""Where a moving arm meets something: chosen by geometry, however slowly that point moves."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...numerics.arrays import Array
from ...sim.plant import Obstacle, Plant, Surface
from .arms import direction, true_robot
from .journeys import Journey

PLACES = ("anywhere", "hardest", "short lever", "glancing", "tool")
_CANDIDATES = 150
_SLOWEST = 0.002  # m/s into the surface: under that, the point is standing still
_SQUARE, _GLANCING, _GRAZING = 0.0, math.radians(60), math.radians(80)  # off the point's velocity
_SHORT = 0.025  # m above the least lever
_WRIST = np.array(
    [1, 1, 1, 1, 2, 2, 2]
)  # its levers count double, as its joints are half as strong
_CLEAR = 1e-4  # m by which the path so far may lie behind the surface


@dataclass(frozen=True)
class Knock:
    """A point of a link that is about to press along `way`.

    Attributes:
        lever: The longest that any joint has on it [m].
        speed: Along `way` [m/s].
        mass: What the point weighs along `way` [kg].
    """

    link: str
    point: Array
    way: Array
    lever: float
    speed: float
    mass: float

    def __str__(self) -> str:
        return (
            f"{self.link}, lever {1e3 * self.lever:.0f} mm, {self.speed:.3f} m/s, "
            f"{self.mass:.1f} kg"
        )

    def place(self, plant: Plant, stiffness: float) -> Callable[[], float]:
        """Put a fixed, undamped spring in its way. Return what reads that spring's force [N]."""
        ahead = plant.link_point(self.link, self.point) + 1e-5 * self.way
        surface = Surface(ahead, -self.way, stiffness)
        if self.link == true_robot().tool_frame:
            plant.surface = surface
            return lambda: float(surface.force(plant.position).dot(surface.normal))
        plant.obstacle = Obstacle(self.link, surface, self.point)
        return lambda: float(plant.obstacle_force.dot(surface.normal))


def choose(journey: Journey, place: str, levers: tuple[float, float]) -> Knock | None:
    """Return a knock at one of PLACES with a lever in this range, if the arm's motion has one."""
    plant, rng = journey.loop.plant, journey.rng
    least, most = levers
    if place == "short lever":
        most = min(most, least + _SHORT)
    angles = (_GLANCING, _GRAZING) if place == "glancing" else (_SQUARE, _GLANCING)
    bones, inverse, found = _bones(plant), np.linalg.inv(plant.mass_matrix()), []
    for _ in range(_CANDIDATES):
        link, bone = bones[rng.integers(len(bones))]
        if place == "tool":
            link, bone = true_robot().tool_frame, np.zeros(3)
        point = rng.random() * bone
        jacobian = plant.point_jacobian(link, point)
        velocity = jacobian @ plant.dq
        if (speed := float(np.linalg.norm(velocity))) < _SLOWEST:
            continue
        aside, angle = np.cross(velocity, direction(rng)), rng.uniform(*angles)
        way = math.cos(angle) * velocity / speed + math.sin(angle) * aside / np.linalg.norm(aside)
        arms = way @ jacobian
        lever, mass = float(np.abs(_WRIST * arms).max()), 1 / float(arms @ inverse @ arms)
        if least <= lever <= most and way @ velocity > _SLOWEST:
            found.append(Knock(link, point, way, lever, float(way @ velocity), mass))
    if place == "hardest":
        found.sort(key=lambda knock: -(knock.speed**2) * knock.mass)
    return next((knock for knock in found if _came_from_outside(journey, knock)), None)


def _bones(plant: Plant) -> list[tuple[str, Array]]:
    """Return each moving link, and where in its frame the next one or the tool begins."""
    bodies = [*map(plant.model.body, plant.model.jnt_bodyid.tolist())]
    bodies.append(plant.model.body(true_robot().tool_frame))
    return [(body.name, np.array(child.pos)) for body, child in pairwise(bodies)]


def _came_from_outside(journey: Journey, knock: Knock) -> bool:
    """A real obstacle cannot stand where the point has just been."""
    point, path = np.append(knock.point, 1.0), [*journey.path, journey.loop.plant.q]
    depths = [(true_robot().frame_pose(q, knock.link) @ point)[:3] @ knock.way for q in path]
    return bool(max(depths) <= depths[-1] + _CLEAR)
