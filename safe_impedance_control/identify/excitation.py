"""The motion from which an arm is identified: short legs between poses near its own."""

import math
from dataclasses import dataclass

import numpy as np

from ..collision.monitor import ProximityMonitor
from ..config import Config
from ..errors import InputError
from ..numerics.arrays import Array
from ..robot import Robot

LEGS = 20
SWING = 0.5  # rad to each side of the start, at most
REACH = 0.25  # m that the tool may leave its start by, along each base axis
NEAR_ENOUGH = 0.12  # m from a leg's end: a payload that is not yet declared stretches the spring
LEAST_RANGE = 0.2  # rad: a joint that turns less shows too little
_SLIDE_PER_TURN = 0.2  # m/rad, for a prismatic joint
_JOINT_MARGIN, _WALL_MARGIN, _BODY_MARGIN = 0.15, 0.04, 0.02  # rad, m, m: barriers act early
# Of a rated torque: what holding the arm up may take, or take beyond the start. The payload and
# the friction are not known yet, and the torque barrier must leave enough to lift them.
_WEIGHT_SHARE, _MORE_WEIGHT = 0.3, 0.05
_BODY = "a link's margin"
_SHRINK, _FINEST = 0.8, 0.005  # of a swing in one round, and rad
_LOOKS = 4  # poses that are checked on each leg
_TURNS = (0.11, 0.46)  # of a joint's swing from one pose to the next: each joint has its own
_SURGE_RATES = (0.9, 1.6)  # Hz, likewise: far below the 6 Hz at which a Gen3 rings
_SURGE = 0.6  # of a joint's speed. Under 1 it never stops, so its friction stays known.
_RAMP, _SHORTEST, _INTERVAL = 0.4, 2.5, 0.05  # s
_TOP_SPEED = 0.6  # rad/s
_ACCELERATION_SHARE, _TORQUE_SHARE = 0.4, 0.5  # of target.acceleration, and of the rated torque
_JOINT_SHARE, _TOOL_SHARE = 0.6, 0.85  # of the speed limits


@dataclass(frozen=True)
class Leg:
    """A joint plan from rest to rest. Positions and velocities have the shape (k, n)."""

    times: Array
    positions: Array
    velocities: Array

    @property
    def timeout(self) -> float:
        """When to give up [s]. The controller reports a block sooner, and a simulator may lag."""
        return 5 * float(self.times[-1]) + 15.0


def plan_excitation(config: Config, robot: Robot, start: Array, reach: float = REACH) -> list[Leg]:
    """Return legs that leave `start` and come back, as wide as the limits and the box allow.

    Raises:
        InputError: Some joint has no room, or the impedance lets the tool drift.
    """
    if not config.impedance.stiffness.all():
        raise InputError("the motion needs a stiffness on every axis: raise impedance.stiffness")
    robot = robot.copy()
    robot.carry(config.wrench)
    room = _Room(config, robot, start, reach)
    poses = room.poses(room.widest())
    return [_leg(config, room, poses[index], poses[index + 1], index) for index in range(LEGS)]


def describe(robot: Robot, legs: list[Leg]) -> str:
    """Say where the motion takes the arm, for the person who is about to start it."""
    poses = np.vstack([leg.positions for leg in legs])
    tool = np.array([robot.frame_pose(q, robot.tool_frame)[:3, 3] for q in poses])
    duration = sum(leg.times[-1] for leg in legs)
    fastest = max(np.abs(leg.velocities).max() for leg in legs)
    lines = [f"The arm will move for at least {duration:.0f} s, at up to {fastest:.2f} rad/s:"]
    for names, values, unit in (
        (robot.joints, poses, "rad"),
        ([f"tool {axis}" for axis in "xyz"], tool, "m"),
    ):
        for name, away in zip(names, (values - values[0]).T, strict=True):
            lines.append(f"  {name}: {away.min():+.2f} to {away.max():+.2f} {unit} from here")
    lines.append(
        "The elbow swings too. Clear that space, and do not touch the arm. Ctrl-C stops it."
    )
    return "\n".join(lines)


