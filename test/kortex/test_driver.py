"""The driver as the last line of defence, against the emulator."""

from contextlib import suppress
from itertools import product

import numpy as np
import pytest
from gen3_bench import CONFIGS, ROBOT, Bench

from safe_impedance_control import ConfigError, InputError
from safe_impedance_control.benchmarks import driver as trials
from safe_impedance_control.kortex import hold, steering, wire
from safe_impedance_control.kortex.modes import choose_mode
from safe_impedance_control.kortex.wire import Call, LinkError, Mode
from safe_impedance_control.outputs import player
from safe_impedance_control.outputs.plan import Plan
from safe_impedance_control.sim.emulator.firmware import Unknowns
from safe_impedance_control.sim.emulator.network import Network, link_to
from safe_impedance_control.sim.plant import Surface

SEED = 2  # an arm whose shoulder delivers only 0.7 of its torque
UP = np.array([0.0, 0.0, 1.0])


def moving(**options):
    """Return a bench whose elbow turns at some 0.5 rad/s."""
    bench = Bench(**options).engaged()
    bench.extra[3] = 6.5
    bench.run(0.4)
    assert bench.plant.dq[3] > 0.25
    return bench


def test_it_changes_nothing_until_it_is_asked_and_has_commands():
    bench = Bench()
    bench.run(1.0)
    bench.script = None
    bench.run(0.1)
    bench.driver.engage()
    bench.run(0.5)
    assert bench.driver.state == "reading" and "commands" in bench.driver.reason
    assert not bench.firmware.calls


@pytest.mark.parametrize("mode", Mode)
def test_it_takes_and_returns_the_arm_in_kinovas_order_without_a_bump(mode):
    reach = np.array([0.0, 1.35, 0.0, 0.35, 0.0, 0.2, 0.0])
    bench = Bench(mode, start=reach, spread=0.3, seed=SEED, gripper="robotiq_2f_85")
    sensed = bench.plant.link_torque()
    if mode is not Mode.POSITION:
        bench.script = lambda: bench.commands.command_effort(sensed)
    bench.driver.engage()
    moved = bench.run(3.0, until="following") + bench.run(0.5)
    bench.driver.release()
    assert moved + bench.run(1.0) < 0.001 and bench.emulator.given_back

    def each(mode):
        return [(Call.SET_MODE, device, wire.number(mode)) for device in range(1, 8)]

    low, single = ([(Call.SET_SERVOING, 0, wire.number(level))] for level in (3, 2))
    taking = each(Mode.POSITION) + low + each(mode) * (mode is not Mode.POSITION)
    assert bench.firmware.calls == taking + each(Mode.POSITION) + single


def test_a_torque_with_the_wrong_sign_never_gets_the_arm():
    bench = Bench()
    bench.extra = -2 * ROBOT.gravity_torque(bench.plant.q)
    bench.driver.engage()
    bench.run(1.2)
    assert "effort_sign" in bench.driver.reason and not bench.firmware.calls


@pytest.mark.parametrize("torque", [None, 0.0, np.nan, np.inf, 1e300])
def test_silence_zeros_and_nan_make_it_brake_and_stand(torque):
    bench = moving()

    def send():
        with suppress(InputError):
            bench.commands.command_effort(np.full(7, torque))

    bench.script = None if torque is None else send
    assert bench.run(0.4) < 0.04 and bench.run(0.5) < 0.001
    assert bench.driver.state == "holding" and bench.driver.reason
    bench.script, bench.extra[:] = bench.carry, 0.0
    assert bench.run(0.3, until="following") + bench.run(0.3) < 0.001


@pytest.mark.parametrize(("mode", "stiffness"), [*product(Mode, [2e3, 50e3])])
def test_it_stops_pressing_on_what_the_arm_was_touching(mode, stiffness):
    bench = Bench(mode).engaged()
    bench.plant.surface = Surface(bench.plant.position.copy(), UP, stiffness)
    ROBOT.update_kinematics(bench.plant.q, 0 * bench.plant.q)
    jacobian = ROBOT.jacobian.copy()
    for _ in range(400):
        if bench.plant.wrench[2] < 30:
            bench.extra -= 0.3 * jacobian[2]
            bench.target -= 1e-4 * np.linalg.pinv(jacobian)[:, 2]
            bench.run(0.01)
    pressing, bench.script = bench.plant.wrench[2], None
    assert pressing > 29 and bench.run(2.0) < 0.025
    assert bench.plant.wrench[2] < 5


@pytest.mark.parametrize("mode", Mode)
def test_it_does_not_take_a_weight_for_a_contact(mode):
    bench = Bench(mode).engaged()
    bench.plant.carry(1.5, np.zeros(3))  # of which the driver knows nothing
    ROBOT.update_kinematics(bench.plant.q, 0 * bench.plant.q)
    bench.extra = 1.5 * 9.81 * ROBOT.jacobian[2]
    bench.run(1.0)
    bench.script = None
    assert bench.run(2.5) < 0.015 and bench.run(0.3) < 0.001


