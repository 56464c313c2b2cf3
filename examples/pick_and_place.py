"""Pick up a part of unknown mass, weigh it, and put it down elsewhere. It needs a gripper."""

import numpy as np
from simulated import World

from safe_impedance_control.client import Arm

UP, ASIDE = np.array([0, 0, 0.06]), np.array([0, 0.15, 0])

with Arm() as arm, World(arm) as world:
    arm.start()
    arm.set_gripper(1.0)
    arm.set_tool([0, 0, 0.14])  # between the pads of a Robotiq 2F-85
    above = arm.pose[:3, 3]
    world.part(above - UP, mass=0.6)
    empty = arm.config.wrench.tool_mass

    arm.move_to(above - UP)
    arm.set_gripper(0.0)
    arm.wait(0.6)
    arm.move_to(above, tolerance=0.05)  # The part's weight stretches the spring,
    mass = arm.weigh() - empty  # until it is declared.

    arm.move_to(above + ASIDE - 0.7 * UP)
    place = arm.touch(above + ASIDE - 2 * UP)[:3, 3]  # The shelf's height is not known either.
    arm.set_gripper(1.0)
    arm.wait(0.6)
    arm.move_to(above + ASIDE, tolerance=0.05)
    left = arm.weigh() - empty
    arm.set_tool([0, 0, 0])
    drop = 1e3 * (above[2] - place[2])
    print(f"carried {mass:.2f} kg, met the shelf {drop:.0f} mm down, and left with {left:.2f} kg")
