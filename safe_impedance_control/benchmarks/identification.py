"""How well `identify` measures simulated arms whose figures it is not told.

Each arm runs the excitation under its profile, and is fitted with a URDF whose links are up to 5%
off. Its parameter file then runs a campaign on it.
"""

import argparse
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pinocchio as pin

from ..cli.common import number
from ..config import Config, load_config, update_config
from ..errors import InputError
from ..identify import findings as named
from ..identify.commands import Commands
from ..identify.excitation import NEAR_ENOUGH, Leg, plan_excitation
from ..identify.findings import Identification, identify
from ..identify.log import ArmLog, unwrapped
from ..identify.parameters import settings
from ..numerics.arrays import Array
from ..outputs.plan import Command, Plan
from ..recordings.recording import Signal
from ..robot import Robot
from ..sensing.stream import JointSample, WrenchSample
from ..sim.campaign import Ranges, campaign, soften
from ..sim.gen3 import SPREAD, ElasticPlant
from ..sim.loop import NO_PUSH, Loop, World
from ..sim.mismatch import perturbed
from ..sim.plant import STEP

_ESTIMATE = {"wrench.source": "estimate"}
_STOCK = {"control.command_interface": "position", "robot.effort_sign": -1}
# The plant, its profile, and what is changed in that.
CASES: dict[str, tuple[str, str, dict[str, Any]]] = {
    "current": ("current", "gen3_current", _ESTIMATE),
    "torque": ("torque", "gen3_torque", _ESTIMATE),
    "rigid": ("rigid", "gen3", _ESTIMATE),
    "wrist": ("rigid", "gen3", {}),
    "position": ("position", "gen3", _STOCK | _ESTIMATE),
    "ordinary": ("current", "gen3_current", _ESTIMATE),  # moves to poses, with no excitation
}
_AS_SHARES = (named.INERTIA, named.FRICTION, named.VISCOUS, named.GAIN)
_URDF_ERROR, _EXACT = 0.05, "Payload, with the exact URDF"
_LOOK = 0.2  # s between the diagnostics that say whether a leg is over


class Tap:
    """Records a loop as a bag would: every joint state, and each tick's command."""

    def __init__(self, loop: Loop) -> None:
        """Begin to record."""
        self.loop, self._tick = loop, loop.control
        loop.control = self._control
        self._samples: list[JointSample] = []
        self._ticks: list[tuple[float, Array, Array]] = []  # the wrist's reading, the force used
        self._plans: list[tuple[float, float, Array, Array]] = []
        self._epoch = 0.0

    def run(self, duration: float, push: Array = NO_PUSH) -> None:
        """Simulate on."""

        def sample(time: float) -> Array:
            if time + self._epoch > self._samples[-1].stamp + STEP / 2:
                self._samples.append(self.loop.driver.joint_sample(time + self._epoch))
            return push

        self.loop.run(duration, sample)

    def follow(self, legs: list[Leg]) -> None:
        """Do one leg after the other, or raise an InputError where the real command stops."""
        supervisor = self.loop.supervisor
        for leg in legs:
            supervisor.motion.set_trajectory(leg.times, leg.positions, leg.velocities)
            end = self.loop.time + leg.timeout
            while (progress := supervisor.progress()).distance >= NEAR_ENOUGH:
                if supervisor.faulted or progress.reason or self.loop.time > end:
                    raise InputError(supervisor.reason or progress.reason or "no arrival in time")
                self.run(_LOOK)

    def log(self) -> ArmLog:
        """Return what was recorded. It holds the URDF and the profile, and nothing of the plant."""
        config, robot = self.loop.config, Robot(self.loop.config.robot)
        time, q, dq, effort = (
            np.array([getattr(sample, name) for sample in self._samples])
            for name in ("stamp", "q", "dq", "effort")
        )
        ticks, wrist, force = map(np.array, zip(*self._ticks, strict=True))
        measured = time, unwrapped(robot, q), dq, config.robot.effort_sign * effort
        log = ArmLog("simulation", config, robot, *measured, force=Signal(ticks, force, ()))
        if config.wrench.source == "sensor":
            log = replace(log, wrist=Signal(ticks, wrist, ()))
        commands, path = Commands.of_plans(self._plans), config.control.command_interface
        if path == "position":
            return replace(log, targets=commands)
        return replace(log, torques=commands, path="servo" if path == "servo" else "effort")

    def _control(self, now: float, joints: JointSample, wrench: WrenchSample) -> Command | None:
        self._epoch, command = now - self.loop.time, self._tick(now, joints, wrench)
        self._samples.append(joints)
        self._ticks.append((now, wrench.wrench, self.loop.supervisor.wrench.value[:3].copy()))
        if isinstance(command, Plan):
            efforts = 0 * command.positions if command.efforts is None else command.efforts
            points = np.stack([command.positions, command.velocities, efforts], axis=1)
            self._plans.append((now, command.stamp, command.times, points))
        elif command is not None:
            self._plans.append((now, 0.0, np.zeros(1), np.array([[command] * 3])))
        return command


