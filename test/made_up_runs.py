"""Study runs with chosen signals, so that each verdict and plot can be provoked."""

import numpy as np

from safe_impedance_control.studies import STUDIES, Trace
from safe_impedance_control.studies.trial import Trial

TIME = np.linspace(0, 10, 101)
PUSHED = (TIME > 5) & (TIME < 7)


def made_up(controller="Proposed", *, trial=None, until=None, **signals):
    """Return a calm run but for `signals`. It diverges after `until` ticks, if given."""
    values = {
        "time": TIME,
        "error": 1e-3,
        "displacement": 0.1,
        "barrier": 0.5,
        "limit_use": 0.5,
        "learning_error": 0.01,
        "force": 30.0 * PUSHED,
        "wrench_margin": 50.0,
        "filtered": 1.0,
        "empty_box": 0.0,
        "q": 0.0,
        "dq": 0.0,
        "torque": 1.0,
    } | signals
    arrays = {name: (value + 0 * TIME)[:until] for name, value in values.items()}
    arrays |= {name: np.outer(arrays[name], np.ones(7)) for name in ("q", "dq", "torque")}
    return Trace(trial or Trial(controller), np.full(7, 10.0), until is not None, **arrays)


def made_up_outcomes(**changes):
    """Return every study, with every run alike."""
    return {
        name: {
            condition: [made_up(trial=trial, **changes) for trial in study.trials(base)]
            for condition, base in study.conditions.items()
        }
        for name, study in STUDIES.items()
    }
