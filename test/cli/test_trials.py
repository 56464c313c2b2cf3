"""The benchmarks that judge runs: each one runs, and says which seeds fail."""

import argparse

import pytest

from safe_impedance_control.benchmarks.support.trials import Case, Result, run_cases
from safe_impedance_control.cli import main
from safe_impedance_control.errors import InputError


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
    ],
)
def test_one_run_gives_its_figure(name, case, arm, figure, capsys):
    assert main(["benchmark", name, "--only", case, "--arm", arm, "--runs", "1"]) == 0
    assert f"\n  {figure}: " in capsys.readouterr().out
