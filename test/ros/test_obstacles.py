"""Live obstacles on the three real nodes, judged by MuJoCo's distances."""

import signal
import time

import numpy as np
import pytest
from geometry_msgs.msg import PoseStamped
from rclpy.serialization import serialize_message
from ros_harness import BEST_EFFORT, STARTUP, LockedRig
from sensor_msgs.msg import JointState
from visualization_msgs.msg import Marker, MarkerArray

from safe_impedance_control import load_config, topics
from safe_impedance_control.collision.scene import Obstacles
from safe_impedance_control.config.obstacles import Solid
from safe_impedance_control.robot import Robot
from safe_impedance_control.ros import messages
from safe_impedance_control.ros.cdr import Cursor
from safe_impedance_control.ros.inputs.obstacles import MarkerScene, read_marker
from safe_impedance_control.ros.outputs.body_markers import BodyMarkers
from safe_impedance_control.ros.ports import LATCHED
from safe_impedance_control.sim.distances import Distances

CONFIG = load_config()
FAR = (2.0, 0.0, 0.0)


def marker(name, xyz=FAR, size=(0.1, 0.1, 0.1), frame="base_link", **fields):
    made = Marker(**{"ns": name, "type": Marker.CUBE} | fields)
    made.header.frame_id = frame
    messages.set_xyz(made.pose.position, np.array(xyz, float))
    messages.set_xyz(made.scale, np.array(size, float))
    return made


def send(rig, *markers):
    """Return the node's answer."""
    rig.sent += 1
    markers[-1].header.stamp.nanosec = rig.sent
    rig.publish(topics.OBSTACLES, MarkerArray(markers=markers), 100)
    rig.until(lambda: rig.status().get(topics.OBSTACLES, "").startswith(f"0.{rig.sent:09d}"))
    return rig.status()[topics.OBSTACLES].partition(" ")[2]


def until_count(rig, count):
    rig.until(lambda: rig.status()["live_obstacles"] == str(count))


def distance(joint_states, xyz, size, shape="box"):
    """Return the least true distance from an obstacle."""
    robot = Robot(CONFIG.robot)
    robot.scene.obstacles = Obstacles.of([Solid(shape, shape, size, tuple(xyz))])
    truth = Distances(CONFIG.collision, robot)
    return min(min(truth.at(np.array(each.position)).values()) for each in joint_states)


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    with LockedRig(tmp_path_factory.mktemp("logs")) as rig:
        rig.launch("sim_node", mismatch=0.3)
        rig.launch("guard_node")
        rig.controller, rig.sent = rig.launch("controller_node"), 0
        rig.until_state("active")
        yield rig


@pytest.fixture
def rig(running):
    assert send(running, Marker(action=Marker.DELETEALL)) == "taken"
    running.until(lambda: running.trigger("start").success)
    return running


def test_a_wall_stops_the_arm_until_it_is_moved_and_deleted(rig):
    joints = rig.listen(JointState, topics.JOINT_STATES, keep=1)
    shown, home, size = rig.listen(MarkerArray, topics.MARKERS), rig.tool_pose(), (0.6, 0.1, 0.6)
    wall, target = home[:3, 3] + [0, 0.17, 0], PoseStamped()
    assert send(rig, marker("wall", wall, size)) == "taken"
    home[1, 3] += 0.15
    messages.set_pose(target.pose, home)
    rig.publish(topics.TARGET_POSE, target)
    for shift in (0.0, 0.04):
        wall[1] += shift
        send(rig, marker("wall", wall, size))
        rig.until(lambda: float(rig.status()["clearance"]) < 0.03)
        rig.until(lambda: "near wall" in rig.status()["active_constraints"])
        rig.spin(0.5)
        assert 0.015 < distance(joints, wall, size) < 0.035
    assert rig.status()["nearest"].endswith("link near wall")

    def drawn(action):
        return {each.ns for batch in shown for each in batch.markers if each.action == action}

    rig.until(lambda: {"obstacles", "body"} <= drawn(Marker.ADD))
    send(rig, Marker(ns="wall", action=Marker.DELETE))
    rig.until(lambda: np.abs(rig.tool_position() - home[:3, 3]).max() < 0.01)
    rig.until(lambda: {"obstacles", "body"} <= drawn(Marker.DELETE))


