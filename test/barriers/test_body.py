"""The body's barriers on the MuJoCo arm with a wrong model, judged by MuJoCo's distances."""

import numpy as np
import pytest
from bodies import part, shaped_arm
from closed_loop import REACHING, SOFT, aim, assert_inside_limits, drift, started

from safe_impedance_control import load_config
from safe_impedance_control.collision.scene import Obstacles
from safe_impedance_control.config.obstacles import Solid
from safe_impedance_control.sim.distances import Distances
from safe_impedance_control.sim.loop import Loop, World
from safe_impedance_control.sim.pushes import Pulse

MARGIN = 0.015


def truth(loop):
    return Distances(loop.supervisor.config.collision, loop.supervisor.robot)


def closest(loop, trace):
    return truth(loop).along(trace.q[::5])


def place(loop, *solids):
    loop.supervisor.robot.scene.obstacles = Obstacles.of(solids)


@pytest.mark.parametrize("interface", ["effort", "servo", "position"])
def test_a_target_under_the_floor_slides_along_it(interface):
    loop = started({"collision.floor": 0.2, "control.command_interface": interface})
    goal = aim(loop, [0.0, 0.15, -0.25])
    trace = loop.run(3.0)
    assert MARGIN < closest(loop, trace).distance < 0.03
    assert trace.position[-1, :2] == pytest.approx(goal[:2, 3], abs=0.02)
    assert "bracelet_link near floor" in loop.supervisor.pipeline.filtered.active


@pytest.mark.parametrize("shape", ["sphere", "box", "cylinder"])
def test_a_hard_push_stops_at_an_obstacle(shape):
    loop = started(SOFT | {"collision.margin": 0.03}, delay=0.01)
    place(loop, Solid("thing", shape, (0.2,) * 3, (0.48, 0.3, 0.4), (0.1, 0.0, 0.0)))
    trace = loop.run(2.0, Pulse(np.array([0, 35.0, 0]), ramp=0.2))
    assert 0.03 < closest(loop, trace).distance < 0.05
    assert_inside_limits(loop, trace)


def test_a_link_with_no_shape_is_named_once_there_is_something_to_keep_clear_of():
    config, robot = shaped_arm({"elbow_link": [part('sphere radius="0.05"')]})
    loop = Loop(config, World(), robot=robot)
    loop.run(0.3)
    assert not any("no shape" in text for _, text in loop.supervisor.events)
    place(loop, Solid("ball", "sphere", (0.1,) * 3, (2.0, 0.0, 0.0)))
    loop.run(0.1)
    (warning,) = (text for _, text in loop.supervisor.events if "no shape" in text)
    assert "roll_link" in warning and "elbow_link" not in warning


def test_a_plan_that_folds_the_arm_into_itself_is_stopped():
    folded, distances = np.array([[0.0, 0.9, 0.0, 2.5, 0.0, 1.9, 0.0]]), []
    for guarded in (False, load_config("cautious").collision.self):
        loop = started({"collision.self": guarded})
        loop.supervisor.motion.set_trajectory(np.array([3.0]), folded, None)
        trace = loop.run(4.5)
        judge = Distances(started({"collision.self": True}).config.collision, loop.supervisor.robot)
        distances.append(judge.along(trace.q[::5]).distance)
    assert distances[0] < 0 and distances[1] > MARGIN


def test_an_obstacle_that_appears_on_the_elbow_moves_it_out_gently():
    loop = started()
    elbow = loop.supervisor.robot.joint_origins(REACHING)[3]
    place(loop, Solid("ball", "sphere", (0.1,) * 3, tuple(elbow + np.array([0, 0.05, 0]))))
    assert truth(loop).at(REACHING)["forearm_link and ball"] < -0.01
    trace = loop.run(2.5)
    assert min(d for name, d in truth(loop).at(trace.q[-1]).items() if "ball" in name) > MARGIN
    assert np.abs(trace.dq).max() < 0.8 and drift(trace) < 0.05
    assert np.abs(np.diff(trace.torque, axis=0)).max() < 3.0
    assert any("near ball" in text for _, text in loop.supervisor.events)


@pytest.mark.parametrize("size", [(0.6, 0.6, 0.01), (0.3, 0.3, 0.3), (3.0, 3.0, 3.0)])
def test_an_obstacle_with_no_clear_way_out_throws_nothing(size):
    loop = started()
    place(loop, Solid("slab", "box", size, (0.45, 0.0, 0.52)))
    trace = loop.run(1.5)
    assert trace.tool_speed.max() < 0.25 and not loop.supervisor.faulted


def test_an_exempt_tool_reaches_the_floor_and_the_wrist_does_not():
    loop = started({"collision.floor": 0.25, "collision.tool": False})
    aim(loop, [0.0, 0.0, 0.25 - loop.plant.position[2]])
    assert loop.run(2.0).position[-1, 2] == pytest.approx(0.25, abs=0.002)
    aim(loop, [0.0, 0.0, -0.1])
    assert closest(loop, loop.run(1.5)).distance > MARGIN
    assert "spherical_wrist_2_link near floor" in loop.supervisor.pipeline.filtered.active


@pytest.mark.parametrize("interface", ["effort", "servo"])
def test_a_soft_hold_is_not_pushed_into_a_live_obstacle(interface):
    wall, distances = Solid("wall", "box", (0.2, 0.1, 0.4), (0.5, 0.135, 0.3)), []
    for guarded in (False, True):
        loop = started({"safety.hold_frequency": 4.0, "control.command_interface": interface})
        loop.supervisor.hold()
        place(loop, *[wall] * guarded)
        trace = loop.run(1.0, Pulse(np.array([0, 60.0, 0]), ramp=0.1))
        place(loop, wall)
        distances.append(min(min(truth(loop).at(q).values()) for q in trace.q[::200]))
    assert distances[0] < 0 and distances[1] > 0.01


@pytest.mark.parametrize("interface", ["effort", "servo", "position"])
def test_an_obstacle_that_appears_on_a_held_arm_is_named_and_moves_nothing(interface):
    loop = started({"control.command_interface": interface})
    loop.supervisor.hold()
    place(loop, Solid("ball", "sphere", (0.1,) * 3, (0.48, 0.07, 0.4)))
    assert drift(loop.run(1.0)) < 0.002
    assert any("near ball" in text for _, text in loop.supervisor.events)