class _Room:
    """Finds how far each joint may swing to each side."""

    def __init__(self, config: Config, robot: Robot, start: Array, reach: float) -> None:
        self.robot, self._config, self._start, self._reach = robot, config, start, reach
        self._monitor = ProximityMonitor(config.collision, robot)
        rotary = [robot.description.is_rotary(joint) for joint in robot.joints]
        self.unit = np.where(rotary, 1.0, _SLIDE_PER_TURN)
        turns = np.linspace(*_TURNS, robot.size)
        self._pattern = np.sin(2 * math.pi * np.outer(np.arange(LEGS + 1), turns))
        self._pattern[-1] = 0
        self._tool = robot.frame_pose(start, robot.tool_frame)[:3, 3]
        self._heaviest = np.maximum(self._weights(start) + _MORE_WEIGHT, _WEIGHT_SHARE)
        self._least: dict[str, float] = {}
        for name, (gap, margin) in self._gaps(start).items():
            if gap < 0:
                raise _no_room(f"the arm is at {self._named(name, start)} already")
            self._least[name] = min(gap, margin)  # a motion may lead out of a margin

    def poses(self, swings: Array) -> Array:
        """Return the legs' ends. `swings` are the room below and above the start, shape (2, n)."""
        return np.array(self._start + self._pattern * np.where(self._pattern < 0, *swings))

    def widest(self) -> Array:
        """Narrow the swing that helps most, until every pose has room."""
        limits = self._config.limits
        offset, half = self._start - limits.position_center, limits.position
        swings = np.array([half + offset, half - offset]) / self.unit - _JOINT_MARGIN
        swings = self.unit * swings.clip(0, SWING)
        if (ranges := swings.sum(axis=0) / self.unit).min() < LEAST_RANGE:
            joint = self.robot.joints[ranges.argmin()]
            raise _no_room(f"limits.position leaves {joint} less than {LEAST_RANGE:g} rad")
        while (worst := self._overstep(swings))[0]:
            swings = self._narrowed(swings, *worst)
        return np.array(swings)

    def _named(self, cause: str, q: Array) -> str:
        return f"{cause} ({self._monitor.nearest(q)[1]})" if cause == _BODY else cause

    def _narrowed(self, swings: Array, cause: str, pose: Array) -> Array:
        """Narrow the swings that take the arm to `pose`, each as far as it is to blame."""
        moved = pose - self._start
        sides = (moved > 0).astype(int), np.arange(len(pose))
        spare = np.minimum(swings[sides], swings.sum(axis=0) - LEAST_RANGE * self.unit)
        if not (free := spare > _FINEST * self.unit).any():
            cause = self._named(cause, pose)
            raise _no_room(f"{cause} leaves the joints less than {LEAST_RANGE:g} rad each")
        nudged = [self._gaps(pose - 0.1 * part)[cause][0] for part in np.diag(moved)]
        blame = free * (np.array(nudged) - self._gaps(pose)[cause][0]).clip(0.0, 1.0)
        blame = blame / blame.max() if blame.any() else 1.0 * free
        narrowed = swings.copy()
        narrowed[sides] -= np.minimum(swings[sides] * (1 - _SHRINK**blame), spare)
        return narrowed

    def _overstep(self, swings: Array) -> tuple[str, Array]:
        """Return what the worst pose oversteps, if anything, and that pose."""
        ends, steps = self.poses(swings), np.arange(LEGS * _LOOKS) / _LOOKS
        poses = np.column_stack([np.interp(steps, range(LEGS + 1), joint) for joint in ends.T])
        gaps = np.array([[gap for gap, _ in self._gaps(q).values()] for q in poses])
        excess = np.array([*self._least.values()]) - gaps
        worst, cause = np.unravel_index(excess.argmax(), excess.shape)
        return [*self._least][cause] if excess.max() > 0 else "", poses[worst]

    def _weights(self, q: Array) -> Array:
        return np.array(np.abs(self.robot.gravity_torque(q)) / self._config.limits.torque)

    def _gaps(self, q: Array) -> dict[str, tuple[float, float]]:
        """Return the room that is left at `q` and the margin to keep, by what ends that room."""
        robot, box, singularity = self.robot, self._config.workspace, self._config.singularity
        robot.update_kinematics(q, 0 * q)
        tool, weakest = robot.pose[:3, 3], np.linalg.svd(robot.jacobian, compute_uv=False).min()
        low, high = singularity.sigma_low, singularity.sigma_high
        gaps = {
            f"a reach of {self._reach:g} m": (self._reach - np.abs(tool - self._tool).max(), 0.0),
            "the arm's weight": ((self._heaviest - self._weights(q)).min(), 0.0),
            "a singular pose": (weakest - low, high - low),
            _BODY: (min(self._monitor.nearest(q)[0], 1.0), _BODY_MARGIN),
        }
        for side, distances in (("min", tool - box.min), ("max", box.max - tool)):
            for axis, distance in zip("xyz", distances, strict=True):
                gaps[f"the wall workspace.{side} {axis}"] = distance, _WALL_MARGIN
        return gaps


