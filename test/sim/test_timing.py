"""Each hitch, as the controller and the driver see it. A tick is 10 ms, and the delay 3."""

import numpy as np
import pytest

from safe_impedance_control import load_config
from safe_impedance_control.sim.loop import Loop, World
from safe_impedance_control.sim.timing import BUSY, Hitch, Timing


def watched(duration, hitch=None, **world):
    """Return each tick's time, clock and stamp, and each command's tick and arrival, in ms."""
    loop, ticks, arrivals = Loop(load_config(), World(**world)), [], []

    def control(now, joints, wrench):
        ticks.append(
            (loop.steps, round(1e3 * now - 1e3), joints and round(1e3 * joints.stamp - 1e3))
        )
        return np.full(7, float(loop.steps))

    loop.control = control
    loop.driver.command_effort = lambda torque: arrivals.append((int(torque[0]), loop.steps))
    loop.run(0.005)
    if hitch:
        loop.hitch(hitch, 0.03)
    loop.run(duration - 0.005)
    return ticks[1:], arrivals[1:]


def punctual(*times):
    return [(time, time, time) for time in times]


@pytest.mark.parametrize(
    ("hitch", "ticks", "arrivals"),
    [
        (None, punctual(10, 20, 30, 40, 50), [13, 23, 33, 43, 53]),
        (Hitch.BEFORE_TICK, punctual(40, 50), [43, 53]),
        (Hitch.BEFORE_READ, [(40, 10, 40), *punctual(41, 51)], [43, 44, 54]),
        (Hitch.BEFORE_PUBLISH, punctual(10, 41, 51), [43, 44, 54]),
        (Hitch.COMMANDS, punctual(10, 20, 30, 40, 50), [43, 43, 43, 43, 53]),
        (
            Hitch.SAMPLES,
            [(10, 10, None), (20, 20, None), (30, 30, None), (40, 40, 10), *punctual(50)],
            [13, 23, 33, 43, 53],
        ),
        (
            Hitch.STRAGGLER,
            [*punctual(10, 20, 30), (40, 40, 10), *punctual(50)],
            [13, 23, 33, 43, 53],
        ),
    ],
)
def test_a_hitch_makes_late_what_it_names_and_nothing_else(hitch, ticks, arrivals):
    seen, arrived = watched(0.058, hitch)
    assert seen == ticks
    assert arrived == [(tick[0], time) for tick, time in zip(ticks, arrivals, strict=True)]


def test_loss_and_lateness_are_as_asked_and_the_rate_does_not_drift():
    ticks, arrivals = watched(20.0, timing=Timing(loss=0.1, lateness=0.003))
    assert len(ticks) == 1999
    assert {tick[0] % 10 for tick in ticks} == {1, 2, 3}
    assert sum(tick[2] is None for tick in ticks) == pytest.approx(200, abs=50)
    assert len(arrivals) == pytest.approx(1800, abs=50)


def test_a_busy_computer_stalls_now_and_then_but_never_for_longer_than_one_hitch():
    ticks, arrivals = watched(120.0, timing=BUSY)
    gaps = np.diff([tick[0] for tick in ticks])
    assert 5 <= (gaps > 20).sum() <= 20  # half of 0.2 hitches a second
    assert gaps.max() <= 265
    assert arrivals == sorted(arrivals)
