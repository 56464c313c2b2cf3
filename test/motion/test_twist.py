"""Teleoperation on the MuJoCo arm."""

import numpy as np
import pytest
from closed_loop import REACHING, aim, drift, force, spoil, started
from scipy.spatial.transform import Rotation

from safe_impedance_control import InputError
from safe_impedance_control.config import update_config
from safe_impedance_control.sim.plant import Surface


def stream(loop, twist, axes="base"):
    def send(*inputs):
        loop.supervisor.motion.set_twist(twist, axes)
        return inputs

    spoil(loop, send)


@pytest.mark.parametrize(("axes", "way"), [("base", [0, 0, 1]), ("tool", [1, 0, 0])])
def test_it_moves_the_tool_in_its_axes_and_stops_when_the_stream_does(axes, way):
    loop = started(start=None)  # The tool's z is the base's x.
    stream(loop, force(z=0.1), axes)
    moving = loop.run(1.5).position
    np.testing.assert_allclose(moving[-1] - moving[-1001], 0.1 * np.array(way), atol=0.003)
    spoil(loop, None)
    assert drift(loop.run(1.0)) < 0.1 * loop.config.target.twist_timeout + 0.015
    assert drift(loop.run(1.0)) < 0.002 and loop.supervisor.progress().state == "idle"


def test_it_turns_about_the_tool_no_faster_than_target_speed():
    loop = started()
    stream(loop, [0, 0, 0, 0, 0, 5.0])
    loop.run(0.5)
    before, trace = loop.plant.rotation.copy(), loop.run(1.0)
    turned = Rotation.from_matrix(loop.plant.rotation @ before.T).as_rotvec()
    np.testing.assert_allclose(turned, [0, 0, loop.config.target.speed[1]], atol=0.03)
    assert drift(trace) < 0.005


@pytest.mark.parametrize("block", ["surface", "barrier"])
def test_it_never_runs_on_ahead_of_a_blocked_arm(block):
    loop = started({"workspace.max": [9, 0.08 if block == "barrier" else 9, 9]})
    if block == "surface":
        loop.plant.surface = Surface(np.array([0, 0.08, 0]), -np.eye(3)[1], 5000.0)
    stream(loop, force(y=0.2))
    trace = loop.run(4.0)
    assert loop.supervisor.motion.target.pose[1, 3] - trace.position[-1, 1] < 0.045
    assert loop.supervisor.progress().state == "blocked"
    spoil(loop, None)
    loop.run(1.0)
    loop.plant.surface = None
    loop.supervisor.reconfigure(update_config(loop.config, {"workspace.max": np.inf}))
    assert drift(loop.run(2.0)) < 0.005


def test_it_lifts_a_load_that_stretches_the_spring_and_leaves_it_there():
    loop, load = started(), force(z=-12.0)
    aim(loop, [0, 0, 0])
    start = loop.run(4.0, load).position[-1, 2]
    stream(loop, force(z=0.1))
    loop.run(1.0, load)
    stream(loop, np.zeros(6))
    assert loop.run(3.0, load).position[-1, 2] - start == pytest.approx(0.1, abs=0.01)


def test_it_stops_short_of_a_straight_arm():
    loop = started(start=None)
    stream(loop, force(x=0.25))
    assert loop.run(4.0).q[:, 3].max() < -0.15
    assert loop.supervisor.progress().state == "out of reach"


def test_a_joystick_at_rest_leaves_a_plan_alone_and_a_bad_twist_is_refused():
    loop = started()
    loop.supervisor.motion.set_trajectory([1.0], [REACHING + 0.1])
    stream(loop, np.zeros(6))
    for twist, axes in (([np.nan] * 6, "base"), ([1e9] * 6, "base"), (force(x=1), "world")):
        with pytest.raises(InputError):
            loop.supervisor.motion.set_twist(twist, axes)
    np.testing.assert_allclose(loop.run(2.0).q[-1], REACHING + 0.1, atol=0.02)
