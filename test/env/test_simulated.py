"""ArmEnv in this process, judged by Gymnasium's checker and by the true arm."""

import subprocess
import sys

import numpy as np
import pytest

from safe_impedance_control import InputError

check_env = pytest.importorskip("gymnasium.utils.env_checker").check_env

from safe_impedance_control.env import ArmEnv  # noqa: E402
from safe_impedance_control.sim.gripper import Part  # noqa: E402

FORWARD, STILL = np.eye(6)[0], np.zeros(6)


def run(env, action, steps):
    return [env.step(action) for _ in range(steps)][-1]


@pytest.mark.filterwarnings("error", "ignore:.*(symmetric and normalized|not having a spec)")
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"relative": False, "plant": "rigid", "render_mode": "rgb_array"},
        {"action": "joints", "plant": "position", "parameters": {"robot.gripper": "robotiq_2f_85"}},
        {"action": "joints", "relative": False, "plant": "torque"},
    ],
)
def test_it_passes_gymnasiums_checker(options):
    check_env(ArmEnv(**options))


def test_it_needs_no_ros():
    script = "import sys, safe_impedance_control.env; sys.exit('rclpy' in sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_seed_repeats_an_episode_and_another_draws_another_arm():
    env = ArmEnv()
    first, other, again = (env.reset(seed=n) and run(env, FORWARD, 10)[0]["q"] for n in (1, 2, 1))
    assert (first == again).all() and (first != other).any()


@pytest.mark.parametrize("rate", [7, 30, 240])
def test_a_relative_action_is_a_share_of_the_speed_at_any_rate(rate):
    env = ArmEnv(rate, speed=(0.1, 0.4), plant="rigid")
    start, info = env.reset(seed=0)
    run(env, [0, 0.5, 5, 0, 0, -0.5], rate)
    seen, *_, last = run(env, STILL, rate)
    assert last["stamp"] - info["stamp"] == pytest.approx(2.0, abs=0.011)
    moved = env.arm.loop.plant.position - start["position"]
    np.testing.assert_allclose(moved, [0, 0.05, 0.1], atol=0.005)
    assert 2 * np.arccos(seen["orientation"] @ start["orientation"]) == pytest.approx(0.2, abs=0.02)


def test_an_observation_is_an_absolute_action_that_leads_back_there():
    for action, keys in {"pose": ["position", "orientation"], "joints": ["q"]}.items():
        env = ArmEnv(action=action, relative=False, plant="rigid")
        goal, _ = env.reset(seed=0, options={"q": env.arm.config.robot.home + 0.1})
        env.reset(seed=0)
        seen, *_ = run(env, np.concatenate([goal[key] for key in keys]), 75)
        for key in keys:
            np.testing.assert_allclose(seen[key], goal[key], atol=0.01)


def test_an_endless_joint_reads_the_same_on_either_side_of_its_wrap():
    env = ArmEnv(action="joints", relative=False)
    start = env.arm.config.robot.home + 0.01 * np.eye(7)[2]  # which its driver reports as -3.13
    seen, _ = env.reset(seed=0, options={"q": start})
    for q in (seen["q"], run(env, start, 30)[0]["q"]):
        np.testing.assert_allclose(q, start, atol=0.02)


def test_a_load_stretches_the_spring_once_however_many_steps_pass():
    env = ArmEnv(plant="rigid")
    start, _ = env.reset(seed=0)
    env.arm.push = np.array([0, 0, -8.0, 0, 0, 0])
    seen, *_ = run(env, STILL, 150)
    assert start["position"][2] - seen["position"][2] == pytest.approx(8 / 200, abs=0.005)


def test_a_barrier_is_named_while_it_acts_and_the_target_does_not_run_away_behind_it():
    env = ArmEnv(parameters={"workspace.max": [0.55, 1, 1]})
    env.reset(seed=0)
    assert env.step(FORWARD)[-1]["barriers"] == ()
    seen, *_, info = run(env, FORWARD, 120)  # a metre's worth
    assert "workspace.max x" in info["barriers"] and env.arm.loop.plant.position[0] < 0.55
    back, *_, info = run(env, -FORWARD, 30)
    assert back["position"][0] < seen["position"][0] - 0.05
    assert "workspace.max x" not in info["barriers"]


def test_a_fault_ends_the_episode_and_says_why():
    env = ArmEnv(plant="rigid")
    env.reset(seed=0)
    env.arm.push = np.array([0, 0, 200.0, 0, 0, 0])
    *_, terminated, _, info = run(env, STILL, 4)
    assert terminated and "wrench.max" in info["reason"]
    env.reset()
    assert not env.step(STILL)[2]


def test_the_gripper_stops_on_a_part():
    env = ArmEnv(parameters={"robot.gripper": "robotiq_2f_85"})
    env.reset(seed=0)
    plant = env.arm.loop.plant
    plant.part = Part(plant.position + plant.rotation @ [0, 0, 0.14], width=0.034)
    assert run(env, [*STILL, 0], 30)[0]["gripper"] == pytest.approx([0.4], abs=0.01)


def test_the_picture_shows_the_arm_move_and_the_obstacles():
    parameters = {"collision.obstacles": "box size 0.2 0.2 0.2 xyz 0.5 -0.4 0.1"}
    bare, env = (
        ArmEnv(render_mode="rgb_array"),
        ArmEnv(render_mode="rgb_array", parameters=parameters),
    )
    without, before = (each.reset(seed=0) and each.render() for each in (bare, env))
    run(env, FORWARD, 20)
    for other in (without, env.render()):
        assert 0.005 < (other != before).any(axis=2).mean() < 0.1


def test_bad_input_names_its_cause():
    for options, cause in [
        ({"rate": 0}, "rate"),
        ({"action": "twist"}, "'pose'"),
        ({"plant": "ur5"}, "rigid"),
    ]:
        with pytest.raises(InputError, match=cause):
            ArmEnv(**options)
    env = ArmEnv(relative=False, plant="rigid")
    with pytest.raises(InputError, match="reset"):
        env.step(np.ones(7))
    with pytest.raises(InputError, match="joint_2 past"):
        env.reset(options={"q": np.full(7, 3.0)})
    env.reset()
    for action, cause in [
        (STILL, "7"),
        ([np.nan] * 7, "finite"),
        (np.zeros(7), "quaternion"),
        ([450, 0, 430, 0, 0, 0, 1], "millimetres"),
    ]:
        with pytest.raises(InputError, match=cause):
            env.step(action)
