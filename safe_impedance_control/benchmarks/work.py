"""Work in contact: a drawer, presses, a move that stops on touch, weighing, and hand guiding."""

import argparse
import math
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from ..numerics.arrays import Array, limit_norm
from ..sim.loop import Loop
from ..sim.plant import STEP, Surface
from ..sim.pushes import Pulse
from .support.arms import (
    NO_SENSOR,
    UP,
    configured,
    direction,
    draws,
    is_free,
    launch,
    parked,
    working_posture,
)
from .support.measures import joined, judge, motion, on_tool, sending, tool_pose
from .support.trials import Case, Result, add_case_arguments, run_cases

_SECOND = round(1 / STEP)  # steps
_PRESS = 10.0  # N
_SURFACES = 1e3, 50e3  # N/m
_SLOPE = math.radians(20)
_RADIUS, _FRICTION = 0.4, 0.3  # m, of a dome, whose slope is 20° at 0.137 m from its top
_TOUCH = 5.0  # N at which a move is to stop
_FAST = {"limits.velocity": 1.2, "position.max_speed": 1.2, "workspace.speed": 0.5}
_BOUNDED = {"contact.max_force": 65.0, "contact.stiffness": 20e3}


class Drawer:
    """On a rail with Coulomb friction, and held by a handle that gives a little.

    Attributes:
        opened: How far it has slid [m].
    """

    _HANDLE, _DAMPING = 5e3, 20.0  # N/m, N·s/m

    def __init__(self, loop: Loop, way: Array, friction: float) -> None:
        self._plant, self._way, self._friction = loop.plant, way, friction
        self._shut, self._last = loop.plant.position.copy(), loop.plant.position.copy()
        self.opened = 0.0

    def __call__(self, time: float) -> Array:
        """Return its wrench on the tool."""
        position, slack = self._plant.position, self._friction / self._HANDLE
        pulled = float((position - self._shut).dot(self._way))
        self.opened = max(min(max(self.opened, pulled - slack), pulled + slack), 0.0)
        velocity, self._last = (position - self._last) / STEP, position.copy()
        if abs(pulled - self.opened) > 0.999 * slack:  # sliding stretches nothing
            velocity -= velocity.dot(self._way) * self._way
        stretch = position - self._shut - self.opened * self._way
        return on_tool(-self._HANDLE * stretch - self._DAMPING * velocity)


@dataclass(frozen=True)
class Dome(Surface):
    """A ball with Coulomb friction. Its `point` is its top."""

    grip: Array = field(default_factory=lambda: np.zeros(3))  # where the tool last stuck

    def force(self, position: Array) -> Array:
        """Return the force on a point at `position`."""
        outward = position - self.point + _RADIUS * self.normal
        distance = math.hypot(*outward.tolist())
        outward, depth = outward / distance, max(_RADIUS - distance, 0.0)
        shear = position - self.grip
        shear = limit_norm(shear - shear.dot(outward) * outward, _FRICTION * depth + 1e-12)
        self.grip[:] = position - shear
        return np.array(self.stiffness * (depth * outward - shear))


def drawer(arm: str, seed: int) -> Result:
    """Pull a drawer of 5 to 30 N by 150 mm, at 1,000 N/m with 40 N allowed."""
    settings = {"impedance.stiffness": [1000] * 3 + [20] * 3, "target.max_wrench": [40, 6]}
    loop, rng, way = _with_room(arm, seed, 0.2, settings)
    friction, errors = rng.uniform(5, 30), []
    pulled, result = Drawer(loop, way, friction), Result(about=f"{friction:.0f} N")
    motion(loop).set_pose(tool_pose(loop, 0.2 * way))  # the spring's stretch comes on top
    for _ in range(120):
        force = loop.run(0.05, pulled).wrench[:, :3].mean(axis=0)
        if 0.05 < pulled.opened < 0.14:
            errors.append(loop.supervisor.status().wrench[:3] - force)
    result.note("opens [mm]", 1e3 * pulled.opened, least=150)
    if errors:
        result.note("wrench's error [N]", float(np.linalg.norm(np.mean(errors, axis=0))), most=3)
    return judge(result, loop)


