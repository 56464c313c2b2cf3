"""The executables. The nodes take a second to import, and Ctrl-C must be clean then too."""

import os
import signal
from importlib import import_module


def controller_node() -> int:
    """Run the controller."""
    return _run("controller_node")


def gen3_driver() -> int:
    """Run the Gen3's driver."""
    return _run("gen3_driver")


def gripper_node() -> int:
    """Run the link between the gripper's topics and its action."""
    return _run("gripper_node")


def guard_node() -> int:
    """Run the guard."""
    return _run("guard_node")


def marker_node() -> int:
    """Run the handle for RViz."""
    return _run("marker_node")


def sim_node() -> int:
    """Run the simulator."""
    return _run("sim_node")


def _run(name: str) -> int:
    signal.signal(signal.SIGINT, lambda *_: os._exit(0))  # there is nothing to clean up yet
    return int(import_module(f".nodes.{name}", __package__).main())
