"""Sensors that look healthy and are wrong, and what a user does to the arm meanwhile."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...config import Config, update_config
from ...numerics.arrays import Array
from ...outputs.plan import Command
from ...sensing.stream import JointSample, WrenchSample
from ...sim.loop import Loop, World
from ...sim.plant import Surface
from ...sim.trace import Trace

Samples = tuple[JointSample | None, WrenchSample]
Flaw = Callable[[float, JointSample, WrenchSample], Samples]  # the first is the run's time [s]
Change = Callable[[Array], Array]

PUSH, GUIDE = 16.0, 8.0  # N
SURFACE = 2000.0  # N/m
_ACT_AT, _FREEZE_AT = 1.0, 1.5  # s
_QUARTER_TURN = np.array([[0.0, 0.0, 1.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]])  # x to y to z


def speeds(change: Change) -> Flaw:
    """Change every sample's speeds."""
    return lambda _, joints, wrench: (replace(joints, dq=change(joints.dq)), wrench)


def efforts(change: Change, start: float = 0.0) -> Flaw:
    """Change the efforts from the time `start` on."""

    def flaw(time: float, joints: JointSample, wrench: WrenchSample) -> Samples:
        if time < start or joints.effort is None:
            return joints, wrench
        return replace(joints, effort=change(joints.effort)), wrench

    return flaw


def wrenches(change: Change, start: float = 0.0) -> Flaw:
    """Change the wrench from the time `start` on."""
    return lambda time, joints, wrench: (
        joints,
        wrench if time < start else replace(wrench, wrench=change(wrench.wrench)),
    )


def joint_rate(hertz: float) -> Flaw:
    """Let only so many joint states through in a second."""
    due = 0.0

    def flaw(time: float, joints: JointSample, wrench: WrenchSample) -> Samples:
        nonlocal due
        if time < due - 1e-9:
            return None, wrench
        due += 1 / hertz
        return joints, wrench

    return flaw


def late(ticks: int) -> Change:
    """Give the value of so many ticks ago."""
    past: deque[Array] = deque(maxlen=ticks + 1)

    def change(value: Array) -> Array:
        past.append(value)
        return past[0]

    return change


def frozen() -> Change:
    """Give the first value for ever."""
    first: list[Array] = []

    def change(value: Array) -> Array:
        first[:] = first or [value]
        return first[0]

    return change


def only(joint: int, factor: float) -> Change:
    """Scale one joint's value."""
    return lambda value: value * np.where(np.arange(len(value)) == joint, factor, 1.0)


def _turned(wrench: Array) -> Array:
    return (wrench.reshape(2, 3) @ _QUARTER_TURN).ravel()


def _frozen_positions() -> Flaw:
    change = frozen()
    return lambda time, joints, wrench: (
        joints if time < _ACT_AT + 0.2 else replace(joints, q=change(joints.q)),
        wrench,
    )


@dataclass(frozen=True)
class Case:
    """A flaw, and the words by which the controller should name it."""

    flaw: Callable[[], Flaw]  # gives a fresh one for each run
    cause: str
    action: str = "push"  # or guide, touch, rest


