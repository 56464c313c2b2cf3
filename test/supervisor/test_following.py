import pytest

from safe_impedance_control import load_config
from safe_impedance_control.sim.loop import Loop, World

CURRENT_MODE = {
    "robot.rotor_inertia": [0.52] * 4 + [0.112] * 3,
    "robot.friction": [3.3] * 4 + [1.7] * 3,
}


@pytest.mark.parametrize(("plant", "deaf"), [("current", False), ("position", True)])
def test_friction_and_sensor_offsets_are_not_taken_for_a_deaf_driver(plant, deaf):
    config = load_config("gen3", CURRENT_MODE | {"robot.effort_sign": -1})
    loop = Loop(config, World(mismatch=0.3, plant=plant, spread=0.3), seed=2)
    loop.run(0.5)
    loop.run(3.5, [0, 16, 0, 0, 0, 0])
    assert ("not following" in loop.supervisor.reason) == deaf
