"""What a barrier is told, made up for a test."""

import numpy as np
from fixed_tuning import fixed_config

from safe_impedance_control.barriers.protocol import FilterInput
from safe_impedance_control.robot import Robot

GEN3 = Robot(fixed_config().robot)


def situation(q, dq, robot=GEN3, **given):
    """Return an arm that is asked for nothing, and obeys exactly."""
    robot.update_dynamics(q, dq)
    none, inverse = np.zeros(len(q)), np.ascontiguousarray(np.linalg.pinv(robot.jacobian))
    usual = {
        "known": none,
        "nominal": none,
        "inverse": inverse,
        "inverse_mass": np.eye(6),
        "tau_base": -robot.bias,
        "dt": 0.01,
    }
    return FilterInput(robot, q, dq, **usual | given)
