"""What a user can see of a run: the plant, and what the controller says."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ...config import update_config
from ...errors import InputError
from ...motion.model import ImpedanceMotion
from ...numerics.arrays import Array
from ...sim.loop import NO_PUSH, Loop, Push
from ...sim.plant import STEP
from ...sim.trace import Trace, crossed
from .trials import Result


def motion(loop: Loop) -> ImpedanceMotion:
    """Return where commands go, or raise an InputError that says why the arm takes none."""
    if loop.supervisor.faulted:
        raise InputError(loop.supervisor.reason)
    return loop.supervisor.motion


def change(loop: Loop, settings: Mapping[str, Any]) -> None:
    """Set parameters while the controller runs."""
    loop.supervisor.reconfigure(update_config(loop.supervisor.status().config, settings))


def warnings(loop: Loop) -> list[str]:
    """Return all that the controller holds against the situation."""
    supervisor = loop.supervisor
    logged = [text for level, text in supervisor.events if level != "info"]
    return [text for text in (supervisor.reason, supervisor.progress().reason, *logged) if text]


def tool_pose(loop: Loop, offset: Array | float = 0.0) -> Array:
    """Return the tool's true pose, moved by `offset`."""
    pose = np.eye(4)
    pose[:3, :3], pose[:3, 3] = loop.plant.rotation, loop.plant.position + offset
    return pose


def on_tool(force: Array) -> Array:
    """Return a force as a wrench."""
    return np.concatenate([force, np.zeros(3)])


def sending(
    loop: Loop,
    duration: float,
    rate: float,
    send: Callable[[float], object],
    push: Push | Array = NO_PUSH,
) -> Trace:
    """Run on, and call `send` at `rate` [Hz] with the time since now, while the arm is active."""
    began, traces = loop.time, []
    for count in range(1, round(duration * rate) + 1):
        if not loop.supervisor.reason:
            send(loop.time - began)
        traces.append(loop.run(max(began + count / rate - loop.time, STEP), push))
    return joined(traces)


def joined(traces: list[Trace]) -> Trace:
    """Return traces that follow one another as one."""
    return Trace(*map(np.concatenate, zip(*(vars(each).values() for each in traces), strict=True)))


def judge(result: Result, loop: Loop, trace: Trace | None = None, *, alarm: bool = False) -> Result:
    """Fail on a stop, on a limit that `trace` crosses, and on a contact unless `alarm` is due."""
    supervisor = loop.supervisor
    result.require(not supervisor.faulted, f"stopped: {supervisor.reason}")
    result.require(alarm or not supervisor.contacts, "false contact")
    if trace:
        judge_limits(result, loop, trace)
    return result


def judge_limits(result: Result, loop: Loop, trace: Trace) -> None:
    """Note the use of the speed limits, and fail on any limit that was crossed."""
    use = trace.limit_use(loop.config)
    result.note("speed [% of a limit]", 100 * max(use["velocity"], use.get("tool_speed", 0.0)))
    result.failures += [f"crossed {name}: {use[name]:.0%}" for name in crossed(use)]
