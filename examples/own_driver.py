"""The servo and position paths with no ROS: a Supervisor, and a driver that plays its plans."""

import numpy as np
from mujoco_arm import STEP, TICK, MujocoArm
from scipy.interpolate import CubicHermiteSpline

from safe_impedance_control import Config, JointSample, Plan, Supervisor, WrenchSample, load_config


def play(plan: Plan, now: float, arm: MujocoArm, config: Config, push: np.ndarray) -> None:
    """Follow a plan for one tick, as a trajectory controller at 1 kHz would."""
    path = CubicHermiteSpline(plan.times, plan.positions, plan.velocities)
    for time in now - plan.stamp + np.arange(0, TICK, STEP):
        if plan.efforts is None:  # the position path, here with a perfect servo
            arm.q[:], arm.dq[:] = path(time), path(time, 1)
            arm.run(arm.weight, STEP)
            continue
        torque = np.array([np.interp(time, plan.times, each) for each in plan.efforts.T])
        torque += config.servo.stiffness * (path(time) - arm.q)
        torque += config.servo.damping * (path(time, 1) - arm.dq)
        arm.run(torque, STEP, push)


def give_way(interface: str) -> float:
    """Return how far 10 N move the tool [m]."""
    config = load_config("gen3", {"control.command_interface": interface})
    arm, supervisor = MujocoArm(config), Supervisor(config)
    start, plan = arm.tool.xpos.copy(), None
    for tick in range(400):
        now = 1.0 + tick * TICK  # A stamp of zero would mean none.
        push = np.array([0, 10.0 * (tick > 50), 0, 0, 0, 0])
        joints = JointSample(now, arm.q.copy(), arm.dq.copy())
        plan = supervisor.tick(now, joints, WrenchSample(now, push, "base_link")) or plan
        if plan:
            play(plan, now, arm, config, push)
    if supervisor.reason:
        raise SystemExit(supervisor.reason)
    return arm.tool.xpos[1] - start[1]


servo, position = (1e3 * give_way(interface) for interface in ("servo", "position"))
print(f"The tool gave way by {servo:.1f} mm on the servo path, and {position:.1f} on the other.")
