import numpy as np
import pytest

from safe_impedance_control import load_config
from safe_impedance_control.sim.trace import Trace, crossed

CONFIG = load_config("gen3", {"workspace.min": [-np.inf, -np.inf, -0.1], "workspace.speed": 200})


@pytest.mark.parametrize(
    ("signal", "column", "value", "expected"),
    [
        ("q", 1, -2.25, ["position"]),
        ("q", 0, 50.0, []),
        ("dq", 6, 1.23, ["velocity"]),
        ("dq", 2, np.nan, ["velocity"]),
        ("torque", 0, 40.0, []),
        ("torque", 4, -30.0, ["torque_peak"]),
        ("position", 2, -0.101, ["workspace"]),
        ("position", 0, 0.5, ["tool_speed"]),
    ],
)
def test_one_step_past_a_limit_is_a_crossing(signal, column, value, expected):
    trace = Trace.empty(0.0, 9, 7)
    getattr(trace, signal)[4, column] = value
    assert crossed(trace.limit_use(CONFIG)) == expected
