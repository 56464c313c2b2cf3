"""Replays a real Gen3's recording on the plant, and compares the motor currents.

A recording is a CSV file at 1 kHz, in SI units, with the columns position_N, velocity_N, torque_N
(the sensor's, in the motor's sign), current_N and target_N for N from 1 to 7.
"""

import argparse
from dataclasses import dataclass, fields, replace
from pathlib import Path

import numpy as np
import pinocchio as pin
from scipy import signal

from ..config import load_config
from ..errors import InputError
from ..numerics.arrays import Array
from ..robot import Robot
from ..sim.gen3 import GEN3, ElasticPlant, Figures
from ..sim.plant import STEP, Plant

_MOTOR_CONSTANT = np.array([11.0] * 4 + [7.6] * 3)  # N·m/A
_BANDWIDTH = 10.0  # Hz: above it the currents show the servo's noise
_SLIDING = 0.05  # rad/s
_FAR = 0.1  # rad: a target this far from its joint ends the recording
_LARGE, _SMALL = slice(0, 4), slice(4, 7)


@dataclass(frozen=True)
class Log:
    """One row a millisecond, one column a joint."""

    position: Array
    velocity: Array
    torque: Array
    current: Array
    target: Array

    @property
    def asked(self) -> Array:
        """The current as a torque, smoothed [N·m]."""
        return smooth(self.current * _MOTOR_CONSTANT)


def read_log(path: Path) -> Log:
    """Read a recording, for as long as its targets are valid."""
    try:
        rows = np.genfromtxt(path, delimiter=",", names=True)
        columns = {
            entry.name: np.column_stack([rows[f"{entry.name}_{joint}"] for joint in range(1, 8)])
            for entry in fields(Log)
        }
    except (OSError, ValueError, IndexError) as error:
        raise InputError(f"cannot read {path} ({error}): --help gives the format") from None
    gap = (columns["target"] - columns["position"] + np.pi) % (2 * np.pi) - np.pi
    valid = (np.abs(gap) < _FAR).all(axis=1) & np.isfinite(sum(columns.values())).all(axis=1)
    if (count := np.append(valid, False).argmin()) < 1 / STEP:
        raise InputError(f"{path} has under a second in which the joints follow their targets")
    columns["position"] = np.unwrap(columns["position"], axis=0)
    columns["target"] = columns["position"] + gap
    return Log(**{name: column[:count] for name, column in columns.items()})


def smooth(values: Array) -> Array:
    """Low-pass each column, with no lag."""
    return np.array(
        signal.sosfiltfilt(signal.butter(2, _BANDWIDTH, fs=1 / STEP, output="sos"), values, axis=0)
    )


def weigh(log: Log, robot: Robot) -> tuple[float, Array]:
    """Return the payload's mass and centre, which no recording states, from the torque sensors."""
    dq, data, tool = (
        smooth(log.velocity),
        robot.model.createData(),
        robot.model.getFrameId(robot.tool_frame),
    )
    states = zip(log.position, dq, np.gradient(dq, STEP, axis=0), smooth(log.torque), strict=True)
    live, rows, rest = log.torque.any(axis=0), [], []
    for q, speed, acceleration, torque in list(states)[::10]:
        rest.append((torque - pin.rnea(robot.model, data, q, speed, acceleration))[live])
        on_tool = pin.frameBodyRegressor(robot.model, data, tool)[:, :4]  # mass, first moments
        jacobian = pin.computeFrameJacobian(robot.model, data, q, tool)
        rows.append(np.hstack([jacobian.T @ on_tool, np.eye(7)])[live])  # and the offsets
    mass, *moment = np.linalg.lstsq(np.vstack(rows), np.concatenate(rest))[0][:4]
    return (mass, np.array(moment) / mass) if mass > 0.05 else (0.0, np.zeros(3))


def refit(log: Log) -> Figures:
    """Return the figures with the current mode's fitted anew, one for each size of actuator."""
    dq, torque, asked = smooth(log.velocity), smooth(log.torque), log.asked
    side = np.sign(dq)
    terms = np.stack([torque, np.gradient(dq, STEP, axis=0), side, dq, side * np.abs(torque)], 2)
    usable, found = (np.abs(dq) > _SLIDING) & log.torque.any(axis=0), np.zeros((5, 7))
    gain = GEN3.torque_gain.copy()
    rows = usable[:, _LARGE]
    weights = np.linalg.lstsq(terms[:, _LARGE][rows], asked[:, _LARGE][rows])[0]
    gain[:] = 1 / weights[0]
    found[:, _LARGE] = weights[:, None] * gain[0]
    rows = usable[:, _SMALL]  # They carry too little to show a gain, or friction that grows.
    drive = (gain[0] * asked - torque)[:, _SMALL][rows]
    found[1:4, _SMALL] = np.linalg.lstsq(terms[:, _SMALL, 1:4][rows], drive)[0][:, None]
    _, rotor, friction, viscous, load = found
    return replace(
        GEN3,
        torque_gain=gain,
        rotor_inertia=rotor,
        friction=friction + GEN3.sensor_friction,
        viscous_friction=viscous,
        load_friction=load,
    )


def predict(log: Log, plant: Plant) -> Array:
    """Return the torque that the plant's servo asks for, to follow the recorded targets."""
    asked = np.empty_like(log.target)
    for index, target in enumerate(log.target):
        plant.follow(target)
        plant.step(np.zeros(6))
        asked[index] = plant.torque
    return smooth(asked)


def errors(log: Log, figures: Figures | None) -> Array:
    """Return each joint's RMS error [N·m] on a Gen3 with these figures, or on the rigid plant."""
    config, start = load_config(), log.position[0]
    rng = np.random.default_rng(0)
    plant = ElasticPlant(config, start, figures, rng) if figures else Plant(config, start)
    plant.carry(*weigh(log, Robot(config.robot)))
    plant.settle()
    return np.sqrt(np.mean((predict(log, plant) - log.asked) ** 2, axis=0))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument("recording", type=Path, help="the one to predict")
    parser.add_argument("--fit", type=Path, metavar="FILE", help="also fit the drives to this one")


def run(options: argparse.Namespace) -> None:
    """Print the RMS of the measured currents, and of each plant's error."""
    log = read_log(options.recording)
    rows = {"measured": np.sqrt(np.mean(log.asked**2, axis=0))}
    rows |= {"rigid plant": errors(log, None), "Gen3 plant": errors(log, GEN3)}
    if options.fit:
        figures = refit(read_log(options.fit))
        rows["the same, refitted"] = errors(log, figures)
        for name in (
            "rotor_inertia",
            "friction",
            "load_friction",
            "viscous_friction",
            "torque_gain",
        ):
            print(f"{name:20} {getattr(figures, name)[0]:.2f} / {getattr(figures, name)[-1]:.2f}")
    print(f"payload {weigh(log, Robot(load_config().robot))[0]:.2f} kg; RMS in N·m, joints 1 to 7:")
    for name, row in rows.items():
        share = np.linalg.norm(row) / np.linalg.norm(rows["measured"])
        print(f"{name:20}{''.join(f'{value:6.2f}' for value in row)}{share:6.0%}")
