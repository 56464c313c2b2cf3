"""Work in contact, mostly with no wrist sensor, judged by the forces that MuJoCo's arm meets."""

import numpy as np
import pytest

from safe_impedance_control.benchmarks import work
from safe_impedance_control.benchmarks.support.arms import UP, configured, launch, parked
from safe_impedance_control.benchmarks.support.measures import on_tool, sending, tool_pose, warnings
from safe_impedance_control.sim.campaign import Ranges, replay, soften
from safe_impedance_control.sim.plant import Surface

DOWN = np.array([0.0, 0.5, 0.0, 1.5, 0.0, 1.1, 0.0])


@pytest.mark.parametrize(
    ("case", "arm", "seed"),
    [
        ("slope", "position", 3),  # up 27 kN/m
        ("slope", "position", 0),  # down 1.7 kN/m
        ("slope", "current", 4),
        ("curve", "position", 0),
        ("press", "position", 3),
        ("hard-surface", "servo", 0),
        ("touch", "position", 10),  # 36 kN/m
        ("touch", "sensorless", 59),  # It rebounds, and must not be wound back in.
        ("weigh", "position", 17),  # 0.48 kg, inside the dead band
        ("guide", "position", 1),
        ("guide-elbow", "position", 0),
        ("lean", "position", 0),
        ("lean", "sensorless", 1),
    ],
)
def test_a_job_meets_its_benchmarks_bounds(case, arm, seed):
    assert work.CASES[case].trial(arm, seed).failures == []


def test_a_press_learns_the_slope_of_the_plane_that_it_slides_over():
    loop, gradient = launch("servo", 0, configured("servo"), DOWN), np.array([0.0, -0.3, 0.0])
    normal, motion = (UP - gradient) / np.linalg.norm(UP - gradient), loop.supervisor.motion
    loop.plant.surface = Surface(loop.plant.position - 0.005 * UP, normal, 5e3)

    def send(time):
        motion.set_wrench(on_tool(-10 * UP))
        motion.set_twist([0, 0.04 * (time > 1.5), 0, 0, 0, 0])

    trace = sending(loop, 4.5, 20, send)
    assert motion._model.slope == pytest.approx(gradient, abs=0.04)
    assert trace.wrench[-1000:, 2] == pytest.approx(10, abs=0.7)


def test_a_target_that_moves_along_a_press_does_not_change_its_force():
    loop = launch("servo", 0, configured("servo"), DOWN)
    loop.plant.surface = Surface(loop.plant.position - 0.005 * UP, UP, 5e3)
    motion, goal = loop.supervisor.motion, tool_pose(loop, np.array([0.0, 0.03, -0.08]))
    sending(loop, 2.0, 20, lambda _: motion.set_wrench(on_tool(-10 * UP)))
    motion.set_pose(goal)
    trace = sending(loop, 2.5, 20, lambda _: motion.set_wrench(on_tool(-10 * UP)))
    assert trace.wrench[:, 2] == pytest.approx(10, abs=1)
    assert trace.position[-1, 1] == pytest.approx(goal[1, 3], abs=0.003)


def test_a_dropped_push_does_not_flick_the_stock_arm_past_its_speed_limit():
    outcome = replay(soften(configured("position")), Ranges(plant="position"), 187)[0]
    assert 0.7 < outcome.use["tool_speed"] < 1


def test_a_firm_grip_does_not_go_on_shaking_a_guided_arm():
    loop = launch("position", 3, configured("position"), DOWN)
    loop.supervisor.motion.set_guiding(True)
    plant, start, way = loop.plant, loop.run(1.0).position[-1], np.array([0.0, 1.0, 0.0])

    def hand(time):
        ahead = start + 0.05 * (time - 2) * way - plant.position
        return on_tool(3000 * ahead + 20 * (0.05 * way - plant.jacobian()[:3] @ plant.dq))

    assert np.linalg.norm(loop.run(3.0, hand).wrench[1000:, :3].std(axis=0)) < 4


def test_a_leaning_tool_that_a_hand_lifts_off_shows_the_table_when_it_comes_back():
    loop, way = work.leaning("position", 0)
    loop.run(1.5)
    loop.run(2.0, lambda time: on_tool(min(40 * (time - 1.5), 22) * way))
    loop.run(5.0)
    assert any("leaned" in text for text in warnings(loop))
    assert loop.supervisor.status().wrench[:3] == pytest.approx(loop.plant.wrench[:3], abs=3)


def test_a_table_that_takes_an_undeclared_tools_weight_is_not_tared_away():
    loop = parked("position", 0, configured("position"), DOWN)
    loop.plant.carry(1.0, np.zeros(3))
    loop.plant.settle()
    loop.run(1.0)
    loop.plant.surface = Surface(loop.plant.position - 0.015 * UP, UP, 1e4)
    loop.supervisor.motion.set_pose(tool_pose(loop, -0.065 * UP))
    loop.run(3.0)
    assert not any("leaned" in text for text in warnings(loop))
    assert loop.supervisor.status().wrench[2] == pytest.approx(10, abs=2.5)
