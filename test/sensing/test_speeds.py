"""The speeds that JointMonitor passes on, against closed forms and a real Gen3's recordings."""

import numpy as np
import pytest
from reference_data import reference_file

from safe_impedance_control import load_config
from safe_impedance_control.robot import Robot
from safe_impedance_control.sensing.joints import JointMonitor
from safe_impedance_control.sensing.stream import JointSample, WrenchSample
from safe_impedance_control.supervisor.supervisor import Supervisor

CONFIG = load_config()
ROBOT = Robot(CONFIG.robot)
ONE = np.eye(7)[2]


def swing(seed, rate=100, duration=3.0):
    """Return times, and the angles and speeds of a random smooth motion that starts at rest."""
    rng, time = np.random.default_rng(seed), np.arange(0, duration, 1 / rate)
    omega, speed = rng.uniform(2, 6, 7), rng.uniform(0.3, 1.2, 7)
    phase = time[:, None] * omega
    return time, speed / omega * (1 - np.cos(phase)), speed * np.sin(phase)


def monitored(time, q, dq, monitor=None):
    monitor, given = monitor or JointMonitor(CONFIG, ROBOT), []
    dt = time[1] - time[0]
    for sample in zip(1 + time, q, dq, strict=True):
        monitor.update(JointSample(*sample), dt, dt)
        given.append(monitor.dq)
    return monitor, np.array(given)


@pytest.mark.parametrize("rate", [50, 100, 1000])
@pytest.mark.parametrize("factor", [np.nan, 0.0, -1.0, 0.5, 2.0, 60 / (2 * np.pi), 180 / np.pi])
def test_any_scale_on_one_joint_or_all_gives_the_true_speeds(factor, rate):
    time, q, dq = swing(rate, rate, duration=1.0)
    for scale in (factor, np.where(ONE, factor, 1.0)):
        monitor, given = monitored(time, q, dq * scale)
        assert monitor.speeds.problem and not monitor.stream.fault(0.1)
        assert np.abs(given - dq).max() < 1.0  # for the few ms that 2 mrad take
        assert np.abs(given - dq)[time > 0.3].max() < 0.07


@pytest.mark.parametrize("seed", range(5))
def test_true_speeds_pass_through_jitter_steps_and_glitches(seed):
    time, q, dq = swing(seed)
    q[100:] += 0.03 * ONE  # too small to be a jump
    q[200] -= 0.02
    spiked = dq.copy()
    spiked[250] += 9 * ONE
    jitter = np.random.default_rng(seed).uniform(-0.002, 0.002, len(time)) * (time > 0.02)
    monitor, given = monitored(time + jitter, q, spiked)
    assert not monitor.speeds.problem
    assert np.abs(given - dq).max() < 0.5
    assert (given == dq).all(axis=1).mean() > 0.9


def test_speeds_that_have_mended_are_used_again():
    time, q, dq = swing(0, duration=8.0)
    monitor, given = monitored(time, q, dq * (time[:, None] > 1))
    assert (given[50] != 0).all() and (given[-1] == dq[-1]).all()
    assert not monitor.speeds.problem


def test_one_frozen_position_is_refused_until_it_moves():
    time, q, dq = swing(0)
    stuck = q.copy()
    stuck[20:, 2] = q[20, 2]
    monitor, _ = monitored(time[:200], stuck[:200], dq[:200])
    assert "freeze the position of joint_3" in monitor.stream.fault(0.1)
    monitored(time[200:], q[200:], dq[200:], monitor)
    assert not monitor.stream.fault(0.1) and not monitor.speeds.problem


def replayed(name, stride, speed_scale=1.0):
    """Return the warnings on a recording of a real arm, which nothing touched."""
    rows = np.loadtxt(reference_file(f"gen3-logs/{name}.csv"), delimiter=",", skiprows=1)
    settings = {"control.command_interface": "position", "control.rate": 1000 / stride}
    supervisor = Supervisor(load_config("gen3", settings))
    for row in rows[::stride]:
        now = 1 + row[0]
        joints = JointSample(now, row[1:8], speed_scale * row[8:15], row[15:22])
        supervisor.sense(now, joints, WrenchSample(now, np.zeros(6), ""))
        assert supervisor.joints.fresh
    return [text for _, text in supervisor.events]


@pytest.mark.parametrize("stride", [1, 10])
def test_a_real_gen3_raises_no_false_alarm(stride):
    assert replayed("varied", stride) == []
    (warning,) = replayed("fast", stride)  # This one's first torque sensor truly gave nothing.
    assert "effort of joint_1 is frozen" in warning


def test_a_real_gen3_in_degrees_is_found_out():
    assert "degrees" in replayed("varied", 10, 180 / np.pi)[0]
