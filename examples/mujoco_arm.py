"""A Gen3 in plain MuJoCo. It stands for your own simulator in the examples that need no ROS."""

from pathlib import Path

import mujoco
import numpy as np
from numpy.typing import ArrayLike

from safe_impedance_control import Config

URDF = Path(__file__).resolve().parents[1] / "urdf" / "gen3.urdf"
STEP, TICK = 0.001, 0.01  # s: the simulator's, and the controller's


class MujocoArm:
    """An arm at rest at `robot.home`, with no friction and no joint stops."""

    def __init__(self, config: Config, payload: float = 0.0) -> None:
        """The controller is not told of the `payload` [kg] at the tool."""
        spec = mujoco.MjSpec.from_string(URDF.read_text("utf-8"))
        spec.compiler.fusestatic, spec.option.timestep = False, STEP
        spec.option.disableflags |= mujoco.mjtDisableBit.mjDSBL_CONSTRAINT
        spec.body(config.robot.tool_frame).add_body(
            name="tool", mass=payload + 1e-9, ipos=[0] * 3, inertia=[1e-9] * 3
        )
        self.model = spec.compile()
        self.model.dof_armature[:] = config.robot.rotor_inertia
        self.data = mujoco.MjData(self.model)
        self.q, self.dq, self.tool = self.data.qpos, self.data.qvel, self.data.body("tool")
        self.q[:] = config.robot.home
        mujoco.mj_forward(self.model, self.data)

    @property
    def weight(self) -> np.ndarray:
        """The torque that would keep the joints from accelerating [N·m]."""
        return self.data.qfrc_bias.copy()

    def run(self, torque: ArrayLike, seconds: float = TICK, push: ArrayLike = (0,) * 6) -> None:
        """Keep a torque on the joints, and a wrench in base axes on the tool."""
        self.data.qfrc_applied[:], self.tool.xfrc_applied[:] = torque, push
        mujoco.mj_step(self.model, self.data, round(seconds / STEP))
