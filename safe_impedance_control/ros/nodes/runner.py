"""Starts a node, and ends it without a traceback."""

import gc
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from threadpoolctl import threadpool_limits

from ...config.document import read_entries
from ...errors import ConfigError, SafeImpedanceError
from ..ports import spare_lost_clients
from ..ticking import TickingNode
from ..transport import avoid_shared_memory
from .arguments import params_files, refuse_ignored_arguments

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


def run(make_node: Callable[[], TickingNode]) -> int:
    """Run until SIGINT or SIGTERM. Return the exit status."""
    stop = _StopSignal()
    node = None
    try:
        on_udp = avoid_shared_memory()
        _start_ros()
        node = make_node()
        if not on_udp:
            node.get_logger().warning(
                "your Fast DDS set-up may use shared memory, where a killed node can stall the "
                "others for a second: see docs/safety.md"
            )
        threadpool_limits(1)  # a BLAS thread only adds jitter to matrices this small
        sys.setswitchinterval(2e-4)  # how long the executor's thread can keep a tick waiting
        gc.collect()
        gc.freeze()  # what is left to the collector is then too little to delay a tick
        stop.interrupts = False
        with _serving(node):
            node.tick_until(lambda: stop.asked)
            with node.between_ticks:
                end = time.monotonic() + node.wind_down()
            node.tick_until(lambda: time.monotonic() >= end)
        node.finish()
    except KeyboardInterrupt:
        pass
    except SafeImpedanceError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    finally:
        stop.interrupts = False
        if node is not None:
            node.destroy_node()
        rclpy.try_shutdown()
        stop.ignore()
    return 0


class _StopSignal:
    """Interrupts a node that is starting, but lets a running one end its tick."""

    def __init__(self) -> None:
        self.asked, self.interrupts = False, True
        for number in _STOP_SIGNALS:
            signal.signal(number, self._handle)

    def ignore(self) -> None:
        """Python drops its handlers as it exits, and a launch's second signal would then kill."""
        for number in _STOP_SIGNALS:
            signal.signal(number, signal.SIG_IGN)

    def _handle(self, *_: Any) -> None:
        self.asked = True
        if self.interrupts:
            self.interrupts = False
            raise KeyboardInterrupt


@contextmanager
def _serving(node: TickingNode) -> Iterator[None]:
    """Run the node's services, parameters and slow timers on a thread of their own."""
    executor, over = SingleThreadedExecutor(), threading.Event()
    executor.add_node(node)
    for service in node.services:
        spare_lost_clients(service)

    def serve() -> None:
        while not over.is_set():
            try:
                executor.spin_once(1.0)
            except Exception as error:  # ~/hold must outlive one bad request.
                node.get_logger().error(f"a callback raised {error!r}", throttle_duration_sec=2.0)

    thread = threading.Thread(target=serve, daemon=True)
    thread.start()
    try:
        yield
    finally:
        over.set()
        executor.wake()
        thread.join()


def _start_ros() -> None:
    refuse_ignored_arguments()
    for path in params_files():
        read_entries(path)  # ROS's parser takes a duplicate key in silence, and a file of any size
    try:
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        remedy = "ROS reads YAML more strictly than we do: try -p params_file:=FILE"
        raise ConfigError(f"{error}\n{remedy}" if params_files() else str(error)) from None
