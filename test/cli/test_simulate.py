import json

import numpy as np
import pytest

from safe_impedance_control import load_config
from safe_impedance_control.cli import main
from safe_impedance_control.sim.scenarios import ideal_response


def figures(capsys, *arguments):
    status = main([*arguments, "--json"])
    return status, json.loads(capsys.readouterr().out)


@pytest.mark.parametrize("seed", range(4))
def test_an_80_mm_push_is_tracked_within_2_mm_on_a_wrong_model(capsys, seed):
    status, result = figures(capsys, "simulate", "push", "--seed", str(seed))
    assert status == 0 and result["tracking_rms"] < 0.002
    assert result["travel"] == pytest.approx(0.08, abs=0.002)


def test_the_ideal_is_the_closed_form_step_response():
    time = np.linspace(0, 4, 4001)
    slow, fast = sorted(np.roots([5, 150, 200]), reverse=True)
    exact = 0.08 * (1 + (fast * np.exp(slow * time) - slow * np.exp(fast * time)) / (slow - fast))
    config = load_config("gen3", {"impedance": {"mass": 5, "damping": 150, "stiffness": 200}})
    np.testing.assert_allclose(
        ideal_response(config, time, np.full((4001, 3), 16.0))[:, 1], exact, atol=1e-7
    )


def test_the_limit_scenario_reaches_a_limit_and_is_plotted(capsys, tmp_path):
    status, result = figures(capsys, "simulate", "limit", "--plot", str(tmp_path / "run.png"))
    assert status == 0 and 0.95 < result["limit_use"]["position"] < 1
    assert (tmp_path / "run.png").stat().st_size > 20_000


def test_a_short_campaign_crosses_nothing_and_its_worst_run_replays(capsys, tmp_path):
    status, result = figures(capsys, "campaign", "--runs", "16", "--seed", "500")
    assert status == 0 and result["failures"] == 0 and result["stressed"] >= 16 / 3
    assert {"workspace", "tool_speed"} <= set(result["worst_use"])
    worst, picture = result["worst_runs"][0], tmp_path / "worst.png"
    _, again = figures(capsys, "campaign", "--replay", str(worst["seed"]), "--plot", str(picture))
    assert again["worst_runs"] == [worst] and picture.exists()


def test_the_papers_gains_fail_the_campaign(capsys):
    assert main(["campaign", "--runs", "6", "--config", "paper"]) == 1
    printed = capsys.readouterr().out
    assert "FAILED" in printed and ": 0 crossings" not in printed


def test_the_envelope_brackets_the_delay_that_fails(capsys):
    _, result = figures(capsys, "envelope", "--only", "delay", "--runs", "2")
    assert 10 <= result["delay"]["passed"] < result["delay"]["failed"] <= 50


def test_a_light_impedance_takes_a_softer_surface(capsys):
    _, result = figures(capsys, "envelope", "--only", "surface", "--config", "paper")
    assert result["surface"]["failed"] < 20


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (["simulate", "push", "--config", "nowhere.yaml"], "no file and no profile"),
        (["simulate", "push", "--plot", "run.txt"], ".png"),
        (["campaign", "--replay", "1", "--plot", "/proc/none/run.png"], "cannot write"),
    ],
)
def test_bad_input_gets_one_clear_line(capsys, arguments, reason):
    assert main(arguments) == 2
    assert reason in capsys.readouterr().err


@pytest.mark.parametrize("runs", ["0", "-3", "many", "2.5", "1000000000"])
def test_a_bad_number_of_runs_is_refused(capsys, runs):
    with pytest.raises(SystemExit):
        main(["campaign", "--runs", runs])
    assert "whole number" in capsys.readouterr().err


def test_an_arm_in_position_mode_is_sent_positions_and_gives_on_its_springs(capsys):
    status, result = figures(capsys, "simulate", "push", "--plant", "position", "--mismatch", "0")
    assert status == 0 and 0.0005 < result["travel"] - result["ideal_travel"] < 0.003
