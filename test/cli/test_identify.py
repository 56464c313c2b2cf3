"""`identify` on recordings of the MuJoCo arm, whose figures it is not told, and of a real one."""

import json
from dataclasses import replace

import bag_writer as bag
import numpy as np
import pytest
from reference_data import reference_file

from safe_impedance_control import InputError, load_config
from safe_impedance_control.benchmarks.identification import Tap, draw_arm, errors
from safe_impedance_control.cli import main
from safe_impedance_control.identify import findings as named
from safe_impedance_control.identify.excitation import plan_excitation
from safe_impedance_control.identify.findings import identify
from safe_impedance_control.identify.from_table import read_table
from safe_impedance_control.identify.parameters import settings

GEN3_CONSTANTS = [11] * 4 + [7.6] * 3
DRIVES = (named.INERTIA, named.FRICTION, named.VISCOUS)


def excited(plant, profile, overrides, legs):
    """Return the first legs' log, and the truth."""
    arm = draw_arm(plant, load_config(profile, overrides), seed=7)
    tap, supervisor = Tap(arm.loop), arm.loop.supervisor
    tap.follow(plan_excitation(arm.loop.config, supervisor.robot, supervisor.joints.q)[:legs])
    return tap.log(), arm.truth


@pytest.fixture(scope="module")
def servo():
    overrides = {"wrench.source": "estimate", "robot.effort_sign": -1, "workspace.speed": 0.6}
    return excited("current", "gen3_current", overrides, 8)


@pytest.fixture(scope="module")
def rigid():
    return excited("rigid", "gen3", {}, 6)


def messages(log, urdf="robot_description"):
    """Yield what a recorder on another clock gets, with wrapped angles in another order."""

    def header(stamp):
        return bag.new("std_msgs/Header", bag.new("builtin_interfaces/Time", *split(stamp)), "")

    def split(seconds):
        return divmod(round(1e9 * seconds), 10**9)

    names, rng = log.robot.joints[::-1], np.random.default_rng(0)
    parameters = log.config.to_dict() | {"robot.urdf": urdf}
    content = json.dumps({"parameters": parameters, "urdf": log.robot.description.text()})
    yield bag.text(0.0, "/safe_impedance_controller/config", content)
    wrapped = (log.q + np.pi) % (2 * np.pi) - np.pi
    rows = zip(log.time, wrapped, log.dq, log.config.robot.effort_sign * log.effort, strict=True)
    for stamp, *values in list(rows)[::5]:
        state = bag.new("sensor_msgs/JointState", header(stamp), names, *np.flip(values, 1).copy())
        yield bag.recorded(40 + stamp - 2e-4 * rng.random(), "/joint_states", state)
    yield bag.joints(45.0005, q=[0.0], dq=[0.0], names=["finger"])
    plans = log.torques
    for time, stamp, offsets, knots in zip(*vars(plans).values(), strict=True):
        points = [
            bag.new(
                "trajectory_msgs/JointTrajectoryPoint",
                *(q, dq, np.zeros(0), effort),
                bag.new("builtin_interfaces/Duration", *split(offset)),
            )
            for offset, (q, dq, effort) in zip(offsets, np.flip(knots, 2).copy(), strict=True)
        ]
        plan = bag.new("trajectory_msgs/JointTrajectory", header(stamp), names, points)
        yield bag.recorded(40 + time, "/servo_controller/joint_trajectory", plan)


def test_from_a_bag_it_writes_the_arms_own_figures_beside_the_users_settings(servo, tmp_path):
    log, truth = servo
    path, output = bag.write_bag(tmp_path / "bag", messages(log)), tmp_path / "out"
    assert main(["identify", str(path), "--output", str(output)]) == 0
    config = load_config(output / "arm.yaml")
    robot = config.robot
    written = robot.rotor_inertia / 0.8, robot.friction, robot.viscous_friction
    for name, values in zip(DRIVES, written, strict=True):
        np.testing.assert_allclose(values, truth[name], rtol=0.15)
    np.testing.assert_allclose(robot.effort_offset, truth[named.OFFSET], atol=0.5)
    assert config.wrench.tool_mass == pytest.approx(truth[named.MASS][0], abs=0.05)
    np.testing.assert_allclose(config.wrench.tool_com, truth[named.CENTRE], atol=0.03)
    assert config.control.delay == pytest.approx(truth[named.DELAY][0], abs=0.002)
    assert (config.workspace.speed, robot.effort_sign) == (0.6, -1)
    assert robot.urdf == str(output / "arm.urdf")
    html = (output / "arm.html").read_text(encoding="utf-8")
    assert "could not reveal" in html and html.count("<img") == 14
    assert main(["identify", str(path), "--output", str(output)]) == 2  # the user may have edited


