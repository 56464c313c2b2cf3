import re
import signal
from functools import cache

import pytest

# A shell starts background jobs deaf to Ctrl-C, and the tests and their children need it.
signal.signal(signal.SIGINT, signal.default_int_handler)


@cache
def starts_nodes(path):
    return bool(re.search(r"ros_harness|stack_harness", path.read_text()))


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if starts_nodes(item.path):
            item.add_marker(pytest.mark.realtime)
