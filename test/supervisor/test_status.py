"""The snapshot, against the MuJoCo arm."""

import copy

import numpy as np
from closed_loop import force, started


def test_a_status_shows_the_real_arm_and_later_ticks_leave_it_alone():
    loop = started()
    trace = loop.run(0.3, force(y=10))
    status = loop.supervisor.status()
    np.testing.assert_allclose(status.pose[:3, 3], trace.position[-1], atol=0.002)
    speed = (trace.position[-1] - trace.position[-21]) / (trace.time[-1] - trace.time[-21])
    np.testing.assert_allclose(status.twist[:3], speed, atol=0.015)
    np.testing.assert_allclose(status.wrench[:3], [0, 10, 0], atol=1.0)
    assert speed[1] > 0.04
    kept = copy.deepcopy(status._replace(config=None))
    loop.supervisor.hold()
    loop.run(0.3)
    loop.supervisor.start()
    np.testing.assert_equal(status._replace(config=None), kept)
    assert loop.supervisor.status().commands == status.commands + 1
