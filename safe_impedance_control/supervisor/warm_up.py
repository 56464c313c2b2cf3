"""Runs the drive and its hold once, so that nothing compiles or imports during a tick."""

from typing import cast

import numpy as np

from ..barriers.filter import Filtered
from ..config import Config, update_config
from ..control.warm_up import EVERY_BARRIER, warm_up, warm_up_solvers
from ..robot import Robot
from ..sensing.joints import JointMonitor
from ..sensing.stream import JointSample
from .drives.hold import Hold
from .drives.protocol import Support
from .supervisor import DRIVES


def warm_up_drive(config: Config, robot: Robot) -> None:
    """Warm the laws up, then step a throwaway drive and hold."""
    warm_up(config, robot)
    warm_up_hold(config, robot)
    robot, wrench, dt = robot.copy(), np.zeros(6), 1 / config.control.rate
    joints = _standing(config, robot)
    drive = DRIVES[config.control.command_interface](config, robot, joints)
    drive.begin(wrench)
    drive.step_hold(wrench, dt)
    drive.start(wrench)
    for _ in range(3):
        drive.step(wrench, True, dt)


def warm_up_hold(config: Config, robot: Robot) -> None:
    """Step a throwaway hold with every barrier on."""
    config, none = update_config(config, EVERY_BARRIER), np.zeros(robot.size)
    hold, joints = Hold(config, robot), _standing(config, robot.copy())
    hold.enter(joints.q, joints.dq, Support(none, none))
    for wrench in (None, np.zeros(6)):
        hold.torque(joints, wrench, none, 1 / config.control.rate)
    warm_up_solvers(config, cast(Filtered, hold.filtered))


def _standing(config: Config, robot: Robot) -> JointMonitor:
    """Return the monitor of an arm that stands at robot.home."""
    joints = JointMonitor(config, robot)
    q, dt = np.array(config.robot.home), 1 / config.control.rate
    for stamp in (1.0, 1.0 + dt):
        joints.update(JointSample(stamp, q, 0 * q), dt, dt)
    joints.effort = robot.gravity_torque(q)
    return joints