def test_the_current_is_clamped_and_a_runaway_stops_the_work():
    bench, most = Bench().engaged(), np.zeros(7)
    bench.extra[0] = 5e5
    for _ in range(150):
        bench.run(0.001)
        most = np.maximum(most, np.abs(bench.plant.torque))
    bench.run(1.5)
    assert most[0] == pytest.approx(56) and "joint_1 turned faster" in bench.driver.stopped
    assert bench.emulator.given_back and not bench.firmware.actuators.faults.any()


def test_a_far_position_is_not_followed_and_a_near_one_at_a_limited_speed():
    bench = Bench(Mode.POSITION).engaged()
    bench.target[0] += 0.5
    assert bench.run(0.3) < 1e-4 and "0.500 rad from the arm" in bench.driver.reason
    bench.target[0] -= 0.5
    bench.run(0.5)
    bench.target[0] += 0.05 + 2 * np.pi
    speeds = [(bench.run(0.001), bench.plant.dq[0])[1] for _ in range(300)]
    assert bench.plant.q[0] == pytest.approx(0.05, abs=1e-3) and max(speeds) < 0.7


@pytest.mark.parametrize(
    ("change", "problem"),
    [
        ({"efforts": None}, "needs the efforts"),
        ({"efforts": np.zeros((1, 7))}, "needs the efforts"),
        ({"positions": np.full((1, 7), np.nan)}, "finite"),
        ({"positions": np.full((1, 7), 1e308)}, "finite"),
        ({"stamp": 0.5}, "in the past"),
        ({"stamp": 99.0}, "clocks"),
    ],
)
def test_a_plan_that_would_drop_the_arm_is_refused(change, problem):
    bench = Bench()
    bench.run(0.2)
    sound = {"stamp": 0.0, "times": np.zeros(1), "positions": bench.plant.q[None]}
    sound |= {"velocities": np.zeros((1, 7)), "efforts": np.ones((1, 7))}
    bench.commands.command_servo(Plan(**sound), 10.0)
    with pytest.raises(InputError, match=problem):
        bench.commands.command_servo(Plan(**sound | change), 10.0)
    with pytest.raises(InputError, match="current mode"):
        bench.commands.command_position(Plan(**sound), 10.0)


@pytest.mark.parametrize(("others", "modes"), [*product(["keep", "hold"], ["refuse", "accept"])])
def test_a_fault_is_named_and_cleared_only_on_request(others, modes):
    bench = Bench(unknowns=Unknowns(others=others, modes_in_fault=modes)).engaged()
    driver = bench.driver
    bench.firmware.actuators.faults[2] = 1 << 13
    assert bench.run(1.5) < 0.001
    assert driver.health.faults == ["joint_3: overcurrent", "base: joint fault"]
    assert "joint_3: overcurrent" in driver.stopped
    assert Call.CLEAR_FAULTS not in [call for call, *_ in bench.firmware.calls]
    with pytest.raises(InputError, match="overcurrent"):
        driver.engage()
    driver.clear_faults()
    assert bench.run(1.0) < 0.001
    assert not (driver.clearing or driver.health.faults) and bench.emulator.given_back
    assert driver.state == "reading"
    bench.engaged()


def test_a_hot_motor_warns_and_then_stops_the_work():
    bench = Bench().engaged()
    bench.firmware.actuators.temperature[1] = 63
    bench.run(0.2)
    assert "joint_2: motor at 63 °C" in bench.driver.health.warnings
    assert bench.driver.state == "following"
    bench.firmware.actuators.temperature[1] = 71
    bench.run(0.8)
    assert "let it cool" in bench.driver.stopped and bench.emulator.given_back


def test_a_slow_computer_gets_no_torque_but_may_stream_positions():
    bench = Bench()
    bench.every = 2
    bench.driver.engage()
    bench.run(1.5)
    assert "does not hold the rate (500 Hz" in bench.driver.reason and not bench.firmware.calls
    bench = Bench(Mode.POSITION)
    bench.every = 2
    bench.engaged()


def test_a_computer_that_slows_down_gives_the_arm_back():
    bench = Bench().engaged()
    bench.every = 6
    assert bench.run(4.0) < 0.002
    assert "does not hold the rate" in bench.driver.stopped and bench.emulator.given_back


def test_a_slow_network_gets_no_torque():
    bench = Bench()
    bench.emulator.network = Network(delay=0.004)
    bench.driver.engage()
    bench.run(1.2)
    assert "replies take" in bench.driver.reason and not bench.firmware.calls


@pytest.mark.parametrize("overtaken", ["obey", "drop"])
def test_it_works_on_through_lost_and_reordered_datagrams(overtaken):
    bench = Bench(unknowns=Unknowns(overtaken=overtaken))
    bench.emulator.network = Network(loss=0.05, jitter=0.002)
    assert bench.engaged().run(1.0) < 0.001 and bench.driver.state == "following"


