"""Tells a target that a timer keeps resending from one that somebody means."""

import math
from dataclasses import dataclass
from typing import Any

REFUSAL = (
    "it has been resent unchanged since before the start, so the arm waits for a new one: "
    "change it, or pause for 2 s"
)
_PAUSE = 1.5  # s: `ros2 topic pub` repeats once a second


@dataclass
class _Stream:
    content: Any
    heard_at: float = -math.inf
    repeats: bool = False
    outlived: bool = False


class Resent:
    """A start makes the present pose the target. What is left over must not undo that."""

    def __init__(self) -> None:
        self._streams: dict[str, _Stream] = {}

    def note_hold(self) -> None:
        """Call it while the controller is not active."""
        for stream in self._streams.values():
            stream.outlived |= stream.repeats

    def is_left_over(self, topic: str, content: Any, now: float) -> bool:
        """Take in a message, and tell whether it has been repeated through a hold."""
        stream = self._streams.get(topic)
        if stream and stream.content == content and abs(now - stream.heard_at) < _PAUSE:
            stream.repeats = True
        else:
            self._streams[topic] = stream = _Stream(content)
        stream.heard_at = now
        return stream.outlived
