"""Wipe a circle on a table, pressing with a steady 10 N."""

import numpy as np
from simulated import World

from safe_impedance_control.client import Arm

with Arm() as arm, World(arm) as world:
    arm.start()
    above = arm.pose
    world.table(above[2, 3] - 0.03)

    arm.press([0, 0, -10])  # It finds the table itself.
    arm.wait(1.5)
    forces, pose = [], above.copy()
    for angle in np.linspace(0, 2 * np.pi, 200):
        pose[:2, 3] = above[:2, 3] + 0.05 * np.array([1 - np.cos(angle), np.sin(angle)])
        arm.set_target(pose)
        forces.append(arm.wrench[2])
        arm.wait(0.02)
    arm.release()
    arm.move_to(above)
    print(f"pressed with {np.mean(forces):.1f} ± {np.std(forces):.1f} N")
