"""The safety filter round a controller of your own: a PD whose goal is past a joint's limit."""

import numpy as np
from mujoco_arm import TICK, MujocoArm

from safe_impedance_control import SafetyFilter, load_config

ELBOW = 3

config = load_config("gen3")
arm, safety = MujocoArm(config), SafetyFilter(config)
safety.reset(arm.q, arm.dq)
goal, farthest = arm.q.copy(), 0.0
goal[ELBOW] = -3.0
for _ in range(300):
    torque = arm.weight + 20 * (goal - arm.q) - 5 * arm.dq
    result = safety.step(arm.q, arm.dq, torque, wrench=np.zeros(6), dt=TICK)
    arm.run(result.torque)
    farthest = max(farthest, abs(arm.q[ELBOW]))
print(f"Held by {result.active}.")
print(f"The elbow reached {farthest:.3f} rad of {config.limits.position[ELBOW]:.3f}.")
