import numpy as np
import pytest
from numpy.testing import assert_allclose

from safe_impedance_control.control.delay import DelayLine

GRAIN = 0.0005  # s: every tick and delay below is a whole number of these


@pytest.mark.parametrize("delay", [0, 3, 20, 47, 100])
@pytest.mark.parametrize("ticks", [(1, 1), (20, 20), (8, 35)])
def test_it_knows_the_past_and_future_of_a_delayed_double_integrator(delay, ticks):
    rng = np.random.default_rng(0)
    spans, sent = rng.integers(*ticks, 300, endpoint=True), rng.normal(size=(300, 2, 2))
    acting = np.concatenate([np.zeros((delay, 2, 2)), np.repeat(sent, spans, axis=0)])
    dq = np.cumsum([np.ones(2), *(GRAIN * acting.sum(axis=1))], axis=0)
    q = np.cumsum([np.zeros(2), *(GRAIN * (dq[1:] + dq[:-1]) / 2)], axis=0)
    line = DelayLine(2)
    for last, span, now in zip(sent, spans, np.cumsum(spans), strict=True):
        line.record(*last)
        line.average(delay * GRAIN, span * GRAIN)
        line.predict(q[now], dq[now], delay * GRAIN)
        command, sliding = acting[now - span : now].mean(axis=0)
        expected = [command, command + sliding, q[now + delay], dq[now + delay]]
        assert_allclose([line.command, line.total, line.q, line.dq], expected, atol=1e-10)


def test_a_reset_forgets_the_commands_on_their_way():
    line, rest = DelayLine(2), np.zeros(2)
    line.record(*np.ones((2, 2)))
    line.average(0.03, 0.01)
    line.reset()
    line.average(0.03, 0.01)
    line.predict(rest, rest, 0.03)
    assert_allclose([line.q, line.dq], 0)
