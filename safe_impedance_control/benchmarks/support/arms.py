"""The arms that the benchmarks run on, and where they start."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from ...collision.monitor import ProximityMonitor
from ...config import Config, load_config
from ...numerics.arrays import Array
from ...robot import Robot
from ...sim.clutter import ROOM
from ...sim.gen3 import SPREAD
from ...sim.loop import Loop, World

_INTERFACE = "control.command_interface"
# Profile, overrides and plant. `sensorless` and `position` have no wrist sensor.
ARMS: dict[str, tuple[str, dict[str, str], str]] = {
    "effort": ("gen3", {}, "rigid"),
    "servo": ("gen3", {_INTERFACE: "servo"}, "rigid"),
    "current": ("gen3_current", {}, "current"),
    "sensorless": ("gen3_current", {"wrench.source": "estimate"}, "current"),
    "torque": ("gen3_torque", {}, "torque"),
    "position": ("cautious", {_INTERFACE: "position"}, "position"),
}
GEN3 = ("current", "torque", "position")
NO_SENSOR = ("sensorless", "position")
TRAVEL = 0.25  # m
UP = np.array([0.0, 0.0, 1.0])
_TOOL_DOWN = np.array([0.0, 0.5, 0.0, 1.5, 0.0, 1.1, 0.0])
_DEXTERITY = 0.1, 0.07  # the Jacobian's least singular value at a move's start, and on its way


def configured(arm: str, settings: Mapping[str, Any] | None = None) -> Config:
    """Return an arm's parameters, with `settings` on top."""
    profile, overrides, _ = ARMS[arm]
    return load_config(profile, {**overrides, "control.autostart": True, **(settings or {})})


@cache
def true_robot() -> Robot:
    """Return a model of the Gen3 for drawing poses. Anyone may move it."""
    return Robot(load_config().robot)


def parked(arm: str, seed: int, config: Config, start: Array, **world: Any) -> Loop:
    """Return an arm whose controller has yet to run, with links and drives off by up to SPREAD."""
    usual = World(start, mismatch=SPREAD, plant=ARMS[arm][2], spread=SPREAD)
    return Loop(config, replace(usual, **world), seed, _described(arm))


def launch(arm: str, seed: int, config: Config, start: Array, **world: Any) -> Loop:
    """Return such an arm once it has had a second to start."""
    loop = parked(arm, seed, config, start, **world)
    loop.run(1.0)
    return loop


@cache
def _described(arm: str) -> Robot:
    """Return the model that an arm's own profile gives: its rotors and friction differ."""
    return Robot(configured(arm).robot)


def draws(seed: int) -> np.random.Generator:
    """Return a trial's own random numbers, which are not those of its plant."""
    return np.random.default_rng([seed, 6])


def direction(rng: np.random.Generator) -> Array:
    """Return a unit vector."""
    way = rng.standard_normal(3)
    return np.array(way / np.linalg.norm(way))


def working_posture(rng: np.random.Generator) -> Array:
    """Return a posture over a table in front of the arm, with the tool roughly down."""
    return _TOOL_DOWN + rng.uniform(-0.2, 0.2, 7)


def free_move(rng: np.random.Generator, distance: float = TRAVEL) -> tuple[Array, Array]:
    """Return any posture, and a direction in which the tool can go `distance` without turning."""
    reach = 0.7 * np.minimum(joint_ranges(), np.pi)
    while True:
        start, way = rng.uniform(-reach, reach), direction(rng)
        if is_free(start, distance * way):
            return start, way


def is_free(q: Array, offset: Array) -> bool:
    """Tell whether a straight move keeps off the limits, the singular poses and the arm itself."""
    robot, steps = true_robot(), 25
    for step in range(steps + 1):
        robot.update_kinematics(q, 0 * q)
        jacobian = robot.jacobian.copy()
        dexterous = np.linalg.svd(jacobian, compute_uv=False)[-1] > _DEXTERITY[step > 0]
        if not (dexterous and is_roomy(q)):
            return False
        q = q + np.linalg.pinv(jacobian)[:, :3] @ offset / steps
    return True


def is_roomy(q: Array) -> bool:
    """Tell whether a posture is clear of the joints' limits and of the arm itself."""
    return bool((np.abs(q) < 0.9 * joint_ranges()).all() and _monitor().nearest(q)[0] > ROOM)


@cache
def joint_ranges() -> Array:
    """Return the joints' ranges on the narrowest profile."""
    return load_config("cautious").limits.position


@cache
def _monitor() -> ProximityMonitor:
    return ProximityMonitor(load_config("cautious").collision, true_robot())
