import json

import numpy as np
import pytest
from bodies import CORNERS, depth_outside, on_hull, part, shaped_arm, write_stl
from reference_data import reference_file
from scipy.spatial.transform import Rotation

from safe_impedance_control import load_config
from safe_impedance_control.collision.capsules import TOLERANCE, cover
from safe_impedance_control.collision.monitor import ProximityMonitor
from safe_impedance_control.collision.shapes import Shapes
from safe_impedance_control.robot import Robot
from safe_impedance_control.sim.distances import Distances, read_hulls

BOX = part('box size="0.06 0.08 0.2"')


def capsules_of(robot, link):
    return [each.capsule for each in robot.scene.shapes.capsules if each.link == link]


@pytest.mark.parametrize("extent", [(0.08, 0.08, 0.3), (0.2, 0.06, 0.09), (0.1, 0.1, 1e-3)])
def test_a_cover_holds_every_face_and_stands_little_proud(extent):
    rng = np.random.default_rng(0)
    points = Rotation.random(random_state=1).apply(rng.uniform(-0.5, 0.5, (60, 3)) * extent) + 0.3
    capsules, ways = cover(points), Rotation.random(2000, random_state=2).apply([0, 0, 1])
    assert depth_outside(capsules, on_hull(points)) < 1e-7
    reach = np.max([(each.ends @ ways.T).max(axis=0) + each.radius for each in capsules], axis=0)
    assert (reach - (points @ ways.T).max(axis=0)).max() < 1.25 * TOLERANCE


def test_a_mesh_is_covered_at_its_scale_and_origin(tmp_path):
    write_stl(tmp_path / "link.stl", CORNERS * (60, 80, 200))
    mesh = part('mesh filename="link.stl" scale="0.001 0.001 0.001"', "0.01 0 0.1", "0.5 0.2 0")
    _, robot = shaped_arm({"elbow_link": [mesh]}, tmp_path)
    corners = Rotation.from_euler("xyz", (0.5, 0.2, 0)).apply(CORNERS * (0.06, 0.08, 0.2))
    capsules = capsules_of(robot, "elbow_link")
    assert -0.01 < depth_outside(capsules, on_hull(corners + np.array([0.01, 0, 0.1]))) < 1e-6


def test_a_link_with_no_shape_is_named_with_the_reason(tmp_path):
    (tmp_path / "junk.stl").write_text("no mesh")
    shapes = {
        "base": [BOX],
        "waist_link": [BOX],
        "shoulder_link": [part('mesh filename="gone.stl"')],
        "elbow_link": [part('mesh filename="junk.stl"')],
        "roll_link": [part('sphere radius="wide"')],
        "pitch_link": [part('capsule radius="1"')],
    }
    lacking = shaped_arm(shapes, tmp_path)[1].scene.shapes.lacking
    reasons = ("not found", "cannot be read", "'wide'", "no mesh, box", "no <collision>")
    assert list(lacking) == [*list(shapes)[2:], "flange_link"]
    assert all(reason in text for reason, text in zip(reasons, lacking.values(), strict=True))


def test_the_tool_is_what_is_mounted_and_its_fingers_are_covered_wherever_they_are():
    finger = part('box size="0.01 0.01 0.1"', "0 0 0.05")
    links = {"flange_link": [BOX], "left_finger": [finger], "right_finger": [finger]}
    _, robot = shaped_arm(links, gripper=True)
    tool = {each.link for each in robot.scene.shapes.capsules if each.is_tool}
    assert tool == {"left_finger", "right_finger"}
    for link, angle in (("left_finger", 0.8), ("right_finger", -0.8), ("right_finger", 0.0)):
        tip = Rotation.from_euler("x", angle).apply([[0, 0, 0.1]]) + np.array([0, 0, 0.1])
        assert depth_outside(capsules_of(robot, link), tip) < 0
    bare = shaped_arm({"flange_link": [BOX], "pitch_link": [BOX]})[1].scene.shapes.capsules
    assert {each.link for each in bare if each.is_tool} == {"flange_link"}


def test_shapes_travel_as_json_to_a_process_with_no_meshes():
    config = load_config(overrides={"collision.self": True})
    robot, other = Robot(config.robot), Robot(config.robot)
    other.scene.shapes = Shapes.from_plain(json.loads(json.dumps(robot.scene.shapes.plain())))
    q = np.array([0, 2.2, 0, 2.4, 0, 1.0, 0])
    assert (
        len({ProximityMonitor(config.collision, each).nearest(q) for each in (robot, other)}) == 1
    )


def test_the_gen3s_shapes_enclose_kinovas_links():
    robot = Robot(load_config().robot)
    hulls = read_hulls(reference_file("kinova/hulls.json"), robot)
    (base,), foot = robot.scene.shapes.solids, hulls.pop("base_link")
    assert np.hypot(*foot[:, :2].T).max() < base.size[0] / 2
    assert np.abs(foot[:, 2] - base.xyz[2]).max() <= base.size[2] / 2 + 1e-9
    assert len(hulls) == 7 and not robot.scene.shapes.lacking
    for link, points in hulls.items():
        assert depth_outside(capsules_of(robot, link), on_hull(points)) < 0, link


def test_the_gen3_stops_between_its_margin_and_70_mm_from_its_true_links():
    config = load_config(overrides={"collision.self": True, "collision.floor": 0.0})
    robot, stops = Robot(config.robot), []
    truth = Distances(
        config.collision, robot, read_hulls(reference_file("kinova/hulls.json"), robot)
    )
    monitor, reach = (
        ProximityMonitor(config.collision, robot),
        np.minimum(config.limits.position, np.pi),
    )
    for q in np.random.default_rng(0).uniform(-reach, reach, (1500, 7)):
        gap, pair = monitor.nearest(q)
        if 0.008 < gap < 0.016:  # where the arm comes to rest
            distances = truth.at(q)
            stops.append(distances[pair.replace("near", "and").replace("floor", "the floor")])
            assert min(distances.values()) > config.collision.margin
    assert len(stops) > 40 and max(stops) < 0.07
