"""What the arm does of its own accord, with no bound set on the force of a contact."""

import numpy as np

from ...numerics.arrays import Array
from ...sim.loop import Loop
from ...sim.plant import STEP, Surface
from ...sim.trace import Trace
from .arms import UP, configured, direction, draws, launch, working_posture
from .journeys import Journey
from .measures import change, joined, judge, sending, warnings
from .trials import Result

_LINKS = ("half_arm_2_link", "forearm_link", "spherical_wrist_1_link")
_BALL, _BLOCK = "sphere radius 0.05", "box size 0.2 0.2 0.04"
_FLIGHT = 100.0  # mm


def box_into_table(by_start: bool, arm: str, seed: int) -> Result:
    """Put the workspace's ceiling 50 mm under a table that the tool is on: live, or in a hold."""
    loop, result = _over_table(arm, seed)
    if by_start:
        loop.supervisor.hold()
    change(loop, {"workspace.max": [np.inf, np.inf, loop.plant.position[2] - 0.05]})
    if by_start:
        loop.run(1.0)
        loop.supervisor.start()
    return _judge_press(result, loop, loop.run(6.0))


def obstacle_onto_wrist(arm: str, seed: int) -> Result:
    """Lower a declared obstacle onto the wrist at 50 mm/s, while the tool is on a table."""
    loop, result = _over_table(arm, seed)
    above = loop.plant.link_point("spherical_wrist_1_link", np.zeros(3)) + 0.2 * UP
    coming = sending(loop, 4.0, 10, lambda time: _put(loop, _BLOCK, above - 0.05 * time * UP))
    return _judge_press(result, loop, joined([coming, loop.run(3.0)]))


def obstacle_follows(arm: str, seed: int) -> Result:
    """Keep a declared obstacle against the wrist, as a camera does that sees the arm itself."""
    rng, result = draws(seed), Result()
    loop = launch(arm, seed, configured(arm), working_posture(rng))
    beside = 0.08 * np.array([0.0, rng.choice([-1, 1]), 0.0]) + 0.01 * direction(rng)

    def follow(_: float) -> None:
        _put(loop, _BALL, loop.plant.link_point("spherical_wrist_2_link", np.zeros(3)) + beside)

    path = sending(loop, 10.0, 10, follow).position
    result.note("flees [mm]", 1e3 * np.linalg.norm(path - path[0], axis=1).max(), most=_FLIGHT)
    result.require(warnings(loop), "says nothing")
    return result


def shove(arm: str, seed: int) -> Result:
    """Push a link with 20 to 50 N in mid-move, and let go. The contact must end, and the move."""
    journey = Journey(arm, seed, configured(arm), "move")
    loop, rng = journey.loop, journey.rng
    link, force = _LINKS[rng.integers(len(_LINKS))], rng.uniform(20, 50)
    result, way = Result(about=f"{force:.0f} N on {link}"), direction(rng)
    loop.run(0.4)
    for share in np.linspace(0.1, 1, 10):
        loop.plant.push_link(link, share * force * way)
        loop.run(0.02)
    loop.run(rng.uniform(0.3, 0.8))
    loop.plant.push_link(link, np.zeros(3))
    let_go, ended, arrived = journey.time, 0.0, False
    while journey.time < let_go + (2.0 if arrived else 8.0):
        journey.advance()
        arrived = arrived or journey.arrived
        if loop.supervisor.status().contact:
            ended = journey.time - let_go
    result.note("contact lasts on [s]", ended, most=1.0)
    result.require(arrived, "does not arrive")
    return judge(result, loop, alarm=True)


def _over_table(arm: str, seed: int) -> tuple[Loop, Result]:
    rng = draws(seed)
    loop = launch(arm, seed, configured(arm), working_posture(rng))
    stiffness = (10e3, 2e3)[seed % 2]
    loop.plant.surface = Surface(loop.plant.position - rng.uniform(0, 0.01) * UP, UP, stiffness)
    return loop, Result(about=f"{stiffness:g} N/m")


def _put(loop: Loop, shape: str, centre: Array) -> None:
    change(loop, {"collision.obstacles": f"{shape} xyz {' '.join(map(str, centre))}"})


def _judge_press(result: Result, loop: Loop, trace: Trace) -> Result:
    force, allowed = trace.wrench[:, 2], loop.config.target.max_wrench[0]
    result.note("peak [N]", force.max(), most=allowed)
    lasting = force[-round(1 / STEP) :].max()
    result.note("in the last second [N]", lasting, most=allowed)
    result.require(warnings(loop) or lasting < allowed / 2, "presses on, and says nothing")
    return result
