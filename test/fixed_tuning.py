"""A tuning for tests of the mathematics, which stays as it is when a profile is retuned."""

import numpy as np

from safe_impedance_control import load_config

BENT = np.array([0.0, -1.0, 1.0, -0.5, 0.5, -1.2, 0.0])  # the paper's start pose

_OPEN_IN_THE_PAPER = {
    "control.rate": 100,
    "control.blend_time": 0.5,
    "impedance.null_damping": 10,
    "singularity": {
        "damping_max": 0.05,
        "damping_decay": 50,
        "sigma_low": 0.02,
        "sigma_high": 0.06,
    },
    "fuzzy": {"gain": 50, "bound": 30, "tolerance": 3},
    "workspace.approach_rate": 8,
    "limits.torque": [32] * 4 + [13] * 3,
    "limits.torque_peak": 1000,
    "qp.solver": "daqp",
}


def fixed_config(overrides=None):
    """Return the paper's law on the Gen3, with `overrides` by dotted key."""
    return load_config("paper", _OPEN_IN_THE_PAPER | (overrides or {}))
