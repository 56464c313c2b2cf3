"""A node with one periodic job."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from rclpy.node import Node

from . import lockstep

_CATCH_UP = 0.003  # s of missed ticks that are made up for


class TickingNode(Node):
    """Ticks on the main thread, while the executor serves everything else on another.

    Waking rclpy's executor costs about as much as a whole tick, so only the simulation's clock,
    which it alone can follow, ticks through it.

    Attributes:
        period: Of the ticks [s]. A subclass sets it.
        between_ticks: Hold this to touch anything that a tick touches.
        in_lockstep: Whether it ticks when our simulator says so, and on that one's time.
    """

    period: float
    _follower: lockstep.Follower | None = None

    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, **options)
        self.between_ticks = threading.RLock()
        self._turnstile = threading.Lock()
        self.on_sim_time = bool(self.get_parameter("use_sim_time").value)
        self.in_lockstep = lockstep.FLAG in sys.argv

    def now(self) -> float:
        """Return the time for intervals [s], which setting the system's clock does not move."""
        return self.stamp() if self.on_sim_time or self.in_lockstep else time.monotonic()

    def stamp(self) -> float:
        """Return the time for messages [s]."""
        if self.in_lockstep:
            return self._follower.time if self._follower else 0.0
        return self.get_clock().now().nanoseconds * 1e-9 if self.on_sim_time else time.time()

    @contextmanager
    def before_next_tick(self) -> Iterator[None]:
        """Hold `between_ticks` as soon as this tick ends, even if the next is overdue."""
        with self._turnstile, self.between_ticks:
            yield

    def tick(self) -> None:
        """Do the periodic job."""
        raise NotImplementedError

    def wind_down(self) -> float:
        """Begin to stop. Return for how many seconds to keep ticking."""
        return 0.0

    def finish(self) -> None:
        """Send the last messages."""

    def tick_until(self, done: Callable[[], bool]) -> None:
        """Tick until `done` says so."""
        if self.in_lockstep:
            self._tick_in_turn(done)
        elif self.on_sim_time:
            self._tick_on_sim_time(done)
        else:
            self._tick_in_real_time(done)

    def destroy_node(self) -> None:
        """End, and keep no simulator waiting."""
        if self._follower:
            self._follower.dismiss(self.get_name())
        super().destroy_node()

    def _tick_in_turn(self, done: Callable[[], bool]) -> None:
        self._follower = follower = self._follower or lockstep.Follower(self, self.get_name())
        while not done():
            if follower.wait():
                self._locked_tick()
                follower.rest(self.period)

    def _tick_on_sim_time(self, done: Callable[[], bool]) -> None:
        timer = self.create_timer(self.period, self._locked_tick)
        while not done():
            time.sleep(0.02)
        timer.cancel()

    def _tick_in_real_time(self, done: Callable[[], bool]) -> None:
        due = time.monotonic()
        while not done():
            self._locked_tick()
            now = time.monotonic()
            due = max(due + self.period, now - _CATCH_UP)
            time.sleep(max(due - now, 1e-5))  # always a moment, for the executor's thread

    def _locked_tick(self) -> None:
        with self._turnstile:
            pass
        with self.between_ticks:
            self.tick()
