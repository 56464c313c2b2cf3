"""What a barrier is told, made up for a test."""

import numpy as np

from safe_impedance_control.barriers.protocol import Situation


def situation(q, dq, robot=None, **given):
    """Return an arm that is asked for nothing, and obeys exactly."""
    none, inverse = np.zeros(len(q)), None
    if robot is not None:
        robot.update_dynamics(q, dq)
        inverse = np.ascontiguousarray(np.linalg.pinv(robot.jacobian))
    usual = {
        "known": none,
        "nominal": none,
        "inverse": inverse,
        "inverse_mass": np.eye(6),
        "tau_base": none if robot is None else -robot.bias,
        "dt": 0.01,
    }
    return Situation(robot, q, dq, **usual | given)
