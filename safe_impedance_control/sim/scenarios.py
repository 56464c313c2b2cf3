"""Runs a scripted push, and judges the response against the ideal spring and damper."""

from typing import Any

import numpy as np
from scipy import signal

from ..config import Config
from ..numerics.arrays import Array
from ..robot import Robot
from .loop import Loop, World
from .pushes import Pulse, scripted_push
from .trace import Trace, crossed


def ideal_response(config: Config, time: Array, force: Array) -> Array:
    """Return how far a true mass, spring and damper move under `force`, shape (k, 3) [m]."""
    gains, even = config.impedance, np.linspace(0, time[-1] - time[0], len(time))
    axes = zip(gains.mass, gains.effective_damping, gains.stiffness, force.T, strict=False)
    moves = [
        signal.lsim(([1.0], [m, b, k]), np.interp(even, time - time[0], f), even)[1]
        for m, b, k, f in axes
    ]
    return np.column_stack([np.interp(time - time[0], even, move) for move in moves])


def along_push(config: Config, trace: Trace, push: Pulse) -> tuple[Array, Array]:
    """Return the tool's travel along the push, and the ideal's [m]."""
    direction = push.force / np.linalg.norm(push.force)
    force = np.array([push(time)[:3] for time in trace.time])
    ideal = ideal_response(config, trace.time, force)
    return (trace.position - trace.position[0]) @ direction, ideal @ direction


def figures(config: Config, trace: Trace, push: Pulse) -> dict[str, Any]:
    """Return a run's figures, in SI units. The tracking error is over the time of the push."""
    travel, ideal = along_push(config, trace, push)
    pushed = (trace.time >= push.start) & (trace.time < push.start + push.held)
    use = trace.limit_use(config)
    return {
        "force": float(np.linalg.norm(push.force)),
        "travel": float(travel.max()),
        "ideal_travel": float(ideal.max()),
        "tracking_rms": float(np.sqrt(np.mean((travel - ideal)[pushed] ** 2))),
        "final_error": float(np.linalg.norm(trace.position[-1] - trace.position[0])),
        "limit_use": use,
        "crossed": crossed(use),
    }


def describe(result: dict[str, Any]) -> str:
    """Put `figures` into lines for people."""
    travel, ideal = 1e3 * result["travel"], 1e3 * result["ideal_travel"]
    near_limit = max(result["limit_use"][name] for name in ("position", "velocity")) > 0.9
    why = ", as a limit holds the tool back" if near_limit and travel < 0.9 * ideal else ""
    lines = [
        f"push            {result['force']:.1f} N",
        f"travel          {travel:.1f} mm; the ideal spring and damper: {ideal:.1f} mm",
        f"tracking error  {1e3 * result['tracking_rms']:.2f} mm RMS along the push{why}",
        f"after release   {1e3 * result['final_error']:.2f} mm from the start",
        f"limits used     {describe_use(result['limit_use'])}",
        f"limits crossed  {', '.join(result['crossed']) or 'none'}",
    ]
    return "\n".join(lines)


def describe_use(use: dict[str, float]) -> str:
    """Put the use of the limits into one line."""
    return ", ".join(f"{name} {share:.1%}" for name, share in use.items())


def simulate(name: str, config: Config, world: World, seed: int) -> tuple[Loop, Trace, Pulse]:
    """Run a scenario from start to end."""
    robot = Robot(config.robot)
    loop, push = Loop(config, world, seed, robot), scripted_push(name, config, robot)
    return loop, loop.run(push.end, push), push
