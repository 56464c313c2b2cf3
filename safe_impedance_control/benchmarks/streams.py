"""Targets from a policy or a teleoperator: a sine, chunks, a step, and random actions.

The sine and the step lift the profiles' speed limits to the arm's own, as 1.5 Hz needs.
"""

import argparse
import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from ..config import load_config
from ..errors import InputError
from ..numerics.arrays import Array
from ..numerics.rotation import pose_error
from ..robot import Robot
from ..sensing.stream import JointSample
from ..sim.clutter import cluttered
from ..sim.distances import Distances
from ..sim.gen3 import SPREAD
from ..sim.loop import Loop, World
from ..sim.trace import Trace
from .support.arms import configured, direction, draws, launch, true_robot, working_posture
from .support.measures import change, joined, judge, motion, sending, tool_pose
from .support.trials import Case, Result, add_case_arguments, run_cases

_ARMS = ("current", "position")
_AMPLITUDE, _RATE = 0.025, 30.0  # m, Hz
_CHUNK, _CHUNK_RATE = np.arange(1, 16) / _RATE, 5.0  # s from now of each point, Hz
_SETTLING, _MEASURED = 2.0, 4.0  # s of a sine
_STEP = 0.05  # m
_EPISODE = 60.0  # s of random actions
_FAST = {"target.following": "fast"}
_FULL_SPEED = {
    "target.speed": [0.5, 1.5],
    "target.acceleration": [5.0, 15.0],
    "workspace.speed": math.inf,
    "limits.velocity": [1.3963] * 4 + [1.2218] * 3,
    "position.max_speed": 1.2,
}


class Sine:
    """25 mm in any direction: at 1.5 Hz on even seeds, and from 0.3 Hz on odd ones."""

    def __init__(self, seed: int) -> None:
        rng, robot = draws(seed), true_robot()
        self.start, self._way = working_posture(rng), direction(rng)
        self._hertz = rng.uniform(0.3, 1.5) if seed % 2 else 1.5
        robot.update_kinematics(self.start, 0 * self.start)
        self._centre = robot.pose.copy()
        self._joints = np.linalg.pinv(robot.jacobian)[:, :3] @ self._way

    def pose(self, time: float) -> Array:
        """Return the tool's target."""
        pose = self._centre.copy()
        pose[:3, 3] += self._offset(time) * self._way
        return pose

    def posture(self, time: float) -> Array:
        """Return the joints' target."""
        return np.array(self.start + self._offset(time) * self._joints)

    def fit(self, trace: Trace, began: float, most_lag: float = math.inf) -> Result:
        """Fit a sine to the tool's path, and judge it if there is a `most_lag` [ms]."""
        omega, kept = 2 * math.pi * self._hertz, trace.time > began + _SETTLING
        phase, result = omega * (trace.time[kept] - began), Result(about=f"{self._hertz:.2f} Hz")
        basis = np.column_stack([np.sin(phase), -np.cos(phase), np.ones_like(phase)])
        sine, cosine, _ = np.linalg.lstsq(basis, trace.position[kept] @ self._way, rcond=None)[0]
        lag, size = 1e3 * math.atan2(cosine, sine) / omega, math.hypot(sine, cosine) / _AMPLITUDE
        error = 10 if most_lag < math.inf else math.inf
        if size > 0.05:  # a tool that stands still has no phase
            result.note("lag [ms]", lag, least=-most_lag, most=most_lag)
        result.note("size [%]", 100 * size, least=100 - error, most=100 + error)
        return result

    def _offset(self, time: float) -> float:
        return _AMPLITUDE * math.sin(2 * math.pi * self._hertz * time)


Sender = Callable[[Any, Sine, float], object]
_SENDERS: dict[str, Sender] = {
    "poses": lambda to, sine, now: to.set_pose(sine.pose(now)),
    "joints": lambda to, sine, now: to.set_joints(sine.posture(now)),
    "pose-chunks": lambda to, sine, now: to.set_poses(_CHUNK, [*map(sine.pose, now + _CHUNK)]),
    "joint-chunks": lambda to, sine, now: to.set_joint_chunk(
        _CHUNK, [*map(sine.posture, now + _CHUNK)]
    ),
}


def follow(sender: str, settings: dict[str, Any], arm: str, seed: int) -> Result:
    """Send the sine 30 times a second, or half a second of it five times a second."""
    sine, chunked = Sine(seed), sender.endswith("chunks")
    loop = launch(arm, seed, configured(arm, settings), sine.start)
    loop.run(draws(seed).integers(1, 11) / 1e3)  # the sender knows nothing of our ticks
    began, rate = loop.time, _CHUNK_RATE if chunked else _RATE
    trace = sending(
        loop, _SETTLING + _MEASURED, rate, lambda now: _SENDERS[sender](motion(loop), sine, now)
    )
    most_lag = (15.0 if chunked else 50.0) if _FAST.items() <= settings.items() else math.inf
    return judge(sine.fit(trace, began, most_lag), loop, trace)


def spring(stiffness: float, arm: str, seed: int) -> Result:
    """For scale: a plain spring and damper at 1 kHz, with exact gravity, in current mode."""
    sine, robot = Sine(seed), true_robot()
    config = load_config("gen3", {"control.rate": 1000.0})
    world = World(sine.start, delay=0.001, plant="current", spread=SPREAD)
    loop, goal = Loop(config, world, seed, robot), sine.pose(0.0)
    gains = np.repeat([stiffness, stiffness / 20], 3)
    damping = np.repeat([2.0, 0.3], 3) * np.sqrt(gains)  # light, since more only adds lag

    def control(now: float, joints: JointSample, _: object) -> Array:
        robot.update_kinematics(joints.q, joints.dq)
        wrench = gains * pose_error(goal, robot.pose) - damping * (robot.jacobian @ joints.dq)
        return np.array(robot.gravity_torque(joints.q) + wrench @ robot.jacobian)

    loop.control, traces = control, []
    while loop.time < _SETTLING + _MEASURED:
        goal[:] = sine.pose(loop.time)
        traces.append(loop.run(1 / _RATE))
    return sine.fit(joined(traces), 0.0)