def press(slide: float, arm: str, seed: int, settings: dict[str, Any] | None = None) -> Result:
    """Press down with 10 N. Then stand for 3 s, or `slide` [m] over 20°: down on even seeds."""
    rise = math.tan(_SLOPE) * (1 if seed % 2 else -1) * bool(slide)
    loop, rng, way = _with_room(arm, seed, slide, settings, rise)
    stiffness, normal = _stiffness(rng), UP - rise * way
    table = loop.plant.position - rng.uniform(0.002, 0.02) * UP
    loop.plant.surface = Surface(table, normal / np.linalg.norm(normal), stiffness)
    result = Result(about=f"{stiffness:.0f} N/m, slope {math.degrees(math.atan(rise)):.0f}°")
    return _press_on(loop, result, slide * way)


def curve(arm: str, seed: int) -> Result:
    """Press with 10 N, and slide for 250 mm over a dome with friction: up it, and down again."""
    loop, rng, way = _with_room(arm, seed, 0.25, {"impedance.stiffness": [1000] * 3 + [20] * 3})
    height = _RADIUS - math.sqrt(_RADIUS**2 - 0.125**2) - rng.uniform(0.002, 0.02)
    dome = loop.plant.surface = Dome(
        loop.plant.position + 0.125 * way + height * UP, UP, _stiffness(rng)
    )
    return _press_on(loop, Result(about=f"{dome.stiffness:.0f} N/m"), 0.25 * way)


def _press_on(loop: Loop, result: Result, stroke: Array) -> Result:
    """Land on the plant's surface. From 3 s on, stream poses along `stroke` at 50 mm/s."""
    start, wrench, slide = tool_pose(loop), on_tool(-_PRESS * UP), math.hypot(*stroke)
    way, misread = stroke / (slide or 1.0), []

    def send(time: float) -> None:
        motion(loop).set_wrench(wrench)
        misread.append(loop.supervisor.status().wrench[2] - loop.plant.wrench[2])
        if slide:
            pose = start.copy()
            pose[:3, 3] += min(0.05 * time, slide) * way
            motion(loop).set_pose(pose)

    landing = sending(loop, 3.0, 10, lambda _: motion(loop).set_wrench(wrench))
    trace = sending(loop, 6.0 if slide else 3.0, 30, send)
    result.note("peak on landing [N]", landing.wrench[:, 2].max())
    result.note("least [N]", trace.wrench[:, 2].min(), least=_PRESS - 2)
    result.note("most [N]", trace.wrench[:, 2].max(), most=_PRESS + 2)
    if len(misread) >= 15:  # over half a second, which no lag explains
        result.note("misreads [N]", np.abs(np.convolve(misread, np.ones(15) / 15, "valid")).max())
    if slide:
        slid = 1e3 * (trace.position - start[:3, 3]) @ way
        asked = np.minimum(50 * (trace.time - trace.time[0]), 1e3 * slide)
        result.note("slides [mm]", slid[-1], least=800 * slide)
        result.note("falls behind [mm]", (asked - slid).max())
    return judge(result, loop, trace)


def touch(arm: str, seed: int) -> Result:
    """Move at 20 mm/s until the tool touches, downward or in any direction."""
    rng, settings = draws(seed), {"target.speed": [0.02, 0.3]}
    loop = launch(arm, seed, configured(arm, settings), working_posture(rng))
    stiffness, gap, way = (
        _stiffness(rng),
        rng.uniform(0.01, 0.05),
        direction(rng) if seed % 2 else -UP,
    )
    table = loop.plant.position + gap * way
    loop.plant.surface, result = (
        Surface(table, -way, stiffness),
        Result(about=f"{stiffness:.0f} N/m"),
    )
    motion(loop).set_pose(tool_pose(loop, 0.15 * way), until_force=_TOUCH)
    force = -loop.run(gap / 0.02 + 4.0).wrench[:, :3] @ way
    state: str = loop.supervisor.progress().state
    result.require(state == "touched", f"ends as {state}")
    result.require(force.max() > 0, "stops in free air")
    result.note("peak [N]", force.max(), most=12)
    result.note("stands from the surface [mm]", 1e3 * abs((loop.plant.position - table) @ way))
    return judge(result, loop)


def weigh(arm: str, seed: int) -> Result:
    """Take 0.3 to 2 kg in the gripper, wait for 3 s, and weigh it."""
    rng = draws(seed)
    mass = rng.uniform(0.3, 2.0)
    loop = launch(arm, seed, configured(arm), working_posture(rng))
    _take_up(loop, rng, mass)
    loop.run(3.0)
    result = Result(about=f"{mass:.2f} kg")
    result.note("error [g]", 1e3 * abs(loop.supervisor.weigh() - mass), most=80)
    return judge(result, loop, loop.run(2.0))


