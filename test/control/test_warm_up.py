"""Runs in a fresh interpreter, where no other test has compiled or imported anything."""

import gc
import subprocess
import sys
from pathlib import Path

import numpy as np
from fixed_tuning import BENT, fixed_config

from safe_impedance_control.config.schema import PARAMETERS


def compiled():
    from numba.core.dispatcher import Dispatcher

    kernels = [entry for entry in gc.get_objects() if issubclass(type(entry), Dispatcher)]
    return {
        f"{kernel.__module__}.{kernel.__name__}": len(kernel.signatures)
        for kernel in kernels
        if kernel.__module__.startswith("safe_impedance_control") and kernel.stats.cache_path
    }


def use_everything(config, robot):
    from safe_impedance_control.config import update_config
    from safe_impedance_control.control.controller import Controller
    from safe_impedance_control.control.position import PositionLaw

    controller, position_law, statuses = (
        Controller(config, robot),
        PositionLaw(config, robot),
        set(),
    )
    controller.reset(list(BENT), [0] * 7)
    position_law.reset(BENT)
    changes = [
        {"limits.torque": 10, "limits.torque_rate": 50, "barrier.exponent": 8},
        {"workspace.min": 0.3, "workspace.speed": 0.2, "qp.solver": "proxqp"},
        {"collision.obstacles": "box size 1 1 1 xyz 0 0 1; sphere radius 1 xyz 0 0 0"},
        {"collision.self": True, "limits.load": 0.5, "limits.torque_peak": 10},
        {"impedance.damping_ratio": 1, "impedance.axes": "tool", "contact.response": "yield"},
        {"impedance.stiffness": [0, 50, 50, 5, 5, 0], "control.delay": 0.02},
    ]
    for index, change in enumerate(changes):
        config = update_config(config, change)
        for law in (controller, position_law):
            law.reconfigure(config)
            law.set_target(np.eye(4))
            law.motion.set_wrench([0, 0, -1, 0, 0, 0])
            law.motion.set_posture(BENT + 0.1)
            points = np.array([BENT, BENT + 0.1])
            law.motion.set_trajectory(np.array([0.1, 0.3]), points, points if index % 2 else None)
        for tick in range(60):
            wrench = np.full(6, 5 * np.sin(tick / 5))
            statuses.add(controller.step(BENT, [0] * 7, wrench, 0.01 if tick else 0).status.value)
            position_law.step(wrench, 0.01)
        controller.wrench_margin()
    return statuses


def main():
    from safe_impedance_control.control.warm_up import warm_up
    from safe_impedance_control.robot import Robot

    config = fixed_config({key: True for key in PARAMETERS if key.startswith("remedies.")})
    robot = Robot(config.robot)
    warm_up(config, robot)
    kernels, modules = compiled(), set(sys.modules)
    assert len(kernels) > 15
    unused = [name for name, count in kernels.items() if not count]
    assert all(name.split(".")[-2] in ("capsules", "friction") for name in unused), (
        unused
    )  # at start
    assert use_everything(config, robot) >= {"shortcut", "hard", "soft"}
    assert compiled() == kernels, compiled().items() - kernels.items()
    assert set(sys.modules) == modules, set(sys.modules) - modules


def test_nothing_compiles_or_imports_after_the_warm_up():
    here = Path(__file__)
    script = f"import runpy; runpy.run_path({str(here)!r})['main']()"
    run = subprocess.run(
        [sys.executable, "-c", script], cwd=here.parents[1], capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
