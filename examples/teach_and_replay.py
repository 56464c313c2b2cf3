"""Go light, record the path along which a hand leads the tool, and play it back."""

import numpy as np
from simulated import World

from safe_impedance_control.client import Arm

with Arm() as arm, World(arm) as world:
    arm.start()
    arm.guide()
    times, path, began, start = [], [], arm.time, arm.pose[:3, 3]
    while (now := (seen := arm.observe()).stamp - began) < 3.0:
        hand = start + 0.08 * np.array([1 - np.cos(now), np.sin(now), 0])
        world.push(*(250 * (hand - arm.pose[:3, 3]) * (now < 2.5)))  # It pulls like a spring.
        times.append(now)
        path.append(seen.q)
        arm.wait(0.05)
    taught = arm.pose
    arm.guide(False)

    arm.move_joints(path[0])
    length = np.linalg.norm(taught[:3, 3] - arm.pose[:3, 3])
    arm.follow(times, path)
    error = np.linalg.norm(taught[:3, 3] - arm.pose[:3, 3])
    print(f"replayed a move of {1e3 * length:.0f} mm, and ended {1e3 * error:.1f} mm from its end")
