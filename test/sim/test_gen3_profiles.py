import numpy as np
import pytest

from safe_impedance_control import load_config
from safe_impedance_control.benchmarks import ablation, gen3
from safe_impedance_control.benchmarks.support.contact import approach
from safe_impedance_control.sim.campaign import Ranges, replay, soften
from safe_impedance_control.sim.loop import Loop


@pytest.mark.parametrize("plant", ["current", "torque"])
def test_each_profile_follows_a_16_n_push_on_its_plant(plant):
    rms, back, alarm, fault = gen3.push(plant, seed=101)
    assert rms < 2.5 and back < 2.0 and not alarm and not fault


def test_a_stock_arm_follows_the_estimated_push_and_does_not_creep():
    rms, _, alarm, fault = gen3.push("position", seed=101)
    assert rms < 15 and not alarm and not fault
    assert gen3.creep(seed=101) < 0.5


def test_the_learning_halves_the_error_of_the_observers_alone():
    def last_lap(stage, laps):
        config = load_config("gen3_current", ablation.STAGES[stage])
        return ablation.circle(config, laps, seed=101)[0][-1]

    assert last_lap("+ fuzzy system, as tuned", 5) < last_lap("observers alone", 2) / 2


@pytest.mark.parametrize("seed", [400_002, 400_010])
def test_a_stock_arm_does_not_ring_on_after_a_contact(seed):
    loop = approach(gen3.profile("position"), gen3.varied("position"), seed)
    loop.run(1.4)
    loop.plant.obstacle = None
    loop.run(1.0)
    assert loop.run(0.6).tool_speed.max() < 0.12  # The target moves at 0.1 m/s.


@pytest.mark.parametrize("plant", ["current", "torque", "position"])
def test_the_sensors_offsets_are_not_taken_for_contact_at_the_start(plant):
    loop = Loop(gen3.profile(plant), gen3.varied(plant), seed=0)
    assert np.abs(loop.plant.figures.sensor_offset[4:]).max() > 2  # above the threshold
    loop.run(1.5)
    assert np.abs(loop.supervisor.pipeline.contact.unexplained).max() < 1
    assert loop.supervisor.contacts == 0


def test_a_soft_stock_arm_does_not_feed_its_ringing_back_through_the_estimate():
    outcome, _, trace, _ = replay(soften(gen3.profile("position")), Ranges(plant="position"), 1006)
    assert trace.tool_speed[3000:4000].max() < 0.1 and not outcome.fault  # It has come to rest.


@pytest.mark.parametrize("seed", [5, 173, 186])
def test_a_stock_arm_that_swings_on_its_way_back_keeps_to_the_tools_speed_limit(seed):
    outcome = replay(soften(gen3.profile("position")), Ranges(plant="position"), seed)[0]
    assert not outcome.failure and outcome.use["tool_speed"] > 0.5
