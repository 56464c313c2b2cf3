import mujoco
import numpy as np
import pytest

from safe_impedance_control import InputError, load_config
from safe_impedance_control.identify.excitation import LEAST_RANGE, REACH, describe, plan_excitation
from safe_impedance_control.robot import Robot
from safe_impedance_control.sim.plant import Plant

HOME = load_config().robot.home
ROBOT = Robot(load_config().robot)
TOOL = ROBOT.frame_pose(HOME, ROBOT.tool_frame)[:3, 3]


def tool_path(config, legs):
    """Return the tool's positions by MuJoCo's kinematics, with their times."""
    plant, path = Plant(config, HOME), []
    for q in np.vstack([leg.positions for leg in legs]):
        plant.q[:] = q
        mujoco.mj_kinematics(plant.model, plant.data)
        path.append(plant.position.copy())
    return np.array(path)


@pytest.mark.parametrize("seed", range(3))
def test_it_keeps_inside_the_box_and_the_limits_and_comes_back(seed):
    rng = np.random.default_rng(seed)
    below, above = rng.uniform(0.14, 0.4, (2, 3))
    box = {"workspace.min": TOOL - below, "workspace.max": TOOL + above, "workspace.speed": 0.3}
    config = load_config("gen3", box | {"limits.velocity": rng.uniform(0.7, 1.2)})
    legs = plan_excitation(config, ROBOT, HOME)
    q, path = np.vstack([leg.positions for leg in legs]), tool_path(config, legs)
    assert (path > TOOL - below + 0.025).all() and (path < TOOL + above - 0.025).all()
    assert np.abs(path - TOOL).max() < REACH + 0.015
    assert (np.abs(q) < config.limits.position - 0.1).all()
    assert np.ptp(q, axis=0).min() > 0.9 * LEAST_RANGE
    np.testing.assert_allclose(q[[0, -1]], [HOME, HOME], atol=1e-9)
    assert np.linalg.norm(np.diff(path, axis=0), axis=1).max() < 0.05 * 0.25
    for leg in legs:
        assert (np.abs(leg.velocities) <= 0.6 * config.limits.velocity).all()
        assert not leg.velocities[[0, -1]].any()
        slopes = np.gradient(leg.positions, leg.times, axis=0)
        np.testing.assert_allclose(leg.velocities, slopes, atol=0.015)
        assert (leg.velocities * (leg.positions[-1] - leg.positions[0]) >= 0).all()


def test_heavy_drives_are_moved_more_gently():
    light, heavy = (load_config(profile) for profile in ("gen3_current", "gen3_torque"))
    durations = [
        sum(leg.times[-1] for leg in plan_excitation(config, Robot(config.robot), HOME))
        for config in (light, heavy)
    ]
    assert durations[1] > 1.5 * durations[0]


@pytest.mark.parametrize(
    ("overrides", "start", "cause"),
    [
        ({"workspace.min": TOOL - 0.06, "workspace.max": TOOL + 0.06}, HOME, "the wall workspace"),
        ({"collision.obstacles": "ball sphere radius 0.2 xyz 0.45 0 0.43"}, HOME, "near ball"),
        ({"impedance.stiffness": [200, 200, 0, 20, 20, 20]}, HOME, "stiffness on every axis"),
        ({}, np.zeros(7), "singular"),
    ],
)
def test_with_no_room_it_names_the_cause(overrides, start, cause):
    with pytest.raises(InputError, match=cause):
        plan_excitation(load_config("gen3", overrides), ROBOT, start)


def test_the_description_gives_how_far_the_tool_goes():
    config = load_config()
    legs = plan_excitation(config, ROBOT, HOME, reach=0.15)
    away = tool_path(config, legs)[:, 2] - TOOL[2]
    assert np.abs(away).max() < 0.165
    assert f"tool z: {away.min():+.2f} to {away.max():+.2f} m" in describe(ROBOT, legs)
