import numpy as np
import pytest

from safe_impedance_control import InputError, load_config
from safe_impedance_control.motion.waypoints import Waypoints, checked_times

CONFIG = load_config("gen3", {"control.delay": 0.0})


def path(time):
    return np.array([0.2 * time + 0.25 * time**2])


def advance(waypoints):
    point, offset, speed, bend = waypoints.advance(
        CONFIG, 0.01, lambda v, a: abs(v[0]) < 2 and abs(a[0]) < 50
    )
    return (point + offset)[0], speed[0], bend[0]


def test_samples_of_a_parabola_give_its_speed_and_bend_a_little_late_and_then_rest():
    waypoints = Waypoints(np.subtract)
    for tick in range(100):
        if tick % 4 == 0:
            waypoints.add(last := path(0.01 * tick))
        place, speed, bend = advance(waypoints)
        if tick > 30:
            when = (speed - 0.2) / 0.5
            assert (place, bend) == pytest.approx((path(when)[0], 0.5))
            assert 0 <= waypoints.clock - when < 0.05
    assert [advance(waypoints) for _ in range(20)][-1] == (last[0], 0, 0) and waypoints.ended


def test_a_chunk_is_passed_through_on_time():
    waypoints, times = Waypoints(np.subtract), np.arange(1, 16) / 30
    waypoints.replace(times, [path(time) for time in times], path(0))
    for tick in range(1, 45):
        place, speed, _ = advance(waypoints)
        if tick > 10:
            when = (speed - 0.2) / 0.5
            assert place == pytest.approx(path(when)[0]) and abs(when - 0.01 * tick) < 0.01


def test_a_jump_in_a_stream_is_a_goal_and_is_not_overshot():
    waypoints, places = Waypoints(np.subtract), []
    for tick in range(80):
        if tick % 4 == 0:
            waypoints.add(np.array([float(tick >= 40)]))
        places.append(advance(waypoints)[0])
    assert places[-1] == 1 and min(places) >= 0 and max(places) <= 1


@pytest.mark.parametrize("times", [[0.2, 0.1], [0.1, np.nan], [0.1], [1e9, 2e9], ["a", "b"]])
def test_bad_times_are_refused(times):
    with pytest.raises(InputError, match="chunk"):
        checked_times(times, 2)