def step(settings: dict[str, Any], arm: str, seed: int) -> Result:
    """Move a streamed pose by 50 mm at once."""
    rng, result = draws(seed), Result()
    loop = launch(arm, seed, configured(arm, settings), working_posture(rng))
    way, here, began = direction(rng), tool_pose(loop), loop.time + 0.5
    goal = tool_pose(loop, _STEP * way)
    trace = sending(
        loop, 3.5, _RATE, lambda now: motion(loop).set_pose(goal if now > 0.49 else here)
    )
    share = (trace.position - here[:3, 3]) @ way / _STEP
    result.note("overshoot [%]", 100 * max(share.max() - 1, 0), most=10)
    result.require(share.max() > 0.9, "does not arrive")
    result.note("to 90% [s]", trace.time[np.argmax(share > min(0.9, share.max()) - 1e-9)] - began)
    return judge(result, loop, trace)


def random_actions(kinds: tuple[str, ...], settings: dict[str, Any], arm: str, seed: int) -> Result:
    """Send a minute of bursts of actions among obstacles. Odd seeds lift the speed limits."""
    rng, result, refused = draws(seed), Result(), []
    guarded = {"collision.self": True, "collision.floor": 0.0, **(_FULL_SPEED if seed % 2 else {})}
    config, start = configured(arm, guarded | settings), working_posture(rng)
    config = cluttered(config, Robot(config.robot), start, direction(rng), rng)
    loop, traces = launch(arm, seed, config, start), []
    while loop.time < _EPISODE and not loop.supervisor.faulted:
        kind, ends = kinds[rng.integers(len(kinds))], loop.time + rng.uniform(0.3, 3.0)
        period, size = 1 / math.exp(rng.uniform(*np.log([10, 500]))), 10 ** rng.uniform(-2, 0)
        act = _policy(loop, rng, kind, size)
        while loop.time < ends and not loop.supervisor.faulted:
            try:
                act()
                refused.append(False)
            except InputError:
                refused.append(True)
            gap = rng.uniform(0.1, 0.6) if rng.random() < 0.3 * period else 0.0
            traces.append(loop.run(period * rng.uniform(0.5, 1.5) + gap))
        result.about = (
            f"last: {kind} of size {size:.2f} at {1 / period:.0f} Hz, by {loop.time:.1f} s"
        )
    trace = joined(traces)
    closest = Distances(config.collision, Robot(config.robot)).along(trace.q[::4])
    result.note("nearest [mm]", 1e3 * closest.distance)
    result.require(closest.distance > 0, f"{closest.pair} touch")
    result.note("refused [%]", 100 * np.mean(refused))
    result.note("false contacts", loop.supervisor.contacts)
    return judge(result, loop, trace, alarm=True)


def _policy(loop: Loop, rng: np.random.Generator, kind: str, size: float) -> Callable[[], object]:
    """Return what sends one action: a pull in one direction, with noise, of up to 1 m or 3 rad."""
    pull, noisy = rng.uniform(-1, 1, 7), rng.choice([0.0, 0.1, 1.0])

    def draw() -> Array:
        return np.array(size * (pull + noisy * rng.uniform(-1, 1, 7)) / (1 + noisy))

    def pose() -> Array:
        offset = draw()
        moved = tool_pose(loop, offset[:3])
        moved[:3, :3] = Rotation.from_rotvec(3 * offset[3:6]).as_matrix() @ moved[:3, :3]
        return moved

    def posture() -> Array:
        return np.array(loop.plant.q + 3 * draw())

    def stiffen() -> None:
        stiffness = 10 ** rng.uniform(1, 3.3)
        change(loop, {"impedance.stiffness": [stiffness] * 3 + [stiffness / 20] * 3})
        motion(loop).set_pose(pose())

    times = _CHUNK[4::5]
    return {
        "poses": lambda: motion(loop).set_pose(pose()),
        "twists": lambda: motion(loop).set_twist(draw()[:6] * np.repeat([1, 3], 3)),
        "stiffnesses": stiffen,
        "joints": lambda: motion(loop).set_joints(posture()),
        "pose-chunks": lambda: motion(loop).set_poses(times, [pose() for _ in times]),
        "joint-chunks": lambda: motion(loop).set_joint_chunk(times, [posture() for _ in times]),
    }[kind]


_SMOOTH_ACTIONS = ("poses", "twists", "stiffnesses")
CASES = {
    **{name: Case(partial(follow, name, _FAST | _FULL_SPEED), _ARMS, 10) for name in _SENDERS},
    "step": Case(partial(step, _FAST | _FULL_SPEED), _ARMS, 10),
    "random": Case(partial(random_actions, (*_SMOOTH_ACTIONS, *_SENDERS), _FAST), _ARMS, 4),
    "poses-smooth": Case(partial(follow, "poses", {}), _ARMS, 10),
    "step-smooth": Case(partial(step, {}), _ARMS, 10),
    "random-smooth": Case(partial(random_actions, _SMOOTH_ACTIONS, {}), _ARMS, 4),
    **{f"spring-{k}": Case(partial(spring, k), ("current",), 6) for k in (200, 1000, 3000)},
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    add_case_arguments(parser, CASES)


def run(options: argparse.Namespace) -> None:
    """Print the figures."""
    run_cases(CASES, options)
