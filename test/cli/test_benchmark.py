"""What the benchmark runs and reports. How long anything takes is never asserted."""

import json
from collections import Counter

import pytest
from fixed_tuning import fixed_config

from safe_impedance_control.benchmarks.step import STAGES, record
from safe_impedance_control.cli import main
from safe_impedance_control.robot import Robot

SHORT = ["benchmark", "--steps", "10", "--passes", "1"]


def test_a_replay_repeats_a_run_in_which_constraints_are_often_active():
    config = fixed_config({"remedies.hard_first": True})
    recording = record(config, Robot(config.robot), 300)
    controller = recording.controller()
    results = [controller.step(*inputs) for inputs in recording.inputs]
    assert Counter(result.status.value for result in results) == recording.statuses
    assert sum(bool(result.active) for result in results) == recording.active_steps > 75


def test_it_reports_every_case_and_stage(capsys):
    assert main([*SHORT, "--json"]) == 0
    figures = json.loads(capsys.readouterr().out)
    chains = [f"chain of {count}" for count in (6, 7, 14, 70)]
    assert list(figures["cases"]) == ["gen3", "gen3, task barriers", *chains]
    assert list(figures["stages"]) == list(STAGES.values())
    for times in (*figures["cases"].values(), *figures["stages"].values(), figures["yardstick"]):
        assert times["median"] <= times["p99"] <= times["max"]


def test_it_prints_tables_for_people(capsys):
    assert main(SHORT) == 0
    assert main(["benchmark", "--memory", "50"]) == 0
    output = capsys.readouterr().out
    for text in ("chain of 70", "barriers and QP", "cold ProxQP", "MB after 50"):
        assert text in output


def test_a_count_that_would_fill_the_memory_is_refused(capsys):
    with pytest.raises(SystemExit):
        main(["benchmark", "cross_checks", "--seeds", "100001", "--case", "none", "--rounds", "0"])
    assert "to 100,000" in capsys.readouterr().err