@pytest.mark.parametrize(
    ("bad", "reason"),
    [
        (marker("bad", type=Marker.ARROW), "use SPHERE, CUBE or CYLINDER"),
        (marker("bad", size=(0.1, 0.0, 0.1)), "sizes above 0"),
        (marker("bad", size=(0.1, np.nan, 0.1), type=Marker.SPHERE), "sizes above 0"),
        (marker("bad", xyz=(np.nan, 0, 0)), "finite"),
        (marker("bad", frame="nowhere"), "unknown frame 'nowhere'"),
        (marker("bad", action=7), "use ADD or DELETE"),
    ],
)
def test_a_bad_marker_is_refused_with_its_reason_and_the_old_scene_stays(rig, bad, reason):
    send(rig, marker("a"), marker("b"))
    answer = send(rig, Marker(action=Marker.DELETEALL), marker("good"), bad)
    assert answer.startswith("refused: 'bad'") and reason in answer
    assert (rig.status()["live_obstacles"], rig.status()["state"]) == ("2", "active")


def test_a_marker_is_placed_in_a_link_of_the_arm(rig):
    joints, pose = rig.listen(JointState, topics.JOINT_STATES, keep=1), rig.tool_pose()
    send(rig, marker("ahead", (0, 0, 0.2), frame="end_effector_link", type=Marker.SPHERE))
    centre = (pose @ [0, 0, 0.2, 1])[:3]
    expected = distance(rig.until(lambda: joints), centre, (0.1,) * 3, "sphere")
    assert float(rig.status()["clearance"]) == pytest.approx(expected, abs=0.005)


def test_rviz_is_sent_the_capsules_that_the_barriers_use():
    robot, collision = Robot(CONFIG.robot), load_config("cautious").collision
    drawing, q = BodyMarkers(robot, collision), CONFIG.robot.home
    drawn = {each.id: each for _ in range(5) for each in drawing.batch(collision)}
    for index, each in enumerate(robot.scene.shapes.capsules):
        shaft, caps = drawn[2 * index], drawn[2 * index + 1]
        link, ends = robot.frame_pose(q, each.link), np.c_[each.capsule.ends, [1, 1]].T
        pose = robot.frame_pose(q, shaft.header.frame_id) @ messages.read_pose(shaft.pose)
        tips = [[0, 0], [0, 0], [-shaft.scale.z / 2, shaft.scale.z / 2], [1, 1]]
        np.testing.assert_allclose(pose @ tips, link @ ends, atol=1e-4)
        assert shaft.scale.x == caps.scale.x == 2 * each.capsule.radius and shaft.frame_locked


def test_a_marker_is_placed_in_its_frame_from_tf(rig):
    tf = pytest.importorskip("tf2_ros")
    joints, step = rig.listen(JointState, topics.JOINT_STATES, keep=1), tf.TransformStamped()
    step.header.frame_id, step.child_frame_id = "base_link", f"camera{rig.namespace[-6:]}"
    step.transform.translation.y, origin = 1.0, step.transform.rotation
    origin.z = origin.w = np.sqrt(0.5)  # a quarter turn
    tf.StaticTransformBroadcaster(rig.node).sendTransform(step)
    seen = marker("seen", (-1.3, -0.2, 0.4), (0.1, 0.5, 0.3), step.child_frame_id)
    rig.until(lambda: send(rig, seen) == "taken")
    expected = distance(rig.until(lambda: joints), (0.2, -0.3, 0.4), (0.5, 0.1, 0.3))
    assert float(rig.status()["clearance"]) == pytest.approx(expected, abs=0.005)


