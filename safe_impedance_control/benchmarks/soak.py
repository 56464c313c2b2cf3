"""Hours of simulated noise and pushes: every estimate must stay bounded."""

import argparse
from typing import Any

import numpy as np
from tqdm import trange

from ..config import load_config
from ..sim.loop import Loop, World
from ..sim.pushes import Pulse
from ..sim.trace import crossed
from ..supervisor.supervisor import State

CYCLE = 20.0  # s: one push, and a rest


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument("--hours", type=int, default=8)


def run(options: argparse.Namespace) -> int:
    """Print each estimate's largest size in each hour."""
    hours, rng, config = options.hours, np.random.default_rng(0), load_config()
    loop = Loop(config, World(mismatch=0.5, delay=0.005, jitter=0.002))
    law: Any = loop.supervisor.pipeline.output.law
    home = loop.plant.position.copy()
    for hour in range(hours):
        largest: dict[str, float] = {}
        for _ in trange(round(3600 / CYCLE), leave=False):
            direction = rng.standard_normal(3)
            force = rng.uniform(10, 35) * direction / np.linalg.norm(direction)
            push = Pulse(force, start=loop.time + 1, ramp=0.2, held=rng.uniform(1, 10))
            for _ in range(round(CYCLE)):
                use = loop.run(1.0, push).limit_use(config)
                if crossed(use) or loop.supervisor.state is not State.ACTIVE:
                    print(f"failed at {loop.time:.0f} s: {use} {loop.supervisor.reason}")
                    return 1
                sizes = {
                    "‖θ‖": np.linalg.norm(law.approximator.system.weights),
                    "f̂": law.estimate,
                    "d̂_c": law.observers.compensation,
                    "d̂_o": law.observers.residual,
                    "ŵ": law.sliding.gain,
                    "q_imp - q": loop.supervisor.motion.q - loop.plant.q,
                    "position": use["position"],
                    "velocity": use["velocity"],
                }
                largest = {k: max(largest.get(k, 0), np.abs(v).max()) for k, v in sizes.items()}
        error = 1e3 * np.linalg.norm(loop.plant.position - home)
        figures = ", ".join(f"{name} {value:.3g}" for name, value in largest.items())
        print(f"hour {hour + 1}: {figures}; at rest {error:.2f} mm from the target", flush=True)
    print(f"false contact alarms: {loop.supervisor.contacts}")
    return 0
