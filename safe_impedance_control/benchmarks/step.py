"""Times Controller.step on a recorded run in which constraints are often active."""

import argparse
import gc
import json
import resource
import sys
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import reduce
from time import perf_counter_ns
from typing import Any, cast

import numpy as np
import qpsolvers
from threadpoolctl import threadpool_limits

from ..barriers.filter import Filtered
from ..barriers.qp import soft_problem
from ..cli.common import number
from ..config import Config, load_config
from ..config.parameter import PER_JOINT
from ..config.schema import PARAMETERS
from ..library.controller import Controller
from ..numerics.arrays import Array
from ..robot import Description, Robot
from ..sim.campaign import soften
from ..sim.mismatch import perturbed
from ..sim.plant import STEP, Plant
from ..supervisor.warm_up import warm_up

JOINT_COUNTS = (6, 7, 14, 70)
STAGES = {
    "_read": "input checks, dynamics",
    "pipeline.observe": "residual",
    "pipeline.feel": "contact",
    "pipeline.motion.update": "impedance, joint map",
    "pipeline.output.demand": "observers, sliding mode, fuzzy system",
    "pipeline.safety.apply": "barriers and QP",
    "pipeline.output.send": "torque",
    "_result": "result",
}
_BOX = {"workspace.min": [0.1, -0.3, 0.2], "workspace.max": [0.7, 0.3, 0.8], "workspace.speed": 0.4}
_PUSH = np.array([25.0, 30.0, -20.0, 0.0, 1.0, 0.0])  # N, N·m: the amplitude of each sine
_PUSH_RATE = np.array([1.0, 1.7, 0.8, 0.0, 1.0, 0.0])  # rad/s
_MISMATCH = 0.3
_YARDSTICK_STRIDE = 5  # steps between the QPs that are kept for the yardstick
_COLUMNS = ("median", "p99", "max", "best_median", "best_p99")
_HEADER = "".join(f"{column.replace('_', ' '):>12}" for column in _COLUMNS)


@dataclass
class Recording:
    """The inputs of a closed-loop run. A fresh controller repeats the run exactly on them."""

    config: Config
    model: Robot
    inputs: list[tuple[Array, Array, Array, float]] = field(default_factory=list)
    problems: list[qpsolvers.Problem] = field(default_factory=list)
    statuses: Counter[str] = field(default_factory=Counter)
    active_steps: int = 0

    def controller(self) -> Controller:
        """Return a controller as it was before the first step."""
        controller = Controller(self.config, self.model)
        controller.reset(*self.inputs[0][:2])
        return controller

    def time(self, spans: list[int]) -> None:
        """Replay it, and add how long each step took [ns] to `spans`."""
        _replay(self.controller(), self, spans)


def benchmark(steps: int, passes: int) -> dict[str, Any]:
    """Record each case for `steps`, and replay it `passes` times. Times are in µs."""
    gen3, boxed = (soften(load_config(overrides=extra)) for extra in ({}, _BOX))
    cases = {
        "gen3": record(gen3, Robot(gen3.robot), steps),
        "gen3, task barriers": record(boxed, Robot(boxed.robot), steps),
        **{f"chain of {count}": record(*_chain(count), steps) for count in JOINT_COUNTS},
    }
    times: dict[str, list[int]] = {name: [] for name in cases}
    stages: dict[str, list[int]] = {name: [] for name in STAGES}
    yardstick: list[int] = []
    with threadpool_limits(1):
        gc.collect()
        gc.freeze()  # a collection then skips all that is loaded already
        for _ in range(passes):  # in turns, so that a busy spell slows every figure alike
            for name, recording in cases.items():
                recording.time(times[name])
            _replay(_with_timers(cases["gen3"].controller(), stages), cases["gen3"], [])
            solve = _timed(qpsolvers.solve_problem, yardstick)
            for problem in cases["gen3"].problems:
                solve(problem, "proxqp")
        gc.unfreeze()
    return {
        "yardstick": summary(yardstick, passes),
        "stages": {STAGES[name]: summary(spans, passes) for name, spans in stages.items()},
        "cases": {
            name: summary(times[name], passes)
            | {
                "of_yardstick": float(np.median(times[name]) / np.median(yardstick)),
                "active_share": recording.active_steps / steps,
                "solver_share": 1 - recording.statuses["shortcut"] / steps,
            }
            for name, recording in cases.items()
        },
    }


def memory(steps: int) -> dict[str, float]:
    """Return the process's peak memory [MB] after a tenth of `steps`, and after all of them."""
    config = soften(load_config(overrides=_BOX))
    recording = record(config, Robot(config.robot), min(steps, 1000))
    controller, inputs, peaks = recording.controller(), recording.inputs, {}
    for step in range(steps):
        if step % len(inputs) == 0:
            controller.reset(*inputs[0][:2])
        controller.step(*inputs[step % len(inputs)])
        if step == steps // 10:
            peaks["early"] = _peak_memory()
    return {"steps": steps, **peaks, "end": _peak_memory()}