def _no_room(cause: str) -> InputError:
    return InputError(
        f"there is no room for the motion: {cause}. Move the arm to a bent pose in the middle of "
        "its room, or give it more"
    )


def _leg(config: Config, room: _Room, start: Array, end: Array, number: int) -> Leg:
    """Return the quickest leg that keeps well inside the limits of speed and torque."""
    robot, duration = room.robot, _SHORTEST
    fastest = np.minimum(_JOINT_SHARE * config.limits.velocity, _TOP_SPEED * room.unit)
    if config.control.command_interface == "position":
        fastest = np.minimum(fastest, _JOINT_SHARE * config.position.max_speed)
    tool = _TOOL_SHARE * np.minimum(config.target.speed, [0.8 * config.workspace.speed, math.inf])
    brisk = _ACCELERATION_SHARE * config.target.acceleration[1] * room.unit
    strongest = _TORQUE_SHARE * config.limits.torque
    rates = np.roll(np.linspace(*_SURGE_RATES, robot.size), 3 * number)
    while True:
        times = np.linspace(0, duration, math.ceil(duration / _INTERVAL) + 1)
        shares, speeds = _progress(times, rates)
        leg = Leg(times, start + shares * (end - start), speeds * (end - start))
        accelerations = np.gradient(leg.velocities, times, axis=0)
        excess = max((np.abs(leg.velocities) / fastest).max(), np.abs(accelerations / brisk).max())
        for q, dq, ddq in zip(leg.positions, leg.velocities, accelerations, strict=True):
            robot.update_dynamics(q, dq)
            speed = np.linalg.norm((robot.jacobian @ dq).reshape(2, 3), axis=1) / tool
            torque = np.abs(robot.mass @ ddq + config.robot.viscous_friction * dq) / strongest
            excess = max(excess, *speed, *torque)
        if excess <= 1:
            return leg
        duration *= max(excess, 1.03)


def _progress(times: Array, rates: Array) -> tuple[Array, Array]:
    """Return each joint's share of the way, and its rate: a speed that surges between two ramps."""
    fine = np.linspace(0, times[-1], 10 * len(times) - 9)
    ramps = np.sin(math.pi / 2 * np.minimum(np.minimum(fine, fine[::-1]) / _RAMP, 1)) ** 2
    speeds = ramps[:, None] * (1 + _SURGE * np.sin(2 * math.pi * np.outer(fine, rates)))
    way = np.cumsum(speeds, axis=0) - speeds / 2
    return way[::10] / way[-1], speeds[::10] / (way[-1] * fine[1])