_OFFSET = np.array([0.0, 25.0, 0.0, 0.0, 0.0, 0.0])
CASES = {
    "no speeds": Case(lambda: speeds(lambda dq: dq * np.nan), "speeds are missing"),
    "zero speeds": Case(lambda: speeds(np.zeros_like), "are zero"),
    "one zero speed": Case(lambda: speeds(only(0, 0.0)), "joint_1 are zero"),
    "speeds in degrees": Case(lambda: speeds(np.degrees), "degrees"),
    "one speed in degrees": Case(lambda: speeds(only(2, 180 / np.pi)), "joint_3 are far too large"),
    "reversed speeds": Case(lambda: speeds(np.negative), "wrong sign"),
    "one reversed speed": Case(lambda: speeds(only(0, -1.0)), "joint_1 have the wrong sign"),
    "speeds 50 ms late": Case(lambda: speeds(late(5)), "lag"),
    "frozen positions": Case(_frozen_positions, "freeze the position"),
    "joint states at 25 Hz": Case(lambda: joint_rate(25.0), "too low a rate"),
    "frozen wrench": Case(lambda: wrenches(frozen(), _FREEZE_AT), "wrench is frozen", "guide"),
    "offset at the start": Case(lambda: wrenches(lambda w: w + _OFFSET), "~/tare", "rest"),
    "offset later": Case(lambda: wrenches(lambda w: w + _OFFSET, _ACT_AT), "~/tare", "rest"),
    "reversed wrench, pushed": Case(lambda: wrenches(np.negative), "wrench.sign"),
    "reversed wrench, touching": Case(lambda: wrenches(np.negative), "wrench.sign", "touch"),
    "turned wrench": Case(lambda: wrenches(_turned), "wrench.frame"),
    "wrench 4.4 times too large": Case(lambda: wrenches(lambda w: w * 4.448), "unit"),
    "wrench in kgf": Case(lambda: wrenches(lambda w: w / 9.81), "unit"),
    "moments in N·mm": Case(lambda: wrenches(lambda w: w * np.repeat([1, 1e3], 3)), "unit"),
    "reversed efforts": Case(lambda: efforts(np.negative), "robot.effort_sign"),
    "one reversed effort": Case(lambda: efforts(only(1, -1.0)), "robot.effort_sign"),
    "efforts in amperes": Case(lambda: efforts(lambda effort: effort / 11), "in N·m"),
    "frozen efforts": Case(lambda: efforts(frozen(), 0.5), "is frozen"),
    "one zero effort": Case(lambda: efforts(only(0, 0.0)), "joint_1 is frozen"),
}


def spoil(loop: Loop, flaw: Flaw, with_efforts: bool = True) -> None:
    """Pass the loop's samples through a flaw from now on."""

    def control(now: float, joints: JointSample, wrench: WrenchSample) -> Command | None:
        joints = joints if with_efforts else replace(joints, effort=None)
        return loop.supervisor.tick(now, *flaw(loop.time, joints, wrench))

    loop.control = control


def try_case(
    case: Case, config: Config, world: World, seed: int = 0, with_efforts: bool = True
) -> tuple[Loop, Trace]:
    """Start under the flaw, and act on the arm. Seed 0 pushes along y, and others at random.

    A push lasts 2 s, and the hand is gone for the last second. A guiding hand leaves as the wrench
    freezes. To touch, the tool is sent 50 mm into a surface that lies 20 mm below it.
    """
    if case.action == "guide":
        config = update_config(config, {"impedance.stiffness": 0.0})
    loop = Loop(config, world, seed)
    spoil(loop, case.flaw(), with_efforts)
    direction = np.random.default_rng([seed, 2]).standard_normal(3) if seed else np.eye(3)[1]
    unit = np.append(direction / np.linalg.norm(direction), np.zeros(3))
    size, end = {"push": (PUSH, _ACT_AT + 2), "guide": (GUIDE, _FREEZE_AT + 0.01)}.get(
        case.action, (0.0, 0.0)
    )
    if case.action == "touch":
        loop.run(_ACT_AT)
        up, goal = np.eye(3)[2], loop.supervisor.robot.pose.copy()
        loop.plant.surface = Surface(loop.plant.position - 0.02 * up, up, SURFACE)
        goal[2, 3] -= 0.07
        if not loop.supervisor.reason:
            loop.supervisor.motion.set_pose(goal)
    return loop, loop.run(4.0 - loop.time, lambda time: unit * size * (_ACT_AT <= time < end))


def said(loop: Loop) -> str:
    """Return all that the controller has told its user."""
    return "\n".join([loop.supervisor.reason, *(text for _, text in loop.supervisor.events)])
