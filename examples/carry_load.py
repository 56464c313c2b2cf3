"""Carry 1 kg over a wall that stands in the way."""

import numpy as np
from simulated import World

from safe_impedance_control import MotionError
from safe_impedance_control.client import Arm

with Arm() as arm, World(arm) as world:
    arm.start()
    start = arm.pose[:3, 3]
    goal, lift = start + np.array([0, 0.4, 0]), np.array([0, 0, 0.15])
    arm.add_box("wall", (start + goal) / 2 - [0, 0, 0.1], [0.2, 0.02, 0.25])

    world.push(0, 0, -9.81)  # The gripper takes the load,
    arm.set_parameters({"wrench.tool_mass": 1.0})  # and its weight is no push.
    try:
        try:
            arm.move_to(goal)
        except MotionError as error:
            print(f"straight on: {error}")
            for corner in (start + lift, goal + lift):
                arm.move_to(corner, tolerance=0.03)
            arm.move_to(goal)
        print(f"put down {1e3 * np.linalg.norm(arm.pose[:3, 3] - goal):.1f} mm from the goal")
    finally:
        world.push(0, 0, 0)
        arm.set_parameters({"wrench.tool_mass": 0.0})
        arm.remove_obstacle("wall")
