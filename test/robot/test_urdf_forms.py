"""URDFs in the forms that makers ship and users name them in."""

import re
import time
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sample_arm import JOINTS, joint, link, sample_config, urdf
from written_files import quick

from safe_impedance_control import ConfigError, load_config
from safe_impedance_control.config.paths import resolve_path
from safe_impedance_control.config.writing import document
from safe_impedance_control.robot import Description, Robot
from safe_impedance_control.robot.description import MAX_DEPTH
from safe_impedance_control.sim.plant import Plant

CONFIG, Q = sample_config(), np.full(6, 0.5)
GRAVITY = Robot(CONFIG.robot, Description(urdf())).gravity_torque(Q)
XACRO = """<robot name="arm" xmlns:xacro="http://www.ros.org/wiki/xacro">
<xacro:arg name="part" default="none"/><xacro:include filename="$(find arm)/urdf/$(arg part)"/>
</robot>"""


def with_part(text):
    return urdf().replace("</robot>", f"{text}</robot>")


@pytest.fixture
def package(tmp_path, monkeypatch):
    """A source package in a folder of another name, as git leaves it."""
    folder = tmp_path / "src" / "Arm_ROS2"
    (folder / "urdf").mkdir(parents=True)
    (folder / "package.xml").write_text("<package><name>arm</name></package>")
    (folder / "urdf" / "my arm.urdf").write_text(urdf())
    (folder / "urdf" / "arm.xacro").write_text(XACRO)
    monkeypatch.setenv("HOME", str(tmp_path))
    return folder


def named(package, source):
    path = package.parent / "bringup" / "arm.yaml"
    path.parent.mkdir(exist_ok=True)
    path.write_text(document("", {"robot.urdf": source}, {}), "utf-8")
    return Description.from_path(load_config(path).robot.urdf)


@pytest.mark.parametrize(
    "source",
    [
        "../Arm_ROS2/urdf/my arm.urdf",
        "~/src/Arm_ROS2/urdf/my arm.urdf",
        "file://{}/urdf/my%20arm.urdf",
        "package://arm/urdf/my arm.urdf",
        "$(find-pkg-share arm)/urdf/my arm.urdf",
        "package://arm/urdf/arm.xacro part:='my arm.urdf'",
        urdf(),
    ],
    ids=lambda source: source[:20],
)
def test_every_way_to_name_a_urdf_gives_the_same_arm(package, source):
    description = named(package, source.replace("{}", str(package)))
    assert Robot(CONFIG.robot, description).gravity_torque(Q) == pytest.approx(GRAVITY)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("package://other/arm.urdf", r"line \d+: package 'other' is not found: source its"),
        ("package://arm/urdf/arm.xacro", "xacro fails: .*none.*It has: part"),
        ("package://arm/urdf/my arm.urdf dof:=6", "no xacro file, so it takes no dof"),
        ("package://arm/urdf", "Is a directory"),
        ("package://arm/package.xml", "no URDF: it starts with <package>"),
        ("~nobody_at_all/arm.urdf", "No such file"),
        ("x" * 5000, "name too long"),
        ("ftp://arm.urdf", "give a path"),
        ("", "robot.urdf is empty"),
    ],
    ids=lambda text: text[:20],
)
def test_a_wrong_name_gets_a_message(package, source, message):
    with pytest.raises(ConfigError, match=message):
        named(package, source)


def test_an_installed_package_outranks_its_source(package, tmp_path, monkeypatch):
    (tmp_path / "install/share/arm").mkdir(parents=True)
    assert resolve_path("package://arm/a.stl", package / "urdf") == package / "a.stl"
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path / "install"))
    assert resolve_path("package://arm/a.stl", package) == tmp_path / "install/share/arm/a.stl"