def record(config: Config, robot: Robot, steps: int) -> Recording:
    """Push a simulated arm about, under a controller with a wrong model."""
    warm_up(config, robot)
    recording = Recording(config, perturbed(robot, _MISMATCH, np.random.default_rng(0)))
    plant = Plant(config, config.robot.home, description=robot.description)
    controller, dt = Controller(config, recording.model), 1 / config.control.rate
    controller.reset(plant.q, plant.dq)
    for step in range(steps):
        push = _PUSH * np.sin(_PUSH_RATE * step * dt)
        recording.inputs.append((plant.q.copy(), plant.dq.copy(), push, dt))
        result = controller.step(*recording.inputs[-1])
        recording.statuses[result.status.value] += 1
        recording.active_steps += bool(result.active)
        if step % _YARDSTICK_STRIDE == 0:
            last = cast(Filtered, controller.pipeline.filtered)
            programme = soft_problem(last.nominal, last.box, last.rows, config.qp)
            recording.problems.append(programme.standard())
        plant.command(result.torque)
        for _ in range(round(dt / STEP)):
            plant.step(push)
    return recording


def _chain(count: int) -> tuple[Config, Robot]:
    """Return a bent arm of 1 m and 7 kg, whose `count` joints are like the Gen3's second."""
    length, parts = 1 / count, ['<link name="link_0"/>']
    for index in range(1, count + 1):
        parts.append(
            f'<link name="link_{index}"><inertial><mass value="{7 / count}"/>'
            '<inertia ixx="0.003" iyy="0.003" izz="0.003" ixy="0" ixz="0" iyz="0"/>'
            f'</inertial></link><joint name="joint_{index}" type="continuous">'
            f'<parent link="link_{index - 1}"/><child link="link_{index}"/>'
            f'<origin xyz="0 0 {length}"/><axis xyz="0 {1 - index % 2} {index % 2}"/></joint>'
        )
    gen3 = load_config()
    overrides = {key: gen3[key][1] for key, entry in PARAMETERS.items() if entry.size == PER_JOINT}
    overrides["robot.joints"] = [f"joint_{index + 1}" for index in range(count)]
    overrides["robot.tool_frame"] = f"link_{count}"
    overrides["robot.home"] = 5 / count
    config = soften(load_config(overrides=overrides))
    description = Description(f'<robot name="chain">{"".join(parts)}</robot>')
    return config, Robot(config.robot, description)


def _replay(controller: Controller, recording: Recording, spans: list[int]) -> None:
    for q, dq, wrench, dt in recording.inputs:
        start = perf_counter_ns()
        controller.step(q, dq, wrench, dt)
        spans.append(perf_counter_ns() - start)


def _with_timers(controller: Controller, stages: dict[str, list[int]]) -> Controller:
    for path, spans in stages.items():
        *owners, name = path.split(".")
        block = reduce(getattr, owners, controller)
        setattr(block, name, _timed(getattr(block, name), spans))
    return controller


def _timed(function: Callable[..., Any], spans: list[int]) -> Callable[..., Any]:
    def call(*arguments: Any) -> Any:
        start = perf_counter_ns()
        result = function(*arguments)
        spans.append(perf_counter_ns() - start)
        return result

    return call


def summary(spans: list[int], passes: int) -> dict[str, float]:
    """Sum up all spans, and each call's best pass, which other processes hardly disturb."""
    best = np.reshape(spans, (passes, -1)).min(axis=0)
    figures = [*np.percentile(spans, (50, 99, 100)), *np.percentile(best, (50, 99))]
    names = ("median", "p99", "max", "best_median", "best_p99")
    return {name: float(span) / 1000 for name, span in zip(names, figures, strict=True)}


def _peak_memory() -> float:
    unit = 1 if sys.platform == "darwin" else 1024  # bytes
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument(
        "--steps", type=number(int, 10, 100_000), default=1000, help="of each recording (1000)"
    )
    parser.add_argument(
        "--passes", type=number(int, 1, 1000), default=10, help="replays of each recording (10)"
    )
    parser.add_argument(
        "--memory",
        type=number(int, 10),
        nargs="?",
        const=1_000_000,
        metavar="STEPS",
        help="measure memory in place of time, over this many steps (a million)",
    )
    parser.add_argument("--json", action="store_true", help="print the figures as JSON")


def run(options: argparse.Namespace) -> int:
    """Measure, and print the figures."""
    figures = memory(options.memory) if options.memory else benchmark(options.steps, options.passes)
    if options.json:
        print(json.dumps(figures, indent=2))
    elif options.memory:
        print(
            f"Peak memory, the simulator included: {figures['early']:.1f} MB after "
            f"{options.memory // 10:,} steps, {figures['end']:.1f} MB after {options.memory:,}"
        )
    else:
        _print_times(figures)
    return 0


def _print_times(figures: dict[str, Any]) -> None:
    print(f"{'Controller.step':<40}{'of yardstick':>12}{'constrained':>12}{'via solver':>12}")
    for name, case in figures["cases"].items():
        shares = f"{case['active_share']:>12.0%}{case['solver_share']:>12.0%}"
        print(f"  {name:<38}{case['of_yardstick']:>12.2f}{shares}")
    print(f"\n{'Controller.step [µs]':<40}{_HEADER}")
    for name, case in figures["cases"].items():
        print(_row(name, case))
    print(f"\n{'Stages of the gen3 step [µs]':<40}{_HEADER}")
    for name, stage in figures["stages"].items():
        print(_row(name, stage))
    print(f"\n{'Yardstick [µs]':<40}{_HEADER}")
    print(_row("one cold ProxQP solve of the gen3 QP", figures["yardstick"]))
    print("\nbest: over each step's fastest replay, which other processes hardly disturb")


def _row(name: str, times: dict[str, float]) -> str:
    return f"  {name:<38}" + "".join(f"{times[column]:>12.1f}" for column in _COLUMNS)