def test_lifetimes_namespaces_and_any_kind_of_publisher(rig):
    brief = marker("brief")
    brief.lifetime.sec = 1
    send(rig, marker("seen", id=1), marker("seen", id=2), marker("kept"), brief)
    assert rig.status()["live_obstacles"] == "4"
    until_count(rig, 3)
    send(rig, Marker(ns="seen", action=Marker.DELETEALL))
    until_count(rig, 1)
    latched, lossy = (
        rig.node.create_publisher(MarkerArray, topics.OBSTACLES, qos)
        for qos in (LATCHED, BEST_EFFORT)
    )
    latched.publish(MarkerArray(markers=[marker("latched")]))
    until_count(rig, 2)
    streamed = MarkerArray(markers=[marker("streamed")])
    rig.until(lambda: lossy.publish(streamed) or rig.status()["live_obstacles"] == "3")
    for publisher in (latched, lossy):
        rig.node.destroy_publisher(publisher)


def test_a_latched_deleteall_acts_once_and_spares_what_came_after_it(rig):
    send(rig, marker("old"))
    latched = rig.node.create_publisher(MarkerArray, topics.OBSTACLES, LATCHED)
    wipe = Marker(action=Marker.DELETEALL)
    latched.publish(MarkerArray(markers=[wipe, marker("latched")]))
    send(rig, marker("later"))
    heard_until = time.monotonic() + 2.5  # The node looks for new publishers once a second.
    rig.until(lambda: time.monotonic() > heard_until)
    rig.spin(0.3)
    assert rig.status()["live_obstacles"] == "2"
    rig.node.destroy_publisher(latched)


def test_a_replayed_message_changes_only_what_is_older():
    def apply(sent, replayed, *markers):
        cursor = Cursor(serialize_message(MarkerArray(markers=markers)))
        scene.apply([read_marker(cursor) for _ in range(cursor.count())], 0.0, sent, replayed)
        return {solid.name: solid.xyz[0] for solid in scene.solids}

    scene, wipe = MarkerScene(lambda *_: np.eye(4)), Marker(action=Marker.DELETEALL)
    apply(1, False, marker("old"))
    apply(3, False, marker("new"), marker("moved", (3, 0, 0)))
    assert apply(2, True, wipe, marker("moved"), marker("own")) == {"new": 2, "moved": 3, "own": 2}
    assert apply(0, False, wipe) == {}  # from a computer whose clock is behind


def scene_of(count, x):
    markers = [marker("seen", (x, 0.01 * index, 0.5), id=index) for index in range(count)]
    return serialize_message(MarkerArray(markers=markers))


def test_200_markers_at_33_hz_are_in_force_as_they_come(rig):
    publisher = rig.publisher(MarkerArray, topics.OBSTACLES)
    rig.spin(0.25)
    for raw in [scene_of(200, 2.0), scene_of(200, 2.1)] * 20 + [scene_of(200, 0.7)]:
        assert rig.status()["clearance"] == "inf"
        publisher.publish(raw)
        rig.spin(0.03)
    rig.spin(0.25)  # for a report
    assert float(rig.status()["clearance"]) < 0.3 and rig.status()["state"] == "active"


def test_more_than_can_be_read_ends_in_a_hold_that_says_so_and_too_many_are_refused(rig):
    publisher, raw = rig.publisher(MarkerArray, topics.OBSTACLES), scene_of(200, 2.0)
    rig.each_spin.append(lambda: [publisher.publish(raw) for _ in range(3)])
    rig.until_state("holding", 3)
    rig.each_spin.pop()
    assert "the scene is out of date" in rig.status()["reason"]
    assert send(rig, Marker(action=Marker.DELETEALL)) == "taken"
    publisher.publish(scene_of(401, 2.0))
    rig.until(lambda: "refused: it has 401 markers" in rig.status()[topics.OBSTACLES])


def test_the_guard_keeps_the_obstacles_of_a_dead_controller(rig):
    send(rig, marker("wall", rig.tool_position() + np.array([0, 0.12, 0]), (0.2, 0.1, 0.6)))
    rig.until(lambda: rig.status(topics.GUARD_NODE).get("guard") == "watching", STARTUP)
    rig.spin(0.3)
    rig.signal(rig.controller, signal.SIGKILL)
    rig.until(lambda: rig.status(topics.GUARD_NODE)["guard"] == "holding")
    rig.push([0, 12, 0])
    rig.until(lambda: "near wall" in rig.status(topics.GUARD_NODE)["active_constraints"])
