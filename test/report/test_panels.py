import numpy as np
import pytest
from made_up_runs import made_up_outcomes
from matplotlib.figure import Figure

from safe_impedance_control.report.panels import PANELS

EACH_PANEL = [
    pytest.param(study, panel, id=panel.title[6:8])
    for study, panels in PANELS.items()
    for panel in panels
]


def drawn(study, panel, **changes):
    axes = Figure().add_subplot()
    panel.draw(next(iter(made_up_outcomes(**changes)[study].values())), axes)
    return axes


def test_the_papers_twelve_panels_are_there():
    assert [case.id for case in EACH_PANEL] == [f + letter for f in "12" for letter in "ABCDEF"]


@pytest.mark.parametrize(("study", "panel"), EACH_PANEL)
def test_a_panel_has_units_and_names_a_diverged_run(study, panel):
    axes = drawn(study, panel, until=30)
    assert axes.get_xlabel().endswith("]")
    assert axes.get_ylabel().endswith("]")
    assert any("diverged" in text.get_text() for text in (*axes.texts, *axes.get_legend().texts))


@pytest.mark.parametrize(
    ("study", "index", "signal", "limits"),
    [
        ("nominal", 1, "torque", {10, -10}),
        ("nominal", 2, "barrier", {0}),
        ("infeasibility", 3, "torque", {10, -10}),
    ],
)
def test_a_panel_draws_its_signal_and_its_limits(study, index, signal, limits):
    axes = drawn(study, PANELS[study][index], **{signal: 0.123})
    assert {float(np.mean(line.get_ydata()).round(9)) for line in axes.lines} == {0.123, *limits}
