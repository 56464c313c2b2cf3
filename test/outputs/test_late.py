"""An arm that plays the plans which reach it, by SciPy's cubics."""

import numpy as np
import pytest
from scipy.interpolate import CubicHermiteSpline

from safe_impedance_control import load_config
from safe_impedance_control.outputs.late import LatePlans
from safe_impedance_control.outputs.plan import Tail
from safe_impedance_control.sensing.frame import Frame

CONFIG = load_config()
TAIL, SPEED = Tail(CONFIG, 0.005), np.array([0.4, -0.2])


def played(plan, time):
    path = CubicHermiteSpline(plan.stamp + plan.times, plan.positions, plan.velocities)
    time = min(time, path.x[-1])
    return path(time), path(time, 1)


def cruise(held_from):
    """Send plans at a steady speed for a second, or until they are found to be held up."""
    late, plan = LatePlans(2, 0.0, from_rest=False), None
    for now in 1 + 0.01 * np.arange(100):
        if plan:
            frame = Frame(CONFIG, None, *played(plan, now), 0.01, stamp=now)
            late.find(now, frame, TAIL)
            if late.waiting:
                break
        late.record(now, motion := np.array([SPEED * now, SPEED, 0 * SPEED]), None)
        plan = TAIL.plan(motion, now) if now < held_from else plan
    return late, plan, frame


def test_plans_that_arrive_are_not_taken_for_late():
    assert not cruise(held_from=np.inf)[0].waiting


def test_the_plan_that_the_arm_is_left_with_is_found_and_sent_on_until_it_is_waited_out():
    late, in_force, frame = cruise(held_from=1.5)
    assert late.waiting and 1.5 < frame.stamp < 1.5 + TAIL.duration
    rest = late.rest_of_plan(frame.stamp, frame, TAIL)
    for time in frame.stamp + np.linspace(0, 0.2, 5):
        assert played(rest, time)[0] == pytest.approx(played(in_force, time)[0], abs=1e-4)
    assert late.rest_of_plan(frame.stamp + 1, frame, TAIL) is None and not late.waiting
