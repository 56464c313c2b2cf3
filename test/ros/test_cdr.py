"""Our reading and writing of serialised messages, against rclpy's own."""

import numpy as np
import pytest
from geometry_msgs.msg import Point, WrenchStamped
from rclpy.serialization import deserialize_message, serialize_message
from std_msgs.msg import ColorRGBA
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint
from visualization_msgs.msg import Marker, MarkerArray, UVCoordinate

from safe_impedance_control import InputError
from safe_impedance_control.ros import messages
from safe_impedance_control.ros.cdr import BLANK, Cursor, Form
from safe_impedance_control.ros.inputs.obstacles import read_marker
from safe_impedance_control.ros.inputs.plans import read_points


def text(rng):
    return "".join(rng.choice(list("abé_"), rng.integers(10)))


@pytest.mark.parametrize("seed", range(60))
def test_a_plan_reads_as_rclpy_decodes_it(seed):
    rng, fields = np.random.default_rng(seed), []
    names = [f"{text(rng)}{index}" for index in range(rng.integers(2, 8))]
    message = JointTrajectory(joint_names=names)
    message.header.frame_id = text(rng)
    for _ in range(rng.integers(40)):
        if not fields or rng.random() < 0.1:
            fields = ["positions", *rng.choice(["velocities", "accelerations", "effort"], 2)]
        point = JointTrajectoryPoint(**{f: rng.normal(size=len(names)).tolist() for f in fields})
        messages.set_seconds(point.time_from_start, rng.uniform(-5, 50))
        message.points.append(point)
    joints = rng.permutation(names)[1:].tolist()
    ours = read_points(serialize_message(message), joints)
    np.testing.assert_equal(ours, messages.read_trajectory(message, joints))


@pytest.mark.parametrize(
    ("points", "reason"),
    [
        ([{"positions": [0.0]}] * 5 + [{"velocities": [0.0]}], "a position for each name"),
        ([{"positions": [0.0], "velocities": [0.0, 0.0]}], "as many velocities"),
        ([{"positions": [0.0]}, {"positions": [0.0], "effort": [0.0]}] * 40, "the same for each"),
        ([{}] * 20_001, "over 20000 points"),
    ],
)
def test_a_bad_plan_is_refused(points, reason):
    points = [JointTrajectoryPoint(**each) for each in points]
    with pytest.raises(InputError, match=reason):
        read_points(serialize_message(JointTrajectory(joint_names=["a"], points=points)), ["a"])


@pytest.mark.parametrize("seed", range(20))
def test_markers_read_as_they_were_written_whatever_else_they_carry(seed):
    rng, markers, expected = np.random.default_rng(seed), [], []
    for _ in range(5):
        (id_, kind, action, sec), values = rng.integers(-9, 9, 4).tolist(), rng.normal(size=6)
        made = Marker(ns=text(rng), id=id_, type=kind, action=action, text=text(rng))
        made.header.frame_id, made.header.stamp.sec, made.lifetime.sec = text(rng), sec, sec + 1
        messages.set_xyz(made.pose.position, values[:3])
        messages.set_xyz(made.scale, values[3:])
        made.points, made.colors = [Point()] * rng.integers(3), [ColorRGBA()] * rng.integers(3)
        made.uv_coordinates = [UVCoordinate()] * rng.integers(3)
        made.texture_resource, made.mesh_resource, made.texture.format = (text(rng) for _ in "abc")
        made.texture.data, made.mesh_file.data = text(rng).encode(), text(rng).encode()
        markers.append(made)
        named = (sec, 0), made.header.frame_id, made.ns, id_, kind, action
        expected.append((*named, (*values[:3], 0, 0, 0, 1), tuple(values[3:]), sec + 1))
    cursor = Cursor(serialize_message(MarkerArray(markers=markers)))
    assert [read_marker(cursor) for _ in range(cursor.count())] == expected


@pytest.mark.parametrize("frame", ["", "abc", "abcd", "base_link"])
def test_a_filled_form_is_the_message_itself(frame):
    message, values = WrenchStamped(), np.arange(6.0) - 2.5
    message.header.frame_id = frame
    messages.set_wrench(message, np.full(6, BLANK))
    raw = Form(message).filled(values, 12.25)
    messages.set_wrench(message, values)
    messages.set_seconds(message.header.stamp, 12.25)
    assert deserialize_message(raw, WrenchStamped) == message
    sample = messages.unpack_wrench(serialize_message(message))
    assert (sample.stamp, sample.frame, sample.wrench.tolist()) == (12.25, frame, values.tolist())