@pytest.mark.parametrize("silence", ["keep", "hold", "fault", "timeout"])
def test_after_a_long_outage_it_gives_the_arm_back_and_does_not_retake_it(silence):
    bench = Bench(unknowns=Unknowns(silence=silence)).engaged()
    bench.emulator.unplug(0.8)
    moved = bench.run(0.7)
    assert bench.driver.state == "connecting" and "no feedback" in bench.driver.stopped
    assert moved + bench.run(2.0) < 0.002 and bench.driver.state == "reading"
    assert bench.emulator.given_back or bench.firmware.actuators.stopped.all()


def test_after_a_reboot_it_reads_again_and_waits_to_be_asked():
    bench = Bench().engaged()
    bench.firmware.reboot()
    bench.run(0.5)
    assert bench.driver.state == "connecting"
    bench.run(4.0, until="reading")
    bench.run(1.0)
    assert bench.driver.state == "reading" and bench.emulator.given_back
    bench.engaged()


def test_it_leaves_the_arm_to_a_client_that_takes_it():
    bench = Bench(Mode.POSITION).engaged()
    other = link_to(bench.emulator)
    other.clock = lambda _: iter(lambda: (bench.run(0.001), bench.firmware.time)[1], None)
    other.run(other.connect())
    other.run(other._stream(Mode.POSITION))
    other.run(other.wait(0.5))
    assert "another client" in bench.driver.stopped and other.streaming
    bench.driver.engage()
    other.run(other.wait(0.3))
    assert "another client" in bench.driver.reason and other.streaming


def test_an_arm_that_a_dead_client_left_is_restored_only_on_request_and_without_a_jump():
    dead = Bench().engaged()
    dead.emulator.push[0] = 30.0
    for _ in range(60):
        dead.emulator.step()
    dead.emulator.push[0] = 0.0
    bench = Bench(emulator=dead.emulator)
    bench.run(0.8)
    assert bench.firmware.low_level
    bench.driver.release()
    assert bench.run(0.6) < 0.0005 and bench.emulator.given_back


@pytest.mark.parametrize("when", ["engaging", "following"])
def test_closing_gives_the_arm_back_even_if_the_driver_is_broken(when):
    for broken in (False, True):
        bench = Bench()
        bench.driver.engage()
        bench.run(3.0, until=when)
        bench.run(0.28)
        assert not bench.emulator.given_back
        if broken:
            bench.driver.steering.step = None
        bench.driver.close()
        assert bench.emulator.given_back


def test_closing_says_so_if_the_arm_cannot_be_reached():
    bench = Bench().engaged()
    bench.emulator.unplug(100.0)
    with pytest.raises(LinkError, match="could not give the arm back"):
        bench.driver.close()


def test_the_gripper_stays_as_found_and_moves_only_once_the_driver_is_asked():
    bench = Bench(Mode.POSITION, gripper="robotiq_2f_140")
    bench.plant.gripper.target = bench.plant.gripper.opening = 0.4
    with pytest.raises(InputError, match="engage"):
        bench.driver.set_gripper(1.0)
    bench.engaged().run(0.2)
    assert bench.driver.link.reading.opening == pytest.approx(0.4)
    bench.driver.set_gripper(0.0)
    bench.run(0.4)
    assert bench.plant.gripper.opening == bench.driver.link.reading.opening == 0


def test_the_mode_follows_the_model_of_the_drives():
    assert [choose_mode(config, 0) for config in CONFIGS.values()] == list(CONFIGS)
    with pytest.raises(ConfigError, match="gen3_current"):
        choose_mode(CONFIGS[Mode.TORQUE], 3)


@pytest.mark.parametrize(
    ("trial", "seed"),
    [("push", 1), ("handover", 0), ("killed", 0), *(("failure", seed) for seed in range(5))],
)
def test_the_whole_law_runs_through_it(trial, seed):
    assert not getattr(trials, trial)("current", seed).failures


@pytest.mark.parametrize("mode", [Mode.CURRENT, Mode.POSITION])
def test_nothing_is_compiled_once_the_ticks_have_begun(mode):
    bench, kernels = Bench(mode), (hold._smooth, steering._slew, player._servo, player._interpolate)
    compiled = [list(kernel.signatures) for kernel in kernels]
    bench.engaged().script = None
    rows, efforts = np.array([bench.plant.q] * 2), np.array([bench.plant.torque] * 2)
    plan = Plan(
        0.0, np.array([0.0, 0.1]), rows, 0 * rows, None if mode is Mode.POSITION else efforts
    )
    take = bench.commands.command_position if plan.efforts is None else bench.commands.command_servo
    take(plan, 5.0)
    bench.run(0.3, until="holding")
    assert [kernel.signatures for kernel in kernels] == compiled
