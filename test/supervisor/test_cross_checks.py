"""Inputs that look healthy and are wrong, and sound ones under rough use, on the MuJoCo arm."""

from dataclasses import replace

import numpy as np
import pytest
from closed_loop import assert_inside_limits, drift, force, started

from safe_impedance_control import InputError, load_config
from safe_impedance_control.benchmarks.cross_checks import Trial, attempt, configured
from safe_impedance_control.benchmarks.support import bad_sensors
from safe_impedance_control.benchmarks.support.bad_sensors import CASES, Case, said, spoil, try_case
from safe_impedance_control.benchmarks.support.sound_sensors import DRIVERS, USES, alarms, try_use
from safe_impedance_control.cli import main
from safe_impedance_control.sim.loop import Loop, World
from safe_impedance_control.supervisor.guard import Guard
from safe_impedance_control.supervisor.handover import Heartbeat
from safe_impedance_control.supervisor.supervisor import State

CONFIG = load_config()
WORLD = World(mismatch=0.3)


@pytest.mark.parametrize("name", [n for n in CASES if "speed" in n or "effort" in n])
def test_the_arm_works_without_bad_speeds_or_efforts_and_says_so(name):
    loop, trace = try_case(CASES[name], CONFIG, WORLD)
    assert loop.supervisor.state is State.ACTIVE
    assert CASES[name].cause in said(loop) and CASES[name].cause in str(
        loop.supervisor.status().ignored_inputs
    )
    assert drift(trace) == pytest.approx(0.075, abs=0.005)
    assert trace.limit_use(CONFIG)["velocity"] < 0.5


@pytest.mark.parametrize("name", [n for n in CASES if "speed" not in n and "effort" not in n])
def test_any_other_wrong_input_ends_in_a_hold_that_names_it(name):
    loop, trace = try_case(CASES[name], CONFIG, WORLD)
    assert loop.supervisor.state is State.HOLDING
    assert CASES[name].cause in loop.supervisor.reason
    assert_inside_limits(loop, trace)
    # With no wrench to explain it, the push is more than contact.max_torque, and the hold slips.
    assert drift(trace) < {"frozen wrench": 0.06, "offset at the start": 0.002}.get(name, 0.25)
    assert np.abs(trace.dq[-100:]).max() < 0.1


@pytest.mark.parametrize(
    ("name", "path", "with_efforts", "ending"),
    [
        ("no speeds", "servo", True, "works"),
        ("zero speeds", "servo", True, "held"),
        ("speeds in degrees", "position", True, "works"),
        ("joint states at 25 Hz", "servo", True, "held"),
        ("joint states at 25 Hz", "position", True, "works"),
        ("turned wrench", "position", True, "held"),
        ("offset later", "position", True, "held"),
        ("wrench 4.4 times too large", "position", True, "held"),
        ("offset later", "effort", False, "held"),
        ("reversed wrench, pushed", "servo", False, "held"),
    ],
)
def test_the_other_paths_and_witnesses(name, path, with_efforts, ending):
    assert attempt(Trial(name, path, with_efforts, 0)).ending == ending


def test_the_hold_does_not_brake_on_into_what_a_reversed_wrench_ran_into():
    assert attempt(Trial("reversed wrench, touching", "position", True, 1)).force < 30


@pytest.mark.parametrize("path", ["effort", "servo", "position"])
def test_a_reversed_wrench_presses_with_under_60_n(path):
    result = attempt(Trial("reversed wrench, touching", path, True, 0))
    assert result.ending == "held" and result.force < 60


@pytest.mark.parametrize("seed", [1, 2])
def test_a_torque_sensors_offset_hides_no_wrong_unit(seed):
    assert attempt(Trial("wrench in kgf", "servo", True, seed)).ending == "held"


def test_the_servo_gets_no_plan_while_its_speeds_are_wrong():
    loop, _ = try_case(CASES["zero speeds"], configured("servo", "rigid"), WORLD)
    now = 1 + loop.time
    assert loop.control(now, loop.driver.joint_sample(now), loop.driver.wrench_sample(now)) is None
    loop.control = loop.supervisor.tick
    loop.supervisor.start()
    assert drift(loop.run(1.0, force(y=16.0))) > 0.04


def test_a_swing_at_the_start_is_not_taken_for_the_models_error():
    assert attempt(Trial("speeds 50 ms late", "effort", False, 2)).travel < 0.09


def pushed_while_held(holder, flaw):
    loop = started()
    supervisor = loop.supervisor
    supervisor.hold()
    spoil(loop, flaw)
    if holder == "guard":
        guard = Guard(CONFIG, supervisor.robot)
        guard.tick(
            1 + loop.time, None, Heartbeat(1, supervisor.support(), supervisor.pipeline.output.sent)
        )
        loop.control = lambda now, *samples: guard.tick(now, flaw(0, *samples)[0], None)[0]
    return loop, loop.run(2.0, force(y=16.0))