@dataclass(frozen=True)
class Arm:
    """A simulated arm at rest under its controller, and its true figures by their names."""

    loop: Loop
    truth: dict[str, Array]


def draw_arm(plant: str, config: Config, seed: int) -> Arm:
    """Draw the drives within ±30%, a payload of 0.2 to 1.2 kg, and a delay of 1 to 9 ms.

    A controller with a wrist sensor does not start under an undeclared load, so it is given a
    guess of the mass that is 20% off, and no centre.
    """
    rng = np.random.default_rng([seed, 5])
    scales = rng.uniform(1 - SPREAD, 1 + SPREAD, (2, len(config.robot.joints)))
    world = World(delay=STEP * rng.integers(1, 10), plant=plant, spread=SPREAD)
    if plant == "rigid":
        world = replace(world, rotor_scale=scales[0], friction_scale=scales[1])
    mass, centre = rng.uniform(0.2, 1.2), rng.uniform([-0.03, -0.03, 0.02], [0.03, 0.03, 0.1])
    if on_sensor := config.wrench.source == "sensor":
        config = update_config(config, {"wrench.tool_mass": mass * rng.choice([0.8, 1.2])})
    loop = Loop(config, world, seed)
    loop.plant.carry(mass, centre)
    loop.plant.settle()
    loop.run(1.0)
    if on_sensor:
        loop.supervisor.tare()
    loop.run(1.5)
    truth: dict[str, Any] = {
        named.MASS: mass,
        named.WRIST_MASS: mass,
        named.CENTRE: centre,
    } | _drives(loop)
    truth[named.DELAY] = world.delay
    return Arm(loop, {name: np.atleast_1d(value) for name, value in truth.items()})


def _drives(loop: Loop) -> dict[str, Any]:
    plant, model = loop.plant, loop.plant.model
    names = named.INERTIA, named.FRICTION, named.VISCOUS
    if not isinstance(plant, ElasticPlant):
        rigid = model.dof_armature, model.dof_frictionloss, model.dof_damping
        return dict(zip(names, rigid, strict=True))
    true, gain = plant.figures, plant.figures.torque_gain
    if loop.world.plant == "torque":
        drives, gain = (true.loop_inertia, true.sensor_friction, true.loop_damping), gain / gain
    else:
        drives = true.rotor_inertia / gain, true.friction / gain, true.viscous_friction / gain
    return dict(zip(names, drives, strict=True)) | {
        named.OFFSET: true.sensor_offset,
        named.GAIN: gain,
    }


def excite(arm: Arm) -> ArmLog:
    """Run the whole excitation, and return its recording."""
    tap, supervisor = Tap(arm.loop), arm.loop.supervisor
    tap.follow(plan_excitation(arm.loop.config, supervisor.robot, supervisor.joints.q))
    return tap.log()


