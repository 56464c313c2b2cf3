"""Runs every path of the laws once, so that nothing compiles or imports during a tick."""

from typing import cast

import numpy as np

from ..barriers.filter import Filtered
from ..barriers.qp import solve_hard, solve_soft
from ..config import Config, update_config
from ..config.schema import PARAMETERS
from ..numerics.arrays import Array
from ..robot import Robot
from .controller import Controller
from .law import Law
from .position import PositionLaw

# Switches on every barrier, the tool's axes and hand-guiding. That reads the links' shapes too.
EVERY_BARRIER = {
    "workspace.speed": 0.1,
    "limits.load": 0.1,
    "collision.self": True,
    "collision.floor": 10.0,
    "contact.response": "yield",
    "impedance.axes": "tool",
    "impedance.stiffness": 0.0,
}


def warm_up(config: Config, robot: Robot) -> None:
    """Step a throwaway Controller and PositionLaw through everything that they can be asked."""
    q, rest = np.array(config.limits.position_center), np.zeros(robot.size)
    wrench, dt = np.zeros(6), 1 / config.control.rate
    controller, position_law = Controller(config, robot), PositionLaw(config, robot)
    for settings in (update_config(config, EVERY_BARRIER), config):
        controller.reset(q, rest, robot.gravity_torque(q))
        controller.contact.reset(rest, rest)  # settled, so that the contact bound is placed
        position_law.reset(q)
        for velocities in (None, np.zeros((1, robot.size))):
            for law in (controller, position_law):
                _command(law, q, velocities)
            controller.step(q, rest, wrench, dt)
            position_law.step(wrench, dt)
            controller.reconfigure(settings)
            position_law.reconfigure(settings)
    for _ in range(2):  # The first sample gives the sensors' offset, and the second their loss.
        controller.contact.sense(q, rest, rest, rest, 1.0)
    controller.step(q, rest, wrench, dt, effort=robot.gravity_torque(q))
    controller.wrench_margin()
    warm_up_solvers(config, cast(Filtered, controller.filtered))


def warm_up_solvers(config: Config, last: Filtered) -> None:
    """Solve a filter's last problem in every way that there is."""
    for solver in PARAMETERS["qp.solver"].choices:
        qp = update_config(config, {"qp.solver": solver}).qp
        solve_hard(last.nominal, last.box, last.rows, qp)
        solve_soft(last.nominal, last.box, last.rows, qp)


def _command(law: Law, q: Array, velocities: Array | None) -> None:
    motion = law.motion
    law.set_target(motion.robot.pose)
    motion.set_twist(np.repeat(law.config.target.speed, 3))
    motion.update(np.zeros(6), 0.0)
    motion.stop()
    motion.set_wrench(np.repeat(law.config.target.max_wrench / 10, 3))
    motion.set_posture(q)
    motion.set_trajectory(np.ones(1), q[np.newaxis], velocities)
