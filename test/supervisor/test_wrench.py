"""The wrench sources, against MuJoCo's own frames and forces."""

from dataclasses import replace

import numpy as np
import pytest
from closed_loop import REACHING, drift, force, spoil, started
from scipy.spatial.transform import Rotation

from safe_impedance_control import ConfigError, InputError, load_config
from safe_impedance_control.sim.loop import Loop, World
from safe_impedance_control.supervisor.supervisor import State, Supervisor

WRENCH = np.array([4.0, -6.0, 3.0, 0.3, 0.2, -0.4])
ESTIMATE = {"wrench.source": "estimate"}


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("frame", ["", "bracelet_link", "forearm_link", "base_link", "world"])
def test_a_sensor_in_any_frame_gives_the_wrench_at_the_tool(frame, sign):
    tool = {"wrench.tool_mass": 0.7, "wrench.tool_com": [0.02, -0.03, 0.08]}
    loop = started({"wrench.frame": frame, "wrench.sign": sign} | tool, noise=0.0)
    loop.run(1.0, WRENCH)
    np.testing.assert_allclose(loop.supervisor.wrench.value, WRENCH, atol=0.02)


def test_each_message_may_name_its_own_frame():
    loop = started(noise=0.0)
    spoil(loop, lambda t, joints, w: (t, joints, replace(w, wrench=WRENCH, frame="base_link")))
    loop.run(0.1)
    np.testing.assert_allclose(loop.supervisor.wrench.value, WRENCH)


def test_an_unknown_sensor_frame_lists_the_valid_ones():
    with pytest.raises(ConfigError, match="bracelet_link"):
        Supervisor(load_config("gen3", {"wrench.frame": "ft"}))


def test_a_tared_heavy_tool_turned_a_quarter_keeps_its_equilibrium():
    loop = started({"wrench.tool_mass": 1.0, "wrench.tool_com": [0.0, 0.02, 0.08]})
    pose = loop.supervisor.robot.pose.copy()
    spoil(loop, lambda t, joints, w: (t, joints, replace(w, wrench=w.wrench + WRENCH)))
    assert drift(loop.run(1.5)) > 0.02
    loop.supervisor.tare()
    pose[:3, :3] = Rotation.from_rotvec([0, -np.pi / 2, 0]).as_matrix() @ pose[:3, :3]
    loop.supervisor.motion.set_pose(pose)
    loop.run(9.0)
    assert Rotation.from_matrix(loop.plant.rotation @ pose[:3, :3].T).magnitude() < 0.02
    assert np.linalg.norm(loop.plant.position - pose[:3, 3]) < 0.002


def test_the_dead_band_takes_its_width_off_the_force():
    loop = started({"wrench.deadband": [3.0, 0.5]})
    assert drift(loop.run(2.0, force(y=2.5))) < 0.001
    assert drift(loop.run(4.0, force(y=13.0))) == pytest.approx(10 / 200, abs=0.002)


def test_without_a_wrench_the_arm_holds_and_says_what_to_do():
    loop = Loop(load_config(), World(REACHING))
    spoil(loop, lambda now, joints, wrench: (now, joints, None))
    assert drift(loop.run(1.0)) < 0.001
    assert loop.supervisor.state is State.HOLDING and "wrench.source" in loop.supervisor.reason
    with pytest.raises(InputError):
        loop.supervisor.tare()
    spoil(loop, None)
    loop.run(0.1)
    assert loop.supervisor.state is State.ACTIVE


@pytest.mark.parametrize("interface", ["effort", "position"])
def test_the_estimate_finds_a_push(interface):
    settings = {"control.command_interface": interface, "wrench.estimate_deadband": 0}
    sign = {"robot.effort_sign": -1 if interface == "position" else 1}
    loop = started(ESTIMATE | settings | sign, mismatch=0.0)
    loop.run(3.0, 2 * WRENCH)
    np.testing.assert_allclose(loop.supervisor.wrench.value, 2 * WRENCH, atol=1.0)


@pytest.mark.parametrize("start", [REACHING, np.zeros(7)], ids=["bent", "singular"])
@pytest.mark.parametrize("seed", range(2))
def test_with_the_estimate_an_untouched_free_arm_does_not_creep(start, seed):
    loop = started(ESTIMATE | {"impedance.stiffness": 0}, seed, start=start, mismatch=0.5)
    assert drift(loop.run(10.0)) < 0.002


def test_the_estimate_refuses_efforts_with_the_wrong_sign():
    loop = Loop(load_config("gen3", ESTIMATE), World(REACHING, driver="stock"))
    loop.run(1.0)
    assert loop.supervisor.state is State.HOLDING and "effort_sign" in loop.supervisor.reason
