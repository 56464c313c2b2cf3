"""What counts as running into something. The torques are MuJoCo's, of a force at a known point."""

from types import SimpleNamespace

import numpy as np
import pytest
from closed_loop import REACHING, force

from safe_impedance_control import load_config
from safe_impedance_control.robot import Robot
from safe_impedance_control.sensing.collision import CollisionDetector, least_torque
from safe_impedance_control.sensing.frame import Frame
from safe_impedance_control.sensing.gate import WrenchEstimateGate, at_a_link
from safe_impedance_control.sim.plant import Plant

CONFIG = load_config("gen3", {"wrench.source": "estimate"})
PLANT, ROBOT = Plant(CONFIG, REACHING), Robot(CONFIG.robot)
ROBOT.update(REACHING, NONE := np.zeros(7))
FRAME = Frame(CONFIG, ROBOT, REACHING, NONE, 0.01)
ON_TOOL = force(y=-25.0) @ PLANT.jacobian()
ON_LINK = [0, -40.0, 0] @ PLANT.point_jacobian("forearm_link", np.array([0, -0.1, 0]))
BASE = np.eye(7)[0]


def test_a_force_on_a_link_is_told_from_one_on_the_tool_unless_it_is_faint():
    assert at_a_link(FRAME, ON_LINK) and at_a_link(FRAME, ON_TOOL) is False
    assert at_a_link(FRAME, ON_LINK / 100) is None


@pytest.mark.parametrize(("torque", "believed"), [(ON_TOOL, force(y=-25.0)), (ON_LINK, force())])
def test_the_gate_believes_what_the_tool_runs_into_and_not_what_a_link_does(torque, believed):
    gate = WrenchEstimateGate()
    gate.reset(force())
    for _ in range(20):
        acting, _ = gate.update(FRAME, torque, heading=force(y=0.1), touching=True)
    assert acting == pytest.approx(believed, abs=1) and abs(gate.felt[1]) > 10


def verdict(before, after, speed, expected=None):
    """Rest and then move under the torque `before`, and return the verdict on `after`."""
    residual = SimpleNamespace(
        external=before, measured=NONE, doubt=NONE, dt=0.01, baseline=SimpleNamespace(settled=True)
    )
    detector = CollisionDetector(residual)
    for dq in [NONE] * 50 + [speed] * 50:
        assert detector.update(FRAME, dq, None) is None
    residual.external = after
    return detector.update(FRAME, speed, expected)


@pytest.mark.parametrize("joint", [0, 3, 6])
def test_a_collision_is_felt_on_its_first_tick_from_the_least_torque_on(joint):
    way = np.eye(7)[joint]
    least = least_torque(CONFIG.contact.threshold) * way
    assert verdict(NONE, -1.1 * least, 0.2 * way) == joint
    assert verdict(NONE, -0.9 * least, 0.2 * way) is None


def test_a_leading_hand_a_push_at_rest_a_load_and_a_press_are_no_collisions():
    assert verdict(NONE, 10 * BASE, 0.2 * BASE) is None
    assert verdict(NONE, -10 * BASE, NONE) is None
    assert verdict(-10 * BASE, -10 * BASE, 0.2 * BASE) is None
    assert verdict(NONE, -10 * BASE, 0.2 * BASE, expected=-10 * BASE) is None
    assert verdict(-10 * BASE, -15 * BASE, 0.2 * BASE) == 0  # The load hides nothing.