@pytest.mark.parametrize("efforts", ["sensors", "none", "the commands"])
def test_the_effort_path_needs_no_torque_sensors(rigid, efforts):
    log, truth = rigid
    if efforts != "sensors":
        echo = log.torques.sample(log.time, 1e-3, truth[named.DELAY][0])[2]
        log = replace(log, effort=echo if efforts == "the commands" else np.nan * echo)
    found = identify([log])
    off = errors(found, truth)
    for name, most in {named.INERTIA: 0.15, named.FRICTION: 0.15, named.MASS: 0.05}.items():
        assert off[name][:, 0].max() < most and off[name][:, 2].all(), name
    assert off[named.DELAY][0, 0] < 0.002
    assert ("robot.effort_offset" in settings(found)) == (efforts == "sensors")


def test_a_wrist_sensor_is_told_its_own_load_and_not_what_the_urdf_lacks(rigid):
    log, truth = rigid
    heavier = log.wrist._replace(values=2 * log.wrist.values + [3, -2, 5, 0.1, 0.2, -0.1])
    chosen = settings(identify([replace(log, wrist=heavier)]))
    assert chosen["wrench.tool_mass"].value == pytest.approx(2 * truth[named.MASS][0], abs=0.02)
    np.testing.assert_allclose(chosen["wrench.tool_com"].value, truth[named.CENTRE], atol=0.003)


def test_without_torque_commands_it_leaves_the_drives_alone_and_says_why(servo):
    found = identify([replace(servo[0], torques=None)])
    assert not settings(found).keys() & {"robot.rotor_inertia", "robot.friction", "control.delay"}
    assert "wrench.tool_mass" in settings(found)
    (hidden,) = (what for why, what in found.unrevealed().items() if "position control" in why)
    assert {*DRIVES, named.DELAY} <= {*hidden}


def test_the_delay_includes_the_time_that_the_controller_took(servo):
    log, truth = servo
    found = identify([replace(log, computing=0.004)]).quantities[named.DELAY].findings[0]
    assert found.value == pytest.approx(truth[named.DELAY][0] + 0.004, abs=0.001)


def test_efforts_of_the_wrong_sign_are_refused(servo):
    with pytest.raises(InputError, match=r"robot\.effort_sign"):
        identify([replace(servo[0], effort=-servo[0].effort)])


def test_rest_and_a_nudge_are_refused_and_pushes_give_no_confident_wrong_figure():
    arm = draw_arm("current", load_config("gen3_current", {"wrench.source": "estimate"}), seed=3)
    tap = Tap(arm.loop)
    for force in (0.0, 6.0):
        tap.run(1.5, np.array([0, force, 0, 0, 0, 0]))
        with pytest.raises(InputError, match="too little motion"):
            identify([tap.log()])
    for force in 25 * np.vstack([np.eye(6)[:3], -np.eye(6)[:3], np.zeros(6)]):
        tap.run(1.5, force)
    for log in (tap.log(), replace(tap.log(), force=None)):  # the pushes seen, and unseen
        try:
            found = identify([log])
        except InputError as error:
            assert log.force and "pushes are left out" in str(error)
            continue
        assert found.quantities[named.FRICTION].hidden
        for name, rows in errors(found, arm.truth).items():
            assert name not in DRIVES or (rows[rows[:, 2] == 1, 0] < 0.15).all(), name


def test_the_real_logs_give_the_published_figures():
    logs = [
        read_table(reference_file(f"gen3-logs/{name}.csv"), load_config(), GEN3_CONSTANTS)
        for name in ("fast", "varied")
    ]
    quantities = identify(logs).quantities
    for name, pair in {
        named.INERTIA: (0.65, 0.14),
        named.FRICTION: (3.3, 1.7),
        named.VISCOUS: (2.9, 1.5),
        named.LAG: (0.007, 0.015),
    }.items():
        large, small = np.split([finding.value for finding in quantities[name].findings], [4])
        assert (np.median(large), np.median(small)) == pytest.approx(pair, rel=0.3), name
    assert quantities[named.DELAY].hidden


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "name a recording"),
        (["bag", "--move"], "name a recording"),
        (["--move"], "add --yes"),
        (["missing"], "does not exist"),
        (["bag"], "lacks safe_impedance_controller/config"),
    ],
)
def test_bad_input_names_its_cause(arguments, cause, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    bag.write_bag(tmp_path / "bag", [bag.joints(0.0), bag.joints(1.0)])
    assert main(["identify", *arguments]) == 2
    assert cause in capsys.readouterr().err
