import numpy as np
import pytest
from bodies import CLUTTER, part, shaped_arm
from numpy.testing import assert_allclose

from safe_impedance_control import load_config
from safe_impedance_control.collision.monitor import ProximityMonitor
from safe_impedance_control.collision.proximity import differentiate
from safe_impedance_control.collision.scene import Obstacles
from safe_impedance_control.config.obstacles import Solid
from safe_impedance_control.robot import Robot
from safe_impedance_control.sim.distances import Distances

ALL = {"collision.self": True, "collision.floor": 0.1, "collision.obstacles": CLUTTER}
ALWAYS_NEAR = ("spherical_wrist_2_link and forearm_link", "half_arm_1_link and base_link")


def gen3(overrides=None):
    config = load_config(overrides=ALL | (overrides or {}))
    return config, Robot(config.robot)


def sliding_arm():
    """Return an arm with a prismatic joint, on a tilted mount, beside a fixed box."""
    ball = [part('sphere radius="0.04"', "0.03 0.02 0.06")]
    links = dict.fromkeys(("elbow_link", "roll_link", "pitch_link", "flange_link"), ball)
    links["world"], links["base"] = [], [part('box size="0.5 0.3 0.1"', "0.1 0 0", "0.1 0 0.4")]
    limits = {"roll": 'lower="-0.2" upper="0.2" velocity="1" effort="9"'}
    return shaped_arm(
        links, None, ALL, mount="0.4 0.2 0", kinds={"roll": "prismatic"}, limits=limits
    )


def poses(robot, count):
    reach = [2.2 if robot.description.is_rotary(joint) else 0.05 for joint in robot.joints]
    return np.random.default_rng(0).uniform(-1, 1, (count, robot.size)) * reach


@pytest.mark.parametrize("arm", [gen3, sliding_arm])
def test_the_nearest_gap_is_mujocos(arm):
    config, robot = arm()
    monitor, truth, seen = (
        ProximityMonitor(config.collision, robot),
        Distances(config.collision, robot),
        [],
    )
    errors = []
    for q in poses(robot, 250):
        gap, pair = monitor.nearest(q)
        pair = pair.replace("near", "and").replace("floor", "the floor")
        distances = truth.at(q)
        if 0 < distances[pair] < 0.25 and pair not in ALWAYS_NEAR:
            errors.append(gap + config.collision.margin - distances[pair])
            seen.append(pair.split(" and ")[1])
    # A point that no joint can bring nearer is passed over, so a few gaps are the next point's.
    assert min(errors) > -2e-4 and np.percentile(errors, 90) < 2e-4
    assert {"ball", "crate", "post", "the floor"} < set(seen)


@pytest.mark.parametrize("arm", [gen3, sliding_arm])
def test_a_rows_speed_and_drift_are_those_of_its_point_by_finite_differences(arm):
    config, robot = arm()
    monitor, rng, step = ProximityMonitor(config.collision, robot), np.random.default_rng(1), 1e-4
    links = [robot.base_frame] + [
        next(link for link in robot.description.links if robot.description.chain(link)[-1:] == [j])
        for j in robot.joints
    ]
    rows = 0
    for q in poses(robot, 20):
        dq = rng.uniform(-1, 1, robot.size)
        count = monitor.look(q, dq, 0.1)
        matrix, drifts = np.empty((count, robot.size)), np.empty(count)
        differentiate(monitor.frames, monitor.found, matrix, drifts)
        for each, row, drift in zip(monitor.found, matrix, drifts, strict=False):
            own, other = (
                [robot.frame_pose(q + t * dq, links[each[key]]) for t in (-step, 0, step)]
                for key in ("joint", "other_joint")
            )
            point = np.linalg.solve(own[1], [*each["point"], 1])
            normal = other[1][:3, :3].T @ each["normal"]
            before, now, after = (
                -normal @ np.linalg.solve(b, a @ point)[:3] for a, b in zip(own, other, strict=True)
            )
            expected = (after - before) / (2 * step), (after - 2 * now + before) / step**2
            assert_allclose((row @ dq, drift), expected, atol=1e-5)
            rows += 1
    assert rows > 60


def test_no_near_obstacle_is_lost_among_many_far_ones():
    config, robot = gen3({"collision.obstacles": "", "collision.self": False})
    q, rng = config.robot.home, np.random.default_rng(0)
    tool = robot.frame_pose(q, robot.tool_frame)[:3, 3]
    far = [Solid("far", "box", (0.1,) * 3, tuple(rng.uniform(1, 2, 3))) for _ in range(150)]
    near = Solid("near", "sphere", (0.1,) * 3, tuple(tool + np.array([0.1, 0, 0])))
    monitor = ProximityMonitor(config.collision, robot.copy())
    robot.scene.obstacles = Obstacles.of([*far[:70], near, *far[70:]])
    assert monitor.nearest(q, 0.06)[1] == "bracelet_link near near"


def test_a_path_is_judged_as_if_every_pose_were_measured():
    config, robot = gen3()
    truth, start = Distances(config.collision, robot), config.robot.home
    first = truth.at(start)
    for end in start + 0.25 * poses(robot, 6):
        path = np.linspace(start, end, 120)
        each = [(d, name) for q in path for name, d in truth.at(q).items()]
        least = min(d for d, name in each if first[name] > 0.05 or d <= 0)
        assert truth.along(path).distance == pytest.approx(least, abs=1.5e-3)


def test_a_round_housing_that_always_skims_the_base_does_not_lock_its_joint():
    ring = [f"{0.14 * np.sin(a)} 0 {0.14 * np.cos(a)}" for a in np.arange(12) * np.pi / 6]
    links = {"shoulder_link": [part('sphere radius="0.04"', xyz) for xyz in ring]}
    links["base"] = [part('box size="0.6 0.6 0.03"')]
    config, robot = shaped_arm(links, None, {"collision.self": True})
    monitor, sweep = (
        ProximityMonitor(config.collision, robot),
        np.outer(np.linspace(-2, 2, 50), np.eye(6)[1]),
    )
    assert min(monitor.nearest(q)[0] for q in sweep) > 0.012


def test_the_shoulder_is_measured_always_and_guarded_while_it_can_swing_nearer():
    ball = "ball sphere radius 0.1 xyz 0.18 0 0.285"
    config, robot = gen3({"collision.obstacles": ball, "collision.floor": -np.inf})
    collision, unguarded = config.collision, []
    guarding, measuring = (
        ProximityMonitor(collision, robot, own_pairs) for own_pairs in (True, False)
    )
    truth = Distances(collision, robot)
    for q in np.outer(np.linspace(-np.pi, np.pi, 90), np.eye(7)[0]):
        gap = min(d for name, d in truth.at(q).items() if "ball" in name) - collision.margin
        assert measuring.nearest(q)[0] == pytest.approx(gap, abs=2e-4)
        unguarded.append(guarding.nearest(q)[0] > gap + 2e-4)
    assert np.mean(unguarded) < 0.4
