"""A barrier of your own: a slanted fence that the tool stays behind.

For the node, put this folder on PYTHONPATH and set plugins.barriers to own_barrier:Fence.
"""

import numpy as np

from safe_impedance_control import ArmState, Config, Constraint, Controller, load_config

NORMAL, PLACE = np.array([0.6, 0.8, 0.0]), 0.32  # the tool keeps to NORMAL·p ≤ PLACE [m]


class Fence:
    """Keeps ḧ + 2γḣ + γ²h ≥ 0, for the distance h to the fence."""

    def __init__(self, config: Config) -> None:
        self._gamma = config.workspace.approach_rate

    def __call__(self, arm: ArmState) -> list[Constraint]:
        """Return this tick's constraints, each as row·q̈ ≤ bound."""
        row, distance = NORMAL @ arm.jacobian[:3], PLACE - NORMAL @ arm.pose[:3, 3]
        bound = self._gamma**2 * distance - 2 * self._gamma * row @ arm.dq - NORMAL @ arm.drift[:3]
        return [Constraint("fence", row, bound)]


if __name__ == "__main__":
    from mujoco_arm import TICK, MujocoArm

    config = load_config("gen3", {"plugins.barriers": "own_barrier:Fence"})
    arm, controller = MujocoArm(config), Controller(config)
    controller.reset(arm.q, arm.dq)
    push, nearest = [0, 30, 0, 0, 0, 0], np.inf  # The spring alone would give way by 150 mm.
    for _ in range(200):
        result = controller.step(arm.q, arm.dq, push, TICK)
        arm.run(result.torque, push=push)
        nearest = min(nearest, PLACE - NORMAL @ arm.tool.xpos)
    print(f"Held by {result.active}. The tool came within {1e3 * nearest:.2f} mm of the fence.")
