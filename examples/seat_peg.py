"""Seat a peg in a hole whose place is known only to within 8 mm."""

import numpy as np
from simulated import World

from safe_impedance_control.client import Arm

PITCH, STRIDE, WIDEST = 0.004, 0.0005, 0.012  # m: of the spiral, of each step along it, in all

with Arm() as arm, World(arm) as world:
    arm.start()
    stiffness, above = arm.config.impedance.stiffness, arm.pose[:3, 3]
    mouth = above + np.array([0.004, -0.005, -0.02])
    world.hole(mouth)

    top = arm.touch(above - [0, 0, 0.05])[:3, 3]
    arm.set_stiffness(translation=800)  # enough to slide the peg against friction
    arm.press([0, 0, -8])
    angle = 0.0
    while arm.pose[2, 3] > top[2] - 0.003:  # Search in a spiral until the peg drops.
        if (radius := PITCH * angle / (2 * np.pi)) > WIDEST:
            raise SystemExit("there is no hole here")
        arm.set_target(top + radius * np.array([np.cos(angle), np.sin(angle), 0]))
        angle += STRIDE / max(radius, PITCH / 2)
        arm.wait(0.08)  # A press slides only as fast as it can keep its force.
    arm.set_target([*arm.pose[:2, 3], top[2]])  # Go straight down from here.
    arm.wait(1.5)
    seated = arm.pose[:3, 3]

    arm.release()
    arm.move_to([*seated[:2], above[2]])
    arm.set_stiffness(stiffness)
    depth, off = 1e3 * (mouth[2] - seated[2]), 1e3 * np.linalg.norm((seated - mouth)[:2])
    print(f"seated the peg {depth:.1f} mm deep, {off:.1f} mm from the hole's axis")
