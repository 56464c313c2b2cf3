"""One 10 s run on the paper's set-up, and what is measured on it."""

import math
from dataclasses import dataclass

import numpy as np
import pinocchio as pin
from numpy.typing import NDArray

from ..config import load_config
from ..errors import InputError
from ..library.controller import Controller
from ..numerics.arrays import Array
from ..robot import Robot
from ..sim.mismatch import perturbed
from .baselines import CONTROLLERS
from .plant import PaperPlant, paper_push

STEP, DURATION = 0.01, 10.0  # s
START = np.array([0.0, -1.0, 1.0, -0.5, 0.5, -1.2, 0.0])  # rad
_NO_PEAK = 1e9  # N·m: the paper's controller never clamps its torque
_RUNAWAY = 3.0  # speed limits: a run that gets this fast has diverged
_SOLVER_TOLERANCE = 1e-3  # N·m: what the solver may leave on a torque row


@dataclass(frozen=True)
class Trial:
    """What to run.

    Attributes:
        controller: A key of `CONTROLLERS`.
        seed: Draws the controller's wrong model.
        push: The push, as a multiple of the paper's.
        mismatch: Each inertial parameter of the model is off by up to this share.
        torque_limit: On joints 1 to 4 [N·m].
        saturating: Whether the actuators stop at the limit, or deliver whatever is asked.
        wrench_margin: Whether to evaluate F_max, which doubles a run's time.
    """

    controller: str = "Proposed"
    seed: int = 0
    push: float = 1.0
    mismatch: float = 0.5
    torque_limit: float = 32.0
    saturating: bool = False
    wrench_margin: bool = False


@dataclass(frozen=True)
class Trace:
    """A trial's signals, one row a tick, up to its end or its divergence.

    Attributes:
        rated: The torque limits [N·m].
        error: ‖z_imp - z‖, of metres and the vector part of the error quaternion.
        displacement: The tool's distance from its target [m].
        torque: What the controller asked for [N·m].
        barrier: The smallest h of all joints: negative outside the safe set.
        limit_use: The largest share of a position or speed limit that any joint uses.
        learning_error: ‖r‖ [rad/s].
        force: ‖F_h‖ [N].
        wrench_margin: F_max [N], or NaN where the trial does not ask for it.
        filtered: 1 where the safety filter changed the command, else 0.
        empty_box: 1 where some joint's barriers left no acceleration, else 0.
    """

    trial: Trial
    rated: Array
    diverged: bool
    time: Array
    q: Array
    dq: Array
    torque: Array
    error: Array
    displacement: Array
    barrier: Array
    limit_use: Array
    learning_error: Array
    force: Array
    wrench_margin: Array
    filtered: Array
    empty_box: Array

    @property
    def rms_error(self) -> float:
        """Over the whole run. Infinite if it diverged."""
        return math.inf if self.diverged else float(np.sqrt(np.mean(self.error**2)))

    @property
    def pushed(self) -> NDArray[np.bool_]:
        """Which ticks have a push."""
        return self.force > 0

    @property
    def slack(self) -> Array:
        """At each tick, how far the worst joint's torque is beyond its limit [N·m]."""
        beyond = (np.abs(self.torque) - self.rated).max(axis=1)
        return np.where(beyond > _SOLVER_TOLERANCE, beyond, 0.0)

    @property
    def chatter(self) -> float:
        """The RMS change of the torque vector from tick to tick [N·m]. Infinite if it diverged."""
        steps = np.linalg.norm(np.diff(self.torque, axis=0), axis=1)
        return math.inf if self.diverged else float(np.sqrt(np.mean(steps**2)))


def build_controller(trial: Trial) -> Controller:
    """Return the trial's controller, with every link's and rotor's inertial figures wrong."""
    paper, rng, level = load_config("paper"), np.random.default_rng(trial.seed), trial.mismatch
    rotors = paper.robot.rotor_inertia * rng.uniform(1 - level, 1 + level, len(START))
    rated = [trial.torque_limit] * 4 + paper.limits.torque[4:].tolist()
    config = load_config(
        "paper",
        {"robot.rotor_inertia": rotors, "limits.torque": rated, "limits.torque_peak": _NO_PEAK},
    )
    return CONTROLLERS[trial.controller](config, perturbed(Robot(config.robot), level, rng))


def run_trial(trial: Trial) -> Trace:
    """Close the loop around the paper's plant."""
    controller, truth = build_controller(trial), Robot(load_config("paper").robot)
    limits = controller.config.limits

    def push(time: float) -> Array:
        return trial.push * paper_push(time)

    plant = PaperPlant(truth, START, push, limits.torque if trial.saturating else math.inf)
    controller.reset(plant.q, plant.dq)
    target, rows, ticks = truth.frame_pose(START, truth.tool_frame), [], round(DURATION / STEP) + 1
    for tick in range(ticks):
        time, q, dq = tick * STEP, plant.q, plant.dq
        try:
            result = controller.step(q, dq, push(time), STEP if tick else 0.0)
        except InputError:  # the law overflowed
            break
        pose = truth.frame_pose(q, truth.tool_frame)
        speed_use = np.abs(dq / limits.velocity).max()
        rows.append(
            {
                "time": time,
                "q": q,
                "dq": dq,
                "torque": result.torque,
                "error": _pose_distance(controller.motion.robot.pose, pose),
                "displacement": np.linalg.norm(pose[:3, 3] - target[:3, 3]),
                "barrier": result.barrier.min(),
                "limit_use": max(speed_use, np.abs(q / limits.position).max()),
                "learning_error": np.linalg.norm(result.filtered_error),
                "force": np.linalg.norm(push(time)),
                "wrench_margin": controller.wrench_margin() if trial.wrench_margin else math.nan,
                "filtered": np.abs(result.acceleration - result.nominal).max() > 1e-6,
                "empty_box": result.empty_box,
            }
        )
        with np.errstate(all="ignore"):
            plant.step(result.torque, time, STEP)
        if not np.abs(plant.dq / limits.velocity).max() < _RUNAWAY:
            break
    signals = {name: np.array([row[name] for row in rows], dtype=float) for name in rows[0]}
    return Trace(trial, limits.torque, len(rows) < ticks, **signals)


def _pose_distance(pose: Array, other: Array) -> float:
    angle = np.linalg.norm(pin.log3(pose[:3, :3] @ other[:3, :3].T))
    return math.hypot(*(pose[:3, 3] - other[:3, 3]), math.sin(angle / 2))