@pytest.mark.parametrize("holder", ["hold", "guard"])
@pytest.mark.parametrize("name", ["no speeds", "reversed speeds", "speeds in degrees"])
def test_the_hold_and_the_guard_get_sound_speeds(name, holder):
    loop, trace = pushed_while_held(holder, CASES[name].flaw())
    _, sound = pushed_while_held(holder, bad_sensors.speeds(np.copy))
    assert drift(trace) < drift(sound) + 0.02 and np.abs(trace.dq[-100:]).max() < 0.05
    assert_inside_limits(loop, trace)


@pytest.mark.parametrize("seed", [17, 20])
def test_a_blind_arm_is_not_driven_on_by_what_its_rotors_took_to_accelerate(seed):
    assert attempt(Trial("frozen positions", "effort", True, seed)).travel < 0.045


def test_a_sensor_that_never_had_noise_may_stand_still():
    loop = started({"impedance.stiffness": 0}, noise=0.0)
    loop.run(1.0, lambda time: force(y=8 * np.sin(20 * time)))
    assert drift(loop.run(2.0, force(y=8.0))) > 0.08
    assert loop.supervisor.state is State.ACTIVE


@pytest.mark.parametrize("path", ["effort", "servo"])
def test_a_hold_on_slow_joint_states_does_not_drift(path):
    result = attempt(Trial("joint states at 25 Hz", path, True, 1))
    assert result.ending == "held" and result.travel < 0.045


def test_a_sensor_may_have_a_dead_band_of_its_own():
    loop = started()
    spoil(loop, bad_sensors.wrenches(lambda wrench: wrench * (np.abs(wrench).max() > 1)))
    loop.run(1.0, force(y=8.0))
    loop.run(1.0)
    assert loop.supervisor.state is State.ACTIVE


def test_a_wide_dead_band_is_not_a_wrong_unit():
    loop = started({"wrench.deadband": [14.0, 1.0]})
    loop.run(2.0, force(y=16.0))
    assert loop.supervisor.state is State.ACTIVE


@pytest.mark.parametrize("name", ["offset at the start", "offset later"])
def test_an_offset_blocks_the_start_until_a_tare(name):
    loop, _ = try_case(CASES[name], CONFIG, WORLD)
    with pytest.raises(InputError, match="~/tare"):
        loop.supervisor.start()
    loop.supervisor.tare()
    assert drift(loop.run(1.0)) < 0.003
    if name == "offset later":  # A fault waits for its user. Autostart does not.
        loop.supervisor.start()
    assert drift(loop.run(1.0, force(y=16.0))) > 0.04
    assert loop.supervisor.state is State.ACTIVE


def test_autostart_waits_for_a_hand_on_the_tool_but_the_user_need_not():
    loop = Loop(CONFIG, WORLD)
    loop.plant.carry(1.5, np.zeros(3))
    loop.plant.settle()
    assert drift(loop.run(0.5)) < 0.015 and "let go" in loop.supervisor.reason
    loop.supervisor.start()
    assert drift(loop.run(2.0)) < 0.005 and loop.supervisor.state is State.ACTIVE
    loop.plant.carry(0.0, np.zeros(3))
    assert drift(loop.run(2.0)) > 0.04  # The spring was carrying it.


def test_no_hold_obeys_a_contradicted_wrench():
    loop, _ = try_case(CASES["reversed wrench, pushed"], CONFIG, WORLD)
    before = loop.plant.torque.copy()
    loop.control = lambda now, _, w: loop.supervisor.tick(now, None, replace(w, wrench=force(x=60)))
    assert np.abs(loop.run(0.5).torque - before).max() < 2.0  # Blind, it would cancel a live one.


def test_efforts_that_go_wrong_in_a_run_are_outvoted_by_the_command():
    case = Case(lambda: bad_sensors.efforts(np.negative, 0.5), "contradicts the commanded torque")
    loop, trace = try_case(case, CONFIG, WORLD)
    assert case.cause in said(loop) and loop.supervisor.inputs.frame.effort is None
    assert loop.supervisor.state is State.ACTIVE and drift(trace) < 0.08


def test_mock_hardware_may_move_with_no_speeds_and_no_torques():
    settings = {"control.command_interface": "position", "control.mock_hardware": True}
    loop = Loop(load_config("gen3", settings), World(noise=0.0))
    spoil(loop, lambda _, j, wrench: (replace(j, dq=0 * j.dq, effort=np.ones(7)), wrench))
    loop.run(0.2)
    assert drift(loop.run(1.0, force(y=16.0))) > 0.04
    assert said(loop).split() == ["active"]


ARMS = [("effort", "rigid"), ("servo", "current"), ("position", "position"), ("servo", "torque")]


@pytest.mark.parametrize("seed", range(12))
def test_sound_inputs_raise_no_alarm_under_rough_use_or_contact_with_a_link(seed):
    path, plant = ARMS[seed % len(ARMS)]
    use, driver = USES[seed % len(USES)], DRIVERS[seed // 3]
    assert alarms(try_use(use, driver, configured(path, plant), plant, seed)) == []


def test_the_benchmark_prints_a_row_for_a_case(capsys):
    assert (
        main(["benchmark", "cross_checks", "--seeds", "1", "--rounds", "0", "--case", "no sp"]) == 0
    )
    assert "| no speeds | works | works | works | works |" in capsys.readouterr().out
