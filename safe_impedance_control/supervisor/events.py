"""What the user should hear of."""

from collections import deque

_REPEAT = 1.0  # s between two of the same warning


class Events(deque[tuple[str, str]]):
    """(level, text) pairs for the log, oldest first, for the reader to remove."""

    def __init__(self) -> None:
        super().__init__(maxlen=100)
        self.now = 0.0
        self._warned_at: dict[str, float] = {}

    def warn(self, text: str) -> None:
        """Add a warning, unless it has just been given, whatever its figures then were."""
        kind = text.partition(":")[0] + text[-20:]
        if not 0 <= self.now - self._warned_at.get(kind, -_REPEAT) < _REPEAT:
            recent = {k: at for k, at in self._warned_at.items() if 0 <= self.now - at < _REPEAT}
            self._warned_at = recent | {kind: self.now}
            self.append(("warning", text))
