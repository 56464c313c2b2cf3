"""How the node tells a sender what became of a message: a diagnostics key, named as its topic."""

from typing import Any

_TAKEN, _REFUSED = "taken", "refused: "


def stamp_of(header: Any) -> str:
    """Spell a header's stamp, by which a sender knows its own message."""
    return spell_stamp(header.stamp.sec, header.stamp.nanosec)


def spell_stamp(sec: int, nanosec: int) -> str:
    """Do as `stamp_of` does."""
    return f"{sec}.{nanosec:09d}"


def name_of(header: Any) -> int:
    """Return a stamp under one second, which is no time but a sender's name for a message."""
    return 0 if header.stamp.sec else int(header.stamp.nanosec)


def answer(stamp: str, error: Exception | None = None) -> str:
    """Return the key's value for a message that was taken, or refused with `error`."""
    return f"{stamp} {_TAKEN}" if error is None else f"{stamp} {_REFUSED}{error}"


def read_answer(value: str, stamp: str) -> tuple[bool, str | None]:
    """Return whether the node has the message, and its refusal: empty if taken, None if open."""
    about, _, verdict = value.partition(" ")
    if about != stamp:
        return False, None
    return True, "" if verdict == _TAKEN else verdict.removeprefix(_REFUSED)
