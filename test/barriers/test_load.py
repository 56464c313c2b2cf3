"""The static load, and braking on the torque that is left."""

import numpy as np
import pytest
from closed_loop import SOFT, aim, drift, started
from fixed_tuning import BENT, fixed_config
from numpy.testing import assert_allclose
from situations import GEN3, situation

from safe_impedance_control.barriers.joints import JointBarriers
from safe_impedance_control.barriers.load import LoadBarriers
from safe_impedance_control.barriers.tool import ROW_NAMES, ToolBarriers
from safe_impedance_control.sim.pushes import Pulse

LADEN = {"wrench.tool_mass": 2.0, "wrench.tool_com": [0, 0, 0.05]}
NO_MARGIN = {"barrier.omega": 0, "barrier.beta": 1e-9}


def test_the_rows_are_the_slopes_of_the_static_torque():
    config = fixed_config({"limits.load": 0.1, "limits.torque_peak": 40})
    wrench = np.array([20.0, -10.0, 15.0, 2.0, -3.0, 1.0])

    def shares(q):
        GEN3.update_dynamics(q, 0 * q)
        static = GEN3.bias - wrench @ GEN3.jacobian
        return np.abs([*GEN3.bias / config.limits.torque, *static / 40])

    slopes = [(shares(BENT + step) - shares(BENT - step)) / 2e-6 for step in 1e-6 * np.eye(7)]
    rows = LoadBarriers(config, GEN3).update(situation(BENT, 0 * BENT, wrench=wrench))
    assert_allclose(rows.matrix[1:], np.transpose(slopes)[1:], atol=1e-6)  # joint 1 carries none


@pytest.mark.parametrize("interface", ["effort", "servo", "position"])
def test_sent_outward_with_a_load_it_stops_at_its_height_and_says_why(interface):
    loop = started(LADEN | {"control.command_interface": interface}, mismatch=0.1)
    aim(loop, [0.45, 0.0, 0.0])
    trace = loop.run(4.0)
    assert trace.position[-1, 0] - trace.position[0, 0] > 0.08
    assert np.ptp(trace.position[:, 2]) < 0.03
    assert 26 < abs(loop.plant.data.qfrc_bias[1]) < 32
    assert any("joint_2 is at its load limit" in text for _, text in loop.supervisor.events)
    back = aim(loop, [-0.1, 0.0, 0.0])
    assert loop.run(2.0).position[-1] == pytest.approx(back[:3, 3], abs=0.01)


def test_an_arm_that_starts_overloaded_holds_and_warns_and_can_be_brought_in():
    loop = started(LADEN | {"wrench.tool_mass": 3.0}, start=np.array([0, 1.1, 0, 0.7, 0, 0.9, 0]))
    trace = loop.run(2.0)
    assert np.abs(trace.torque[:, 1]).mean() > 38 and drift(trace) < 0.005
    assert any("joint_2 is overloaded" in text for _, text in loop.supervisor.events)
    goal = aim(loop, [-0.3, 0.0, 0.0])
    assert loop.run(3.0).position[-1] == pytest.approx(goal[:3, 3], abs=0.01)


def static_torque(q, wrench):
    GEN3.update_dynamics(q, 0 * q)
    return np.abs(GEN3.bias - wrench @ GEN3.jacobian).max()


def test_a_push_does_not_carry_the_arm_to_where_it_cannot_be_held():
    worst, weak = [], {"limits.torque": 30, "limits.torque_peak": 30}
    for load in (np.inf, 0.9):
        loop = started(SOFT | weak | {"limits.load": load})
        trace = loop.run(2.5, Pulse(np.array([25.0, 0, -16.0]), ramp=0.2))
        worst.append(max(map(static_torque, trace.q[::20], trace.wrench[::20])))
    assert worst[0] > 30 and worst[1] < 28


@pytest.mark.parametrize("spare", [3.0, 8.0])
def test_riding_a_joints_bound_takes_only_a_share_of_the_spare_torque(spare):
    config = fixed_config(NO_MARGIN | {"barrier.braking": 0.5, "limits.torque_peak": 40})
    barriers, q, dq, dt = JointBarriers(config), np.zeros(7), np.zeros(7), 0.004
    tau_base, braking = np.eye(7)[1] * (40 - spare), []  # a push, along the motion
    for _ in range(900):
        ddq = np.eye(7)[1] * barriers.update(situation(q, dq, tau_base=tau_base, dt=dt)).upper[1]
        braking.append(-GEN3.mass[1] @ ddq)
        q, dq = q + dt * dq + dt**2 / 2 * ddq, dq + dt * ddq
    assert 0.97 < q[1] / config.limits.position[1] < 1
    assert max(braking) == pytest.approx(spare / 2, rel=0.2)


def test_with_little_to_spare_a_wall_is_approached_on_a_parabola():
    limits = {"barrier.braking": 0.5, "limits.torque_peak": 32, "workspace.min": [-9, -9, 0]}
    arm = situation(BENT, 0 * BENT, tau_base=np.full(7, 26.0))
    gap, down = arm.kinematics().pose[2, 3], -arm.inverse[:, 2]
    change = -GEN3.mass @ down  # of the torque, for each m/s² of braking
    most = 0.5 * ((32 + 26 * np.sign(change)) / np.abs(change)).min()
    rows = ToolBarriers(fixed_config(NO_MARGIN | limits), GEN3).update(arm)
    top = rows.upper[ROW_NAMES.index("workspace.min z")] / 10
    assert top < 8 * gap and top == pytest.approx(np.sqrt(2 * most * gap - (most / 8) ** 2))