LENIENT = {
    "unbound prefix": with_part('<gazebo><sensor:camera name="eye"/></gazebo>'),
    "slashes": re.sub(r'(link name=|link=)"', r'\1"/', urdf()),
    "dashes in a comment": with_part("<!-- ---- wrist ---- -->"),
    "a licence first": f"<!-- BSD -->\n{urdf()}",
    "ampersand": with_part('<material name="black & white"/>'),
    "default namespace": urdf().replace("<robot ", '<robot xmlns="http://www.ros.org" '),
    "code page in a comment": with_part("<!-- 90° -->").encode("cp1252"),
    "long axis": urdf().replace('<axis xyz="0 1 0"/>', '<axis xyz=" 0  2\n0 "/>'),
    "point masses": re.sub(r'(ixx|iyy|izz)="[^"]*"', r'\1="0"', urdf()),
}


@pytest.mark.parametrize("form", LENIENT)
def test_what_ros_takes_gives_the_same_arm_in_both_engines(form):
    description = Description(LENIENT[form])
    robot = Robot(CONFIG.robot, Description(description.text()))
    assert robot.gravity_torque(Q) == pytest.approx(GRAVITY)
    assert robot.frame_pose(Q, "/tool") == pytest.approx(robot.frame_pose(Q, "tool"))
    assert Plant(CONFIG, Q, description=description).torque == pytest.approx(GRAVITY, abs=1e-6)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (urdf().replace('ixy="0"', 'ixy="0.5"'), "^the URDF's link 'waist_link' has an inertia"),
        (with_part(link("tool")), "2 links named 'tool'"),
        (with_part(link("camera")), "hangs on no joint, but has world, camera"),
        (with_part(joint("tie", "fixed", "base", "tool")), "'tool' hangs on both 'tip' and 'tie'"),
        (with_part(link("a") + joint("j", "fixed", "a", "a")), "joint 'j' closes a loop"),
        (urdf().replace('"revolute"', '"Revolute"'), "'waist' has the type 'Revolute'"),
        (with_part("<a>" * 5000 + "</a>" * 5000), "nests over 50 tags"),
        ('<!DOCTYPE robot [<!ENTITY a "aa">]><robot name="&a;"/>', "entity 'a'"),
    ],
    ids=lambda text: text[-20:],
)
def test_a_broken_tree_or_link_is_named(text, message):
    with pytest.raises(ConfigError, match=message):
        Robot(CONFIG.robot, Description(text))


def with_tail(count):
    names = ["tool", *(f"tail{index}" for index in range(count))]
    pairs = pairwise(names)
    return with_part("".join(link(b) + joint(b, "fixed", a, b) for a, b in pairs))


def test_the_longest_chain_runs_and_a_longer_one_is_refused_quickly():
    description = Description(with_tail(MAX_DEPTH - len(JOINTS) - 2))
    assert Robot(CONFIG.robot, description).gravity_torque(Q) == pytest.approx(GRAVITY)
    assert Plant(CONFIG, Q, description=description).torque == pytest.approx(GRAVITY, abs=1e-6)
    began = time.process_time()
    for count, message in ((MAX_DEPTH, "over 200 joints in a row"), (5000, "limit is 1000")):
        with pytest.raises(ConfigError, match=message):
            Description(with_tail(count))
    assert time.process_time() - began < 2


VALUES = list(re.finditer(r'(?<==")[^"]*', urdf(gripper=True)))
ODD = ["", "0", "-1", "nan", "1e400", "1e-320", "1_0", "0 0 0", "1 2 3", "base", "tool", "fixed"]


@settings(quick, max_examples=150)
@given(found=st.sampled_from(VALUES), value=st.sampled_from(ODD))
def test_any_wrong_attribute_is_refused_or_both_engines_agree(found, value):
    text = found.string[: found.start()] + value + found.string[found.end() :]
    try:
        robot = Robot(CONFIG.robot, Description(text))
    except ConfigError:
        return
    torque = Plant(CONFIG, Q, description=robot.description).torque
    assert torque == pytest.approx(robot.gravity_torque(Q), abs=1e-6)


@quick
@given(place=st.integers(0, 10**6), cut=st.integers(0, 40), junk=st.binary(max_size=4))
def test_any_damage_is_refused_or_gives_a_finite_model(place, cut, junk):
    content = urdf().encode()
    place = place * 7919 % len(content)
    try:
        robot = Robot(CONFIG.robot, Description(content[:place] + junk + content[place + cut :]))
    except ConfigError:
        return
    assert np.isfinite(robot.mass).all()
