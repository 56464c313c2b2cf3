import numpy as np

from safe_impedance_control.sensing.checks.freeze import FreezeWatcher

NOISY = np.random.default_rng(0).normal(5.0, 0.1, (100, 3))


def verdicts(*parts):
    watcher = FreezeWatcher()
    return [watcher.update(reading, 0.01) for reading in np.vstack(parts).tolist()]


def test_a_noisy_reading_that_stops_dead_is_frozen_until_it_moves_again():
    found = verdicts(NOISY, [NOISY[-1]] * 100, NOISY)
    assert not any(found[:105]) and all(found[150:200]) and not any(found[200:])


def test_a_slow_sensor_may_repeat_its_readings():
    assert not any(verdicts(NOISY.repeat(3, axis=0)))


def test_a_reading_that_never_had_noise_may_rest():
    smooth = np.sin(np.outer(np.linspace(0, 6, 100), [1, 2, 3]))
    assert not any(verdicts(smooth, [smooth[-1]] * 100))
