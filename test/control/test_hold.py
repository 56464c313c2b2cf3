import numpy as np
import pytest
from closed_loop import REACHING, force

from safe_impedance_control import load_config
from safe_impedance_control.control.hold import Hold
from safe_impedance_control.motion.model import ImpedanceMotion
from safe_impedance_control.robot import Robot
from safe_impedance_control.sim.plant import Plant

CONFIG = load_config()
ROBOT, AT_REST = Robot(CONFIG.robot), np.zeros(7)


def holding(q, dq):
    motion = ImpedanceMotion(CONFIG, ROBOT)
    motion.reset(q.copy(), dq.copy())
    return Hold(motion), motion


def run(hold, motion, wrench=(0.0,) * 6, seconds=1.5):
    path = []
    for _ in range(round(seconds / 0.005)):
        hold.update(CONFIG, np.array(wrench), 0.005)
        path.append(motion.q.copy())
    return np.array(path)


def test_it_brakes_in_a_straight_line_over_speed_by_frequency():
    hold, motion = holding(REACHING, speed := np.linspace(-0.5, 0.5, 7))
    way = run(hold, motion)[-1] - REACHING
    assert way == pytest.approx(speed / CONFIG.safety.hold_frequency, rel=0.1, abs=1e-9)
    assert np.abs(motion.dq).max() < 1e-6


def test_it_withstands_what_a_target_may_pull_with_and_gives_way_to_more_for_good():
    hold, motion = holding(REACHING, AT_REST)
    pull = CONFIG.target.max_wrench[0]
    assert (run(hold, motion, force(y=pull), 0.2) == REACHING).all()
    run(hold, motion, force(y=3 * pull), 0.1)
    moved = Plant(CONFIG, run(hold, motion)[-1]).position - Plant(CONFIG, REACHING).position
    assert moved[1] > 0.01 and np.abs(moved[[0, 2]]).max() < 0.2 * moved[1]


def test_after_a_collision_it_goes_back_round_the_bend_that_it_came_by():
    angles = np.linspace(0, np.pi, 200)
    came = REACHING + 0.1 * np.column_stack([np.cos(angles), np.sin(angles), np.zeros((200, 5))])
    hold, motion = holding(came[-1], AT_REST)
    for q in came:
        hold.note(q)
    hold.back_off()
    path = run(hold, motion)
    assert np.linalg.norm(path[:, None] - came, axis=2).min(axis=1).max() < 0.015
    assert np.linalg.norm(path[-1] - came[-1]) > 0.05 and np.abs(motion.dq).max() < 1e-3


def test_it_is_softened_to_suit_a_delay_and_never_stiffened_again():
    hold, _ = holding(REACHING, AT_REST)
    hold.soften(CONFIG, 0.08)
    assert 0 < (soft := hold.gentleness) * CONFIG.safety.hold_frequency * 0.08 < 0.5  # rad of lag
    hold.soften(CONFIG, 0.001)
    assert hold.gentleness == soft
