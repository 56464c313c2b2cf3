"""Runs every path of a tick once, so that nothing compiles or imports while an arm waits."""

from typing import cast

import numpy as np

from ..barriers.filter import Filtered
from ..barriers.qp import solve_hard, solve_soft
from ..config import Config, update_config
from ..config.loader import replace_values
from ..config.schema import PARAMETERS
from ..motion.model import ImpedanceMotion
from ..numerics.arrays import Array
from ..robot import Robot
from ..sensing.stream import JointSample, WrenchSample
from .supervisor import Supervisor

# Switches on every barrier, the tool's axes and hand-guiding. That reads the links' shapes too.
_EVERYTHING = {
    "workspace.speed": 0.1,
    "limits.load": 0.1,
    "collision.self": True,
    "collision.floor": 10.0,
    "contact.response": "yield",
    "contact.max_force": 1e6,
    "impedance.axes": "tool",
    "impedance.stiffness": 0.0,
}
_TICKS = 20  # by which the baseline has its zero


def warm_up(config: Config, robot: Robot, hold_only: bool = False) -> None:
    """Tick throwaway supervisors through everything that they can be asked."""
    quiet: dict[str, object] = {
        "control.autostart": False,
        "plugins.barriers": "",
        "plugins.approximator": "",
    }
    # Its arm carries nothing and feels nothing, so that it may always start.
    quiet |= {"wrench.tool_mass": 0.0}
    quiet |= {"remedies.anchor_at_rest": True}  # A stiff surface switches it on in any profile.
    config, q = replace_values(config, quiet), np.array(config.robot.home)
    effort = config.robot.effort_sign * robot.gravity_torque(q) + 1e-3
    for settings in (update_config(config, _EVERYTHING), config):
        supervisor, now = Supervisor(settings, robot), 1.0
        for tick in range(_TICKS + 3):
            now += 0.01
            supervisor.tick(
                now, JointSample(now, q, 0 * q, effort), WrenchSample(now, np.zeros(6), "")
            )
            if tick == 0:
                last = cast(Filtered, supervisor.pipeline.filtered)
            if tick >= _TICKS and not (hold_only or supervisor.faulted):
                supervisor.start()
                _command(supervisor.motion, q, np.zeros((1, len(q))) if tick % 2 else None)
        if programmes := supervisor.wrench_margin():
            programmes.value()
        supervisor.status()
        supervisor.progress()
    for solver in PARAMETERS["qp.solver"].choices:
        qp = update_config(config, {"qp.solver": solver}).qp
        solve_hard(last.nominal, last.box, last.rows, qp)
        solve_soft(last.nominal, last.box, last.rows, qp)


def _command(motion: ImpedanceMotion, q: Array, velocities: Array | None) -> None:
    target = motion.config.target
    motion.set_pose(motion.robot.pose)
    motion.set_twist(np.repeat(target.speed, 3))
    motion.update(np.zeros(6), 0.0)
    motion.stop()
    motion.set_wrench(np.repeat(target.max_wrench / 10, 3))
    motion.set_posture(q)
    motion.set_trajectory(np.ones(1), q[np.newaxis], velocities)
