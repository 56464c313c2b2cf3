import numpy as np
import pytest
from numpy.testing import assert_allclose

from safe_impedance_control import load_config
from safe_impedance_control.config.paths import share_folder
from safe_impedance_control.robot import Description, Robot
from safe_impedance_control.sim.plant import Plant

Q, COM = np.array([0.3, 0.9, -0.5, 1.0, 0.7, -0.2, 0.4]), [0.01, -0.02, 0.08]
GRIPPER = (
    '<link name="hand"><inertial><mass value="0.9"/><origin xyz="0.01 -0.02 0.03"/>'
    '<inertia ixx="0" iyy="0" izz="0" ixy="0" ixz="0" iyz="0"/></inertial></link>'
    '<joint name="mount" type="fixed"><parent link="end_effector_link"/><child link="hand"/>'
    '<origin xyz="0 0 0.05"/></joint></robot>'
)


def weight(mass):
    config = load_config()
    plant = Plant(config, Q)
    plant.carry(mass, COM)
    return plant.data.qfrc_bias


@pytest.mark.parametrize(
    ("gripper", "source", "carried"),
    [(False, "sensor", 2.0), (True, "sensor", 2.0), (True, "estimate", 2.9)],
)
def test_a_declared_load_weighs_what_it_does_in_mujoco_and_counts_once(gripper, source, carried):
    config = load_config(
        overrides={"wrench.tool_mass": 2.0, "wrench.tool_com": COM, "wrench.source": source}
    )
    text = (share_folder() / "urdf" / "gen3.urdf").read_text("utf-8")
    robot = Robot(config.robot, Description(text.replace("</robot>", GRIPPER) if gripper else text))
    robot.carry(config.wrench)
    robot = robot.copy()
    robot.carry(config.wrench)
    assert_allclose(robot.gravity_torque(Q), weight(carried), atol=1e-5)
    robot.carry(load_config().wrench)
    assert_allclose(robot.gravity_torque(Q), weight(0.9 * gripper), atol=1e-5)
