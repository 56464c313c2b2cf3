import numpy as np
import pytest

from safe_impedance_control.sensing.ringing import LEAK, Ringing

TIME = np.arange(0, 3, 0.01)


def steadied(signal):
    ringing = Ringing(1)
    return np.array([ringing.steady(np.array([value]), 0.01)[0] for value in signal])


def test_a_step_passes_at_once_and_lasts():
    passed = steadied(np.full(len(TIME), 5.0))
    assert passed[:5] == pytest.approx(5.0)
    assert passed.min() > 3.9 and passed[-1] == pytest.approx(5.0)


@pytest.mark.parametrize("hertz", [4.0, 6.5, 12.0])
@pytest.mark.parametrize(("slope", "left"), [(0.0, LEAK), (4.0, 0.4)])
def test_ringing_is_taken_off_even_on_a_ramp(hertz, slope, left):
    passed = steadied(slope * TIME + np.sin(2 * np.pi * hertz * TIME)) - slope * TIME
    assert np.ptp(passed[-100:]) / 2 < left
