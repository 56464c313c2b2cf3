import re
import signal
from functools import cache

import pytest

# A shell starts background jobs deaf to Ctrl-C, and the tests and their children need it.
signal.signal(signal.SIGINT, signal.default_int_handler)


@cache
def runs_in_real_time(path):
    return bool(re.search(r"\bRig\(|stack_harness", path.read_text()))


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if runs_in_real_time(item.path):
            item.add_marker(pytest.mark.realtime)
