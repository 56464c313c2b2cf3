"""A 5 kg impedance that is pressed on a spring, whose force reaches it a tick late."""

from collections import deque

import numpy as np

from safe_impedance_control import load_config
from safe_impedance_control.motion.damping import ContactDamping
from safe_impedance_control.motion.model import ImpedanceMotion
from safe_impedance_control.robot import Robot

CONFIG = load_config("gen3", {"impedance.mass": 5.0, "impedance.damping": 150.0})


def at_rest():
    motion = ImpedanceMotion(CONFIG, Robot(CONFIG.robot))
    motion.reset(CONFIG.robot.home, np.zeros(7))
    return motion._model


def pressed(stiffness, damped):
    """Press down with 10 N. Return the force in the last second."""
    model = at_rest()
    model.press = np.array([0, 0, -10.0])
    damper, height, forces, on_its_way = ContactDamping(model), 0.0, [], deque([0.0])
    for _ in range(500):
        forces.append(stiffness * max(-height, 0.0))
        on_its_way.append(forces[-1])
        model.felt, task = on_its_way.popleft() * np.eye(6)[2], np.zeros(6)
        task[2] = (model.felt[2] - 10 - 150 * model.twist[2]) / 5
        if damped:
            damper.update(task, 0.01)
        assert not np.delete(task, 2).any()  # The tool slides as freely as before.
        model.twist += 0.01 * task
        height += 0.01 * model.twist[2]
    return np.array(forces[-100:])


def test_a_contact_that_the_lag_makes_bounce_settles_on_its_force():
    stiff = 2e4  # k·T is 200 N·s/m, against a damping of 150
    assert np.ptp(pressed(stiff, damped=False)) > 20
    assert np.abs(pressed(stiff, damped=True) - 10).max() < 2


def test_a_push_that_rises_and_stays_is_not_resisted():
    model = at_rest()
    model.twist = np.full(6, 0.05)
    damper, task = ContactDamping(model), np.zeros(6)
    for tick in range(100):
        model.felt = min(tick, 30) * np.eye(6)[1]
        damper.update(task, 0.01)
    assert not task.any()
