"""Simulated time, in which the nodes take turns, so that the machine's load changes nothing.

The simulator conducts. It steps to the time at which the next follower is due, publishes its
measurements, gives that follower its turn, and waits for the answer, which says when it is due
again. Turns and answers travel as the measurements and commands do, and so arrive after them.
Both are Headers, and are repeated while their sender waits.
"""

import math
import sys
import time
from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from std_msgs.msg import Header

from .ports import Inbox, outbox

FLAG = "--lockstep"  # on a node's command line. The world then runs no faster than real time,
LED_FLAG = "--led"  # unless the simulator has this too: it then runs as far as its LEADER lets it.
LEADER = "leader"

_TOPIC = "lockstep"
_BEGINNING = 1_000_000  # ms: a stamp near zero would mean none
_GRID = 10  # ms: a newcomer's first turn is at a multiple of this
_GONE = -1000  # ms: the answer of a follower that leaves
_REPEAT = 0.1  # s
_PATIENCE = 20.0  # s of real time, after which the world goes on without a follower


class Follower:
    """One node's side.

    Attributes:
        members: The names of all that took part, when this turn was last announced.
    """

    def __init__(self, node: Node, name: str) -> None:
        self._name, self._answers = name, outbox(node, Header, _TOPIC, 10)
        self._turns = Inbox(node, Header, f"{_TOPIC}/{name}")
        self._now = self._due = 0  # ms
        self._has_turn = False
        self.members: list[str] = []

    @property
    def time(self) -> float:
        """When the last turn was [s]."""
        return 1e-3 * self._now

    def wait(self) -> bool:
        """Wait a moment for news. Tell whether it is our turn."""
        if self._turns.wait(_REPEAT) and (turn := self._turns.newest()):
            self.members = turn.frame_id.split()
            if _milliseconds(turn) > self._now:
                self._now, self._has_turn = _milliseconds(turn), True
        if not self._has_turn:
            self._answers.publish(_header(self._due, self._name))
        return self._has_turn

    def rest(self, seconds: float) -> None:
        """End our turn, until that much later."""
        self._due, self._has_turn = self._now + max(round(1e3 * seconds), 1), False
        self._answers.publish(_header(self._due, self._name))

    def dismiss(self, name: str) -> None:
        """Let the world go on without a follower, until that is heard from again."""
        self._answers.publish(_header(_GONE, name))
        self.members = [member for member in self.members if member != name]


class Conductor:
    """The simulator's side."""

    def __init__(self, node: Node) -> None:
        self._node, self._led = node, LED_FLAG in sys.argv
        self._answers = Inbox(node, Header, _TOPIC, 20)
        self._turns: dict[str, Any] = {}
        self._now, self._due, self._paced_to = _BEGINNING, dict[str, int](), time.monotonic()
        if self._led:
            self._admit(LEADER, _BEGINNING)

    @property
    def time(self) -> float:
        """The simulated time [s]."""
        return 1e-3 * self._now

    def play(self, stop: Callable[[], bool]) -> int:
        """Give a turn to each that is due, and move the time on. Return by how many ms."""
        self._listen()
        for name in sorted(self._due):
            began, told_at = time.monotonic(), -math.inf
            while self._due.get(name, math.inf) <= self._now and not stop():
                if (now := time.monotonic()) - began > _PATIENCE and name != LEADER:
                    self._node.get_logger().warning(f"{name} is silent: going on without it")
                    del self._due[name]
                elif now - told_at > _REPEAT:
                    told_at = now
                    self._turns[name].publish(_header(self._now, " ".join(self._members())))
                elif self._answers.wait(_REPEAT):
                    self._listen()
        step = max(min(self._due.values(), default=self._now + _GRID) - self._now, 1)
        self._now += step
        if not self._led:
            self._paced_to = max(self._paced_to + 1e-3 * step, time.monotonic() - _REPEAT)
            time.sleep(max(self._paced_to - time.monotonic(), 0.0))
        return step

    def _members(self) -> list[str]:
        return [name for name in self._due if self._turns[name].get_subscription_count()]

    def _listen(self) -> None:
        for answer in self._answers.oldest_first():
            name, due = answer.frame_id, _milliseconds(answer)
            if due == _GONE:
                self._due.pop(name, None)
            elif name in self._due:
                self._due[name] = max(self._due[name], due)
            else:
                self._admit(name, (self._now // _GRID + 1) * _GRID)

    def _admit(self, name: str, due: int) -> None:
        if name not in self._turns:
            self._turns[name] = outbox(self._node, Header, f"{_TOPIC}/{name}")
        self._due[name] = due


def _header(milliseconds: int, text: str) -> Header:
    header = Header(frame_id=text)
    header.stamp.sec, header.stamp.nanosec = divmod(milliseconds * 10**6, 10**9)
    return header


def _milliseconds(header: Header) -> int:
    return int(1000 * header.stamp.sec + header.stamp.nanosec // 10**6)