def lasting_load(by_holds: bool, arm: str, seed: int) -> Result:
    """Take up 0.8 kg, not declared. Then hold and start four times, or tap a joystick eight."""
    rng, result = draws(seed), Result()
    loop = launch(arm, seed, configured(arm), working_posture(rng))
    height = loop.plant.position[2]
    _take_up(loop, rng, 0.8, jog=0.0 if by_holds else 0.05)
    for count in range(4 if by_holds else 8):
        loop.run(rng.uniform(0.5, 2.0))
        if by_holds:
            loop.supervisor.hold()
            loop.run(1.0)
            loop.supervisor.start()
        else:
            motion(loop).set_twist([0.0, 0.05 * (-1) ** count, 0.0, 0.0, 0.0, 0.0])  # times out
    sinks, spring = (
        height - loop.run(3.0).position[-1, 2],
        0.8 * 9.81 / loop.config.impedance.stiffness[2],
    )
    result.note("sinks [mm]", 1e3 * sinks, least=-10, most=1e3 * spring + 10)
    return judge(result, loop)


def leaning(arm: str, seed: int) -> tuple[Loop, Array]:
    """Return a parked arm that leans with 12 N on a table or a wall, and the way off that."""
    rng = draws(seed)
    way = np.append(direction(rng)[:2], 0.0) if seed % 2 else UP
    way, stiffness = way / np.linalg.norm(way), _stiffness(rng)
    loop = parked(arm, seed, configured(arm), working_posture(rng))
    plant, rest = loop.plant, loop.plant.q.copy()
    for step in range(2 * _SECOND):  # The last controller left it so, on the arm's own servo.
        short = min(step / _SECOND, 1.0) * 12.0 - plant.wrench[:3].dot(way)
        point = plant.surface.point if plant.surface else plant.position
        plant.surface = Surface(point + 0.01 * short / stiffness * way, way, stiffness)
        plant.follow(rest)
        plant.step(np.zeros(6))
    return loop, way


def lean(arm: str, seed: int) -> Result:
    """Start while the tool leans on something, and send it 100 mm away."""
    (loop, way), result = leaning(arm, seed), Result(about="a wall" if seed % 2 else "a table")
    plant, start = loop.plant, loop.plant.position.copy()
    result.note("start moves it [mm]", 1e3 * np.abs(loop.run(1.5).position - start).max(), most=3)
    motion(loop).set_pose(tool_pose(loop, 0.1 * way))
    trace = loop.run(7.0)
    result.note("ends short [mm]", 100 - 1e3 * (plant.position - start).dot(way), least=-5, most=5)
    result.note("then reads [N]", math.hypot(*loop.supervisor.status().wrench[:3]), most=3)
    return judge(result, loop, trace)


def guide(arm: str, seed: int, settings: dict[str, Any] | None = None, grip: float = 1e3) -> Result:
    """Lead the tool 200 mm in 1.5 s, level or at 45°, with a hand of `grip` N/m. Then let go."""
    rise = (0.0, 1.0, -1.0)[seed % 3]
    loop, _, level = _with_room(arm, seed, 0.2 / math.hypot(1, rise), settings, rise)
    motion(loop).set_guiding(True)
    loop.run(1.0)
    plant, began, result = loop.plant, loop.time, Result()
    start, way = plant.position.copy(), (level + rise * UP) / math.hypot(1, rise)

    def hand(time: float) -> Array:
        phase = math.pi * min((time - began) / 1.5, 1.0)
        ahead = start + 0.1 * (1 - math.cos(phase)) * way - plant.position
        faster = 0.1 * math.pi / 1.5 * math.sin(phase) * way - plant.jacobian()[:3] @ plant.dq
        return on_tool(grip * ahead + 20 * faster)

    led, left = loop.run(2.0, hand), loop.run(5.0)
    result.note("peak [N]", np.linalg.norm(led.wrench[:, :3], axis=1).max(), most=12)
    moved = left.position[-200:].mean(axis=0) - left.position[_SECOND:][:200].mean(axis=0)
    result.note("creep in 4 s [mm]", 1e3 * float(np.linalg.norm(moved)), most=1)
    return judge(result, loop, joined([led, left]))


