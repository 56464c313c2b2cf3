"""The benchmarks that judge runs: each one runs, and says which seeds fail."""

import argparse

import numpy as np
import pytest

from safe_impedance_control.benchmarks.streams import Sine
from safe_impedance_control.benchmarks.support.trials import Case, Result, run_cases
from safe_impedance_control.benchmarks.work import Drawer
from safe_impedance_control.cli import main
from safe_impedance_control.errors import InputError
from safe_impedance_control.sim.trace import Trace


def made_up(arm, seed):
    if seed == 13:
        raise InputError("too far")
    result = Result(about=arm)
    result.note("peak [N]", seed, most=11)
    return result if seed != 14 else None


def test_the_report_has_the_spread_and_every_failing_seed(capsys):
    options = argparse.Namespace(only=None, arm=None, runs=None, seed=10)
    run_cases({"knock": Case(made_up, ("current",), 5)}, options)
    assert capsys.readouterr().out.splitlines()[1:] == [
        "knock, current: 2 of 4 fail; 1 more seeds drew no such case",
        "  peak [N]: 10 / 11 / 12",
        "  seed 12: peak [N] 12 (current)",
        "  seed 13: refused: too far",
    ]


@pytest.mark.parametrize(
    ("name", "case", "arm", "figure"),
    [
        ("stalls", "stall", "position", "target's step [mrad]"),
        ("force", "unset", "current", "peak [N]"),
        ("force", "time-unset", "servo", "time [s]"),
        ("force", "140-20", "current", "peak at 140 N [N]"),
        ("work", "drawer", "current", "opens [mm]"),
        ("work", "touch", "position", "stands from the surface [mm]"),
        ("work", "weigh", "position", "error [g]"),
        ("work", "guide", "position", "creep in 4 s [mm]"),
        ("streams", "joint-chunks", "current", "lag [ms]"),
        ("streams", "step-smooth", "position", "overshoot [%]"),
    ],
)
def test_one_run_gives_its_figure(name, case, arm, figure, capsys):
    assert main(["benchmark", name, "--only", case, "--arm", arm, "--runs", "1"]) == 0
    assert f"\n  {figure}: " in capsys.readouterr().out


def test_the_fit_of_a_sine_finds_a_known_lag_and_size():
    sine, trace = Sine(seed=0), Trace.empty(1.0, 6000, 7)
    trace.position[:] = [0.8 * sine.pose(time - 1.06)[:3, 3] for time in trace.time]
    assert sine.fit(trace, 1.0).figures == pytest.approx({"lag [ms]": 60, "size [%]": 80})
    assert len(sine.fit(trace, 1.0, most_lag=50).failures) == 2


def test_a_drawer_takes_its_friction_to_slide_and_stays_where_it_is_left():
    plant = argparse.Namespace(position=np.zeros(3))
    drawer = Drawer(argparse.Namespace(plant=plant), np.eye(3)[0], friction=15.0)
    for plant.position[0] in np.arange(0, 0.1, 1e-4):
        wrench = drawer(0.0)
    assert wrench == pytest.approx([-15, 0, 0, 0, 0, 0])
    plant.position[0] = opened = drawer.opened
    assert not [drawer(0.0), drawer(0.0)][1].any()
    assert drawer.opened == opened == pytest.approx(0.097, abs=2e-4)
