"""The servo's gains, and the refusals before it gets the arm. test/stack runs the real one."""

from xml.etree import ElementTree

import pytest
import yaml

from safe_impedance_control import load_config
from safe_impedance_control.ros.launching import description, servo

CONFIG = load_config(
    "gen3",
    {"control.command_interface": "servo", "robot.prefix": "left_", "servo.stiffness": 300.0},
)


@pytest.fixture
def live():
    """What a Jazzy controller reports after it has loaded the launch's file."""
    path = description.controllers_file(CONFIG)
    section = yaml.safe_load(path.read_text())["/**/servo_controller"]["ros__parameters"]
    path.unlink()
    gains = section.pop("gains")
    flat = {f"gains.{joint}.{key}": gains[joint][key] for joint in gains for key in gains[joint]}
    return section | flat | {"gains.left_joint_1.tracking_time_constant": 0.0, "cmd_timeout": 0.0}


def test_the_launch_gives_the_controller_the_gains_that_the_law_counts_on(live):
    assert live["gains.left_joint_5.p"] == 300
    assert live["gains.left_joint_5.d"] == CONFIG.servo.damping[4]
    assert not list(servo.objections(CONFIG, live))


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"command_interfaces": ["position"]}, "rejects efforts"),
        ({"gains.left_joint_2.p": 150.0}, "left_joint_2.p = 150, but servo.stiffness says 300"),
        ({"gains.left_joint_7.d": float("nan")}, "but servo.damping says"),
        ({"gains.left_joint_1.i": 2.0}, "needs 0"),
        ({"constraints.left_joint_3.trajectory": 0.1}, "needs 0"),
        ({"cmd_timeout": 0.5}, "needs 0"),
        ({"constraints.goal_time": 0.5}, "needs 0"),
        ({"interpolation_method": "none"}, "needs 'splines'"),
        ({"speed_scaling.state_interface": "speed_scaling/factor"}, "needs ''"),
        ({"speed_scaling.initial_scaling_factor": 0.5}, "needs 1"),
        ({"allow_trajectory_replacement": True}, "needs False"),
    ],
)
def test_any_other_controller_is_refused(live, change, reason):
    (objection,) = servo.objections(CONFIG, live | change)
    assert reason in objection


def test_a_controller_without_clamps_is_refused_although_it_echoes_ours(live):
    del live["gains.left_joint_1.tracking_time_constant"]
    (objection,) = servo.objections(CONFIG, live)
    assert "4.27 or later" in objection and "command_interface:=effort" in objection


def test_endless_joints_that_are_revolute_are_refused_and_the_launch_mends_them():
    cabled = description.arm_description(load_config().robot).tree()
    for joint in cabled.findall("joint[@type='continuous']"):
        joint.set("type", "revolute")
        joint.find("limit").attrib |= {"lower": "-6.28", "upper": "6.28"}
    urdf = ElementTree.tostring(cabled, encoding="unicode")
    config = load_config("gen3", {"robot.urdf": urdf})
    assert "joint_1, joint_3, joint_5, joint_7 would" in servo.wrap_objection(config, urdf)
    assert not servo.wrap_objection(config, description.control_description("mock", config.robot))


def test_clocks_must_agree_but_a_busy_machine_or_a_missing_stamp_is_no_disagreement():
    assert servo.clock_objection([0.3, 0.002, 0.08]) is None
    assert servo.clock_objection([]) is None
    assert "0.100 s behind" in servo.clock_objection([0.12, 0.1])
    assert "0.100 s ahead" in servo.clock_objection([-0.1])
