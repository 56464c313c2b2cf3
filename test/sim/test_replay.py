import numpy as np
import pytest
from reference_data import reference_file

from safe_impedance_control import load_config
from safe_impedance_control.benchmarks.replay import Log, errors, read_log, refit, weigh
from safe_impedance_control.cli import main
from safe_impedance_control.robot import Robot
from safe_impedance_control.sim.gen3 import GEN3, build_plant
from safe_impedance_control.sim.plant import STEP


def test_figures_fitted_to_one_real_recording_predict_the_other():
    fast, varied = (read_log(reference_file(f"gen3-logs/{n}.csv")) for n in ("fast", "varied"))
    measured = np.sqrt((varied.asked**2).mean(axis=0))
    assert np.linalg.norm(errors(varied, refit(fast))) < 0.16 * np.linalg.norm(measured)
    assert (errors(fast, GEN3) < 0.75 * errors(fast, None)).all()


def test_the_fit_finds_the_figures_and_the_payload_of_a_simulated_recording():
    config = load_config()
    plant, rows = build_plant("position", config, np.zeros(7)), []
    plant.carry(0.8, np.array([0.0, 0.0, 0.06]))
    for time in STEP * np.arange(4000):
        plant.follow(target := 0.5 * (1 - np.cos(time * np.linspace(1.7, 3.0, 7))))
        plant.step(np.zeros(6))
        current = plant.torque / ([11] * 4 + [7.6] * 3)
        rows.append(np.array([plant.q, plant.dq, plant.link_torque(), current, target]))
    log = Log(*np.stack(rows, axis=1))
    assert weigh(log, Robot(config.robot))[0] == pytest.approx(0.8, abs=0.15)  # the ripple
    np.testing.assert_allclose(refit(log).torque_gain, GEN3.torque_gain, rtol=0.1)
    np.testing.assert_allclose(refit(log).friction, GEN3.friction, rtol=0.3)


@pytest.mark.parametrize("text", ["", "time,position_1\n0,0\n", "a,b\n1\n2,3,4\n"])
@pytest.mark.filterwarnings("ignore:genfromtxt")
def test_another_kind_of_file_gets_one_clear_line(capsys, tmp_path, text):
    (tmp_path / "log.csv").write_text(text)
    assert main(["benchmark", "replay", str(tmp_path / "log.csv")]) == 2
    assert "cannot read" in capsys.readouterr().err