def guide_elbow(arm: str, seed: int) -> Result:
    """Push the upper arm's end sideways with 15 N for 2 s, while guiding."""
    loop = launch(arm, seed, configured(arm), working_posture(draws(seed)))
    motion(loop).set_guiding(True)
    loop.run(1.0)
    plant, result = loop.plant, Result()
    elbow = plant.link_point("forearm_link", np.zeros(3))
    way = np.cross(UP, plant.position) * (-1) ** seed
    way /= np.linalg.norm(way)
    for share in np.linspace(0.1, 1, 10):
        plant.push_link("half_arm_2_link", 15 * share * way)
        loop.run(0.02)
    trace = loop.run(1.8)
    moved = (plant.link_point("forearm_link", np.zeros(3)) - elbow) @ way
    result.note("elbow follows [mm]", 1e3 * moved, least=30)
    return judge(result, loop, trace, alarm=True)


def hard_surface(arm: str, seed: int) -> Result:
    """Meet 100 kN/m at up to 0.1 m/s, 10 ms late: pushed by a hand, or on odd seeds by a press."""
    rng = draws(seed)
    loop = launch(arm, seed, configured(arm), working_posture(rng), delay=0.01)
    size, gap, way = rng.uniform(8, 15), rng.uniform(0.01, 0.03), direction(rng)
    surface = loop.plant.surface = Surface(loop.plant.position + gap * way, -way, 100e3)
    result = Result(about=f"{size:.0f} N by {'a press' if seed % 2 else 'hand'}")
    if seed % 2:
        trace = sending(loop, 4.0, 10, lambda _: motion(loop).set_wrench(on_tool(size * way)))
    else:
        trace = loop.run(4.0, Pulse(size * way, loop.time, ramp=0.1, held=9.0))
    force = surface.stiffness * np.maximum((trace.position - surface.point) @ way, 0)
    later = force[np.argmax(force > 0) + _SECOND :]
    result.require(later.any(), "does not reach the surface, or leaves it")
    result.note("peak [N]", force.max())
    result.note("swing from 1 s on [±N]", np.ptp(later) / 2 if len(later) else 0, most=1)
    return judge(result, loop)


def _with_room(
    arm: str, seed: int, distance: float, settings: dict[str, Any] | None, rise: float = 0.0
) -> tuple[Loop, np.random.Generator, Array]:
    """Return an arm over a table, and a level direction in which it can go `distance`."""
    rng = draws(seed)
    while True:
        start, heading = working_posture(rng), rng.uniform(0, 2 * math.pi)
        way = np.array([math.cos(heading), math.sin(heading), 0.0])
        if is_free(start, distance * (way + rise * UP)):
            return launch(arm, seed, configured(arm, settings), start), rng, way


def _take_up(loop: Loop, rng: np.random.Generator, mass: float, jog: float = 0.0) -> None:
    """Take on the weight of a part up to 0.12 m beyond the flange, in a sideways `jog` [m/s]."""
    centre = np.array([*rng.uniform(-0.02, 0.02, 2), rng.uniform(0.05, 0.12)])

    def send(time: float) -> None:
        motion(loop).set_twist([0.0, jog, 0.0, 0.0, 0.0, 0.0])
        loop.plant.carry(mass * min(max(time - 0.4, 0) / 0.3, 1), centre)

    sending(loop, 1.0, 30, send)


def _stiffness(rng: np.random.Generator) -> float:
    return math.exp(rng.uniform(*np.log(_SURFACES)))


CASES = {
    "drawer": Case(drawer, NO_SENSOR),
    "press": Case(partial(press, 0.0), NO_SENSOR),
    "slope": Case(partial(press, 0.25), (*NO_SENSOR, "current")),
    "curve": Case(curve, (*NO_SENSOR, "current")),
    "touch": Case(touch, NO_SENSOR),
    "weigh": Case(weigh, NO_SENSOR),
    "load-taps": Case(partial(lasting_load, False), (*NO_SENSOR, "current"), 6),
    "load-holds": Case(partial(lasting_load, True), (*NO_SENSOR, "current"), 6),
    "lean": Case(lean, NO_SENSOR),
    "guide": Case(guide, NO_SENSOR),
    "guide-fast": Case(partial(guide, settings=_FAST), ("position",)),
    "guide-firm": Case(partial(guide, settings=_FAST, grip=3e3), NO_SENSOR, 6),
    "guide-elbow": Case(guide_elbow, (*NO_SENSOR, "current"), 6),
    "hard-surface": Case(hard_surface, ("current", "servo")),
    "press-bounded": Case(partial(press, 0.0, settings=_BOUNDED), (*NO_SENSOR, "current"), 6),
    "guide-bounded": Case(partial(guide, settings=_BOUNDED), (*NO_SENSOR, "current"), 6),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    add_case_arguments(parser, CASES)


def run(options: argparse.Namespace) -> None:
    """Print the figures."""
    run_cases(CASES, options)