def work(arm: Arm, rng: np.random.Generator) -> ArmLog:
    """Return the recording of 30 s of ordinary use: twelve random poses near the first."""
    tap, first = Tap(arm.loop), arm.loop.supervisor.robot.pose.copy()
    for _ in range(12):
        pose = first.copy()
        pose[:3, 3] += rng.uniform(-1, 1, 3) * [0.08, 0.2, 0.15]
        pose[:3, :3] = pin.exp3(rng.uniform(-0.4, 0.4, 3)) @ pose[:3, :3]
        arm.loop.supervisor.motion.set_pose(pose)
        tap.run(2.5)
    return tap.log()


def errors(found: Identification, truth: dict[str, Array]) -> dict[str, Array]:
    """Return, for each figure, its error, its stated uncertainty, and 1 if it was revealed."""
    rows = {}
    for name in filter(found.quantities.__contains__, truth):
        findings, true = found.quantities[name].findings, truth[name]
        values, stated, revealed = np.array([(f.value, f.error, f.revealed) for f in findings]).T
        scale = true if name in _AS_SHARES else 1.0
        rows[name] = np.column_stack([np.abs(values - true) / scale, stated / scale, revealed])
    return rows


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument("--case", choices=CASES, action="append", help="which arms (all)")
    parser.add_argument("--arms", type=number(int, 1), default=5, help="in each case (5)")
    parser.add_argument("--seed", type=number(int, 0), default=0, help="of the first arm (0)")
    parser.add_argument("--runs", type=number(int, 0), default=10, help="of each campaign (10)")


def run(options: argparse.Namespace) -> None:
    """Print the errors of the figures that were revealed, and how the campaigns went."""
    for case in options.case or CASES:
        plant, profile, overrides = CASES[case]
        config, results, failures, runs = load_config(profile, overrides), [], 0, 0
        for seed in range(options.seed, options.seed + options.arms):
            arm, rng = draw_arm(plant, config, seed), np.random.default_rng([seed, 6])
            try:
                log = work(arm, rng) if case == "ordinary" else excite(arm)
                found = identify([replace(log, robot=perturbed(log.robot, _URDF_ERROR, rng))])
            except InputError as error:
                print(f"{case}, arm {seed}: {error}")
                continue
            exact = errors(identify([log]), arm.truth)[named.MASS]
            results.append(errors(found, arm.truth) | {_EXACT: exact})
            written = {key: setting.value for key, setting in settings(found).items()}
            seeds = range(seed * options.runs, (seed + 1) * options.runs)
            tuned = soften(load_config(profile, overrides | written))
            for outcome in campaign(tuned, Ranges(plant=plant, arm=seed), seeds) if seeds else ():
                runs, failures = runs + 1, failures + bool(outcome.failure)
                if outcome.failure:
                    print(f"{case}, arm {seed}, run {outcome.seed}: {outcome.failure}")
                    print(f"  standing under its push takes {outcome.demand:.0%} of a peak torque")
        print(f"{case}: {len(results)} arms; {failures} of {runs} campaign runs failed")
        for name in dict.fromkeys(name for result in results for name in result):
            print(
                f"  {name}: {_describe(name, [r[name] for r in results if name in r])}", flush=True
            )


def _describe(name: str, rows: list[Array]) -> str:
    every = np.vstack(rows)
    off, stated, _ = every[every[:, 2] == 1].T
    if not len(off):
        return "not revealed"
    units = {named.DELAY: " ms", named.CENTRE: " mm", named.OFFSET: " mN·m"}
    scale, unit = (100, "%") if name in _AS_SHARES else (1000, units.get(name, " g"))
    return (
        f"{len(off)} of {len(every)} revealed; error {scale * np.median(off):.1f}{unit} median, "
        f"{scale * off.max():.1f}{unit} worst; {(off <= stated).sum()} inside their ±"
    )
