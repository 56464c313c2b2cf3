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
        if kernel.__module__.startswith("safe_impedance_control")
        and kernel.stats.cache_path
        and not any(part in kernel.__module__ for part in (".sim.", ".player"))
    }


def use_everything(config):
    from safe_impedance_control.config import update_config
    from safe_impedance_control.config.loader import replace_values
    from safe_impedance_control.sim.loop import Loop, World

    loop, statuses = Loop(config, World(BENT)), set()
    loop.run(0.3)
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
        loop.supervisor.pipeline.blend.move_to(config)
        loop.supervisor.start()
        motion = loop.supervisor.motion
        motion.set_pose(np.eye(4))
        motion.set_wrench([0, 0, -1, 0, 0, 0])
        motion.set_posture(BENT + 0.1)
        points = np.array([BENT, BENT + 0.1])
        motion.set_trajectory(np.array([0.1, 0.3]), points, points if index % 2 else None)
        for tick in range(60):
            loop.run(0.01, np.full(6, 5 * np.sin(tick / 5)))
            statuses.add(loop.supervisor.status().filter.solver)
        if programmes := loop.supervisor.wrench_margin():
            programmes.value()
    if config.wrench.source == "sensor":
        loop = Loop(replace_values(config, {"wrench.sign": -1}), World(BENT))
        loop.run(0.5)
        loop.run(0.5, np.array([15.0, 0, 0, 0, 0, 0]))
        assert loop.supervisor.faulted or config.control.command_interface == "position"
    return statuses


def main():
    from safe_impedance_control.config.loader import replace_values
    from safe_impedance_control.robot import Robot
    from safe_impedance_control.supervisor.warm_up import warm_up

    remedies = {key: True for key in PARAMETERS if key.startswith("remedies.")}
    unanchored = {"remedies.anchor_at_rest": False}  # A stiff surface overrules this one.
    statuses = set()
    for path, source in (("position", "sensor"), ("effort", "estimate"), ("servo", "sensor")):
        chosen = {"control.command_interface": path, "wrench.source": source}
        config = fixed_config(remedies | chosen | unanchored | {"robot.effort_sign": -1})
        __import__("safe_impedance_control.sim.loop")
        warm_up(config, Robot(config.robot))
        kernels, modules = compiled(), set(sys.modules)
        assert len(kernels) > 15
        statuses |= use_everything(replace_values(config, remedies))
        assert compiled() == kernels, compiled().items() - kernels.items()
        assert set(sys.modules) == modules, set(sys.modules) - modules
    assert statuses >= {"shortcut", "hard", "soft"}


def test_a_heavy_tool_on_the_sensor_does_not_stop_the_warm_up():
    from safe_impedance_control.robot import Robot
    from safe_impedance_control.supervisor.warm_up import warm_up

    config = fixed_config({"wrench.tool_mass": 1.5})
    robot = Robot(config.robot)
    before = robot.gravity_torque(BENT).copy()
    warm_up(config, robot)
    assert (robot.gravity_torque(BENT) == before).all()


def test_nothing_compiles_or_imports_after_the_warm_up():
    here = Path(__file__)
    script = f"import runpy; runpy.run_path({str(here)!r})['main']()"
    run = subprocess.run(
        [sys.executable, "-c", script], cwd=here.parents[1], capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
