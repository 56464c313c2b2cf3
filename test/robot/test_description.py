import math

import pytest
from sample_arm import JOINTS, sample_config, urdf

from safe_impedance_control import ConfigError
from safe_impedance_control.robot import Description, Robot
from safe_impedance_control.robot.description import JointLimits


def test_the_chain_to_the_tool_leaves_out_the_gripper():
    description = Description(urdf(gripper=True))
    assert description.chain("tool") == list(JOINTS)
    assert description.chain("left_finger") == [*JOINTS, "left"]


def test_limits_are_read_as_written():
    limits = {"elbow": 'lower="0.5" upper="2" velocity="1e0" effort="7"', "roll": ""}
    description = Description(urdf(limits=limits, kinds={"roll": "continuous"}))
    assert description.limits("elbow") == JointLimits(0.5, 2, 1, 7)
    assert description.limits("roll") == JointLimits(-math.inf, math.inf, 0, 0)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"robot.joints": ["waist", "knee"]}, "unknown joint 'knee'.*waist, shoulder, elbow"),
        ({"robot.prefix": "left_"}, "unknown joint 'left_waist'.*robot.prefix"),
        ({"robot.tool_frame": "hand"}, "unknown tool frame 'hand'.*flange_link, tool"),
        ({"robot.base_frame": "floor"}, "unknown base frame 'floor'.*world, base"),
        ({"robot.base_frame": "elbow_link"}, "moves with the arm"),
        ({"robot.joints": ["elbow", "waist"]}, "in order: waist, shoulder"),
        ({"robot.joints": [*JOINTS, "left"]}, "from the base to tool"),
    ],
)
def test_a_wrong_name_is_an_error_that_lists_the_right_ones(overrides, message):
    with pytest.raises(ConfigError, match=message):
        Robot(sample_config(overrides).robot, Description(urdf(gripper=True)))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("</robot>", "", "not valid XML"),
        ("</robot>", '<x:include xmlns:x="http://www.ros.org/wiki/xacro"/></robot>', "run xacro"),
        ('<parent link="base"/>', "", "'waist' has no parent"),
        ('<link name="world"></link>', "", "unknown link 'world' in joint 'mount'"),
        ('<mass value="2.5"/>', '<mass value="2,5"/>', "shoulder_link.*'2,5'"),
        ('<mass value="2.5"/>', '<mass value="-2.5"/>', "shoulder_link.*negative"),
        ('<mass value="2.5"/>', "", "shoulder_link.*<mass>"),
        ('xyz="0 0 0.35"', 'xyz="0 0 ${length}"', "elbow.*length"),
        ('<axis xyz="0 1 0"/>', '<axis xyz="0 0 0"/>', "shoulder.*axis"),
    ],
)
def test_a_broken_urdf_is_refused_with_its_cause(old, new, message):
    with pytest.raises(ConfigError, match=message):
        Robot(sample_config().robot, Description(urdf().replace(old, new)))


def test_a_joint_of_the_arm_that_mimics_another_is_refused():
    text = urdf(limits={"elbow": 'lower="-1" upper="1"/><mimic joint="shoulder"'})
    with pytest.raises(ConfigError, match="'elbow' mimics"):
        Robot(sample_config().robot, Description(text))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_may_have_a_byte_order_mark_and_blank_first_lines(tmp_path, encoding):
    path = tmp_path / "arm.urdf"
    path.write_text("\n" + urdf(), encoding=encoding, newline="\r\n")
    assert Description.from_path(str(path)).chain("tool") == list(JOINTS)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(ConfigError, match=r"nothing\.urdf: cannot read the URDF"):
        Description.from_path(str(tmp_path / "nothing.urdf"))
