import numpy as np
import pytest

from safe_impedance_control import ConfigError, load_config
from safe_impedance_control.collision.shapes import read_shapes
from safe_impedance_control.config.grippers import GRIPPERS
from safe_impedance_control.robot import Robot
from safe_impedance_control.sim.gen3 import build_plant
from safe_impedance_control.sim.gripper import Part

NO_PUSH = np.zeros(6)
G = 9.81


def configured(name="robotiq_2f_85", source="sensor", **more):
    return load_config("gen3", {"robot.gripper": name, "wrench.source": source, **more})


def run(plant, target, steps):
    start = plant.q.copy()
    for share in np.minimum(np.arange(steps) / (steps / 2), 1):
        plant.follow(start + share * (target - start))
        plant.step(NO_PUSH)


def with_part(kind="rigid", offset=(0, 0, 0), **part):
    config = configured()
    plant = build_plant(kind, config, config.robot.home)
    between = plant.link_point("gripper_link", np.add([0, 0, plant.gripper.figures.grasp], offset))
    plant.part = Part(between, **part)
    plant.gripper.target = 0.0
    run(plant, config.robot.home, 700)
    return config, plant


@pytest.mark.parametrize("source", ["sensor", "estimate"])
@pytest.mark.parametrize("name", GRIPPERS)
def test_a_gripper_weighs_once_in_the_model_and_in_the_plant(name, source):
    config, gripper = configured(name, source), GRIPPERS[name]
    q, bare, robot = config.robot.home, Robot(load_config("gen3").robot), Robot(config.robot)
    robot.carry(config.wrench)
    bare.update_kinematics(q, 0 * q)
    force = np.array([0, 0, G * gripper.mass])
    lifting = np.r_[force, np.cross(gripper.com * bare.pose[:3, 2], force)]
    expected = bare.gravity_torque(q) + bare.jacobian.T @ lifting
    plant = build_plant("rigid", config, q)
    plant.carry(config.wrench.tool_mass, config.wrench.tool_com)
    plant.settle()
    assert robot.gravity_torque(q) == pytest.approx(expected, abs=1e-6)
    assert plant.torque == pytest.approx(expected, abs=1e-6)
    assert plant.wrench == pytest.approx(-lifting * (source == "sensor"), abs=1e-6)
    assert config.wrench.tool_mass == gripper.mass * (source == "sensor")


def test_a_declared_load_stays_as_declared():
    assert configured(**{"wrench.tool_mass": 1.4}).wrench.tool_mass == 1.4


@pytest.mark.parametrize("name", GRIPPERS)
def test_the_gripper_is_the_tools_body_out_to_its_open_fingertips(name):
    robot, gripper = Robot(configured(name).robot), GRIPPERS[name]
    shapes, q = read_shapes(robot), robot.config.home
    tool = [each for each in shapes.capsules if each.is_tool]
    assert not shapes.warning
    assert {each.link for each in tool} == {"gripper_link"}
    into_joint = np.linalg.inv(robot.frame_pose(q, "bracelet_link")) @ robot.frame_pose(
        q, "gripper_link"
    )
    for x in (-gripper.stroke / 2, 0, gripper.stroke / 2):
        tip = (into_joint @ [x, 0, gripper.grasp + 0.02, 1])[:3]
        assert min(each.capsule.distance(tip) for each in tool) < 0


def test_a_description_never_gets_a_second_gripper():
    robot = Robot(configured().robot)
    assert Robot(robot.config, robot.description).description is robot.description
    with pytest.raises(ConfigError, match="the URDF has a robotiq_2f_85"):
        Robot(configured("robotiq_2f_140").robot, robot.description)
    with pytest.raises(ConfigError, match="empty or robotiq_2f_85 or robotiq_2f_140"):
        configured("robotiq_85")


@pytest.mark.parametrize("kind", ["rigid", "position"])
def test_a_part_weighs_on_the_arm_from_when_it_is_lifted_until_it_is_let_go(kind):
    config, plant = with_part(kind, mass=0.5)
    gripper, shelf = plant.gripper.figures, plant.part.position[2]
    assert plant.gripper.opening == pytest.approx(0.05 / gripper.stroke)
    assert plant.wrench[2] == pytest.approx(-G * gripper.mass, abs=1.0)

    raised = config.robot.home - [0, 0.2, 0, 0, 0, 0, 0]
    run(plant, raised, 1500)
    assert plant.part.position[2] > shelf + 0.05
    assert plant.wrench[2] == pytest.approx(-G * (gripper.mass + 0.5))
    laden, lever = plant.data.qfrc_bias[1], plant.part.position[0]

    plant.gripper.target = 1.0
    run(plant, raised, 1000)
    assert plant.part.position[2] == pytest.approx(shelf, abs=1e-3)
    assert plant.data.qfrc_bias[1] - laden == pytest.approx(0.5 * G * lever, rel=0.02)


@pytest.mark.parametrize(
    "miss", [{"offset": (0.03, 0, 0)}, {"offset": (0, 0.04, 0)}, {"width": 0.1}], ids=str
)
def test_fingers_close_on_nothing_if_the_part_is_not_between_them(miss):
    _, plant = with_part(**miss)
    assert plant.gripper.opening == 0
    assert plant.part.grip is None
