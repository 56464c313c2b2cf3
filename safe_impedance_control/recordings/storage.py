"""What the readers of MCAP and SQLite files have in common."""

from collections import Counter
from collections.abc import Collection, Iterator
from typing import NamedTuple

MAX_BLOCK = 2**30  # bytes that one chunk or message may expand to


class Topic(NamedTuple):
    """A recorded topic."""

    name: str
    kind: str


class Loss(NamedTuple):
    """A part of a recording that could not be read."""

    text: str
    stamps: tuple[int, ...] = ()  # [ns], one for each `{}` in `text`

    def describe(self, began: int) -> str:
        """Say it with times counted from `began`."""
        head, *tails = self.text.rsplit("{}", len(self.stamps))
        times = (f"{1e-9 * (stamp - began):.2f} s" for stamp in self.stamps)
        return head + "".join(time + tail for time, tail in zip(times, tails, strict=True))


class Storage:
    """One file of a bag, read as far as it can be. A subclass surveys it when it is opened.

    Attributes:
        counts: The readable messages on each topic.
        first: The earliest of their stamps [ns], and `last` the latest.
    """

    def __init__(self, name: str) -> None:
        self.name = name
        self.counts: Counter[Topic] = Counter()
        self.first, self.last = 2**64, 0
        self.losses: list[Loss] = []

    def messages(self, names: Collection[str]) -> Iterator[tuple[Topic, int, bytes]]:
        """Yield the topic, stamp and bytes of each message on these topics, as it was written."""
        raise NotImplementedError

    def _note_end(self, what: str) -> None:
        """Note that the file's end is lost, once the rest has been surveyed."""
        if self.counts:
            self.losses.append(Loss(f"{self.name} {what}: nothing of it after {{}}", (self.last,)))
        else:
            self.losses.append(Loss(f"{self.name} {what}, before its first message"))
