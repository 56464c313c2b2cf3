"""The supervisor on the MuJoCo arm, for tests of behaviour."""

import numpy as np

from safe_impedance_control import load_config
from safe_impedance_control.sim.loop import Loop, World
from safe_impedance_control.sim.trace import crossed
from safe_impedance_control.supervisor.supervisor import State

REACHING = np.array([0.0, 0.5, 0.0, 1.5, 0.0, 1.1, 0.0])  # tool down, far from every limit
SOFT = {
    "impedance.mass": 1.0,
    "impedance.damping": [49, 49, 49, 12, 12, 12],
    "impedance.stiffness": [49, 49, 49, 16, 16, 16],
}


def started(overrides=None, seed=0, **world):
    """Return a loop on a wrong model that has run for a second, and is active."""
    world = World(**{"start": REACHING, "mismatch": 0.3} | world)
    loop = Loop(load_config("gen3", overrides), world, seed)
    loop.run(1.0)
    assert loop.supervisor.state is State.ACTIVE, loop.supervisor.reason
    return loop


def force(x=0.0, y=0.0, z=0.0):
    return np.array([x, y, z, 0.0, 0.0, 0.0])


def spoil(loop, change):
    """Pass each tick's (now, joints, wrench) through `change`, or through nothing for None."""
    tick = loop.supervisor.tick
    loop.control = tick if change is None else lambda *inputs: tick(*change(*inputs))


def aim(loop, offset):
    """Send a target at an offset from the tool's present pose, and return it."""
    pose = loop.supervisor.robot.pose.copy()
    pose[:3, 3] += offset
    loop.supervisor.motion.set_pose(pose)
    return pose


def drift(trace):
    """Return the tool's largest distance from where the trace began [m]."""
    return np.linalg.norm(trace.position - trace.position[0], axis=1).max()


def assert_inside_limits(loop, trace):
    assert crossed(trace.limit_use(loop.supervisor.config)) == []


def assert_held(loop, trace, cause, within=0.05):
    """The fault is latched and logged with its cause, and the arm has stopped nearby."""
    supervisor = loop.supervisor
    assert supervisor.state is State.HOLDING and supervisor.faulted
    assert cause in supervisor.reason
    assert any(level == "error" and cause in text for level, text in supervisor.events)
    assert_inside_limits(loop, trace)
    assert drift(trace) < within
    assert np.abs(trace.dq[-100:]).max() < 0.05
