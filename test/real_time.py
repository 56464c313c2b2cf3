"""For the tests that are about real time, which mean nothing on a machine that cannot keep it."""

import os
import time

import pytest

_PERIOD, _WORK, _TICKS = 0.005, 0.002, 60  # s, s: as much work as the nodes are
_MOST_LATENESS = 0.01  # s


def require_real_time():
    """Skip if a trial loop runs late twice running. SKIP_IF_BUSY=0 runs the test regardless."""
    if os.environ.get("SKIP_IF_BUSY") == "0" or _lateness() <= _MOST_LATENESS:
        return
    if (late := _lateness()) > _MOST_LATENESS:
        pytest.skip(f"it is about real time, and a trial loop ran {1e3 * late:.0f} ms late here")


def _lateness():
    worst = 0.0
    for _ in range(_TICKS):
        began, worked = time.monotonic(), time.thread_time() + _WORK
        while time.thread_time() < worked:
            pass
        time.sleep(_PERIOD - _WORK)
        worst = max(worst, time.monotonic() - began - _PERIOD)
    return worst
