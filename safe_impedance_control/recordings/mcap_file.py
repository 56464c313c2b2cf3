"""Reads an MCAP file from its start, with no need of the index and footer that a crash omits.

The `mcap` package drops a chunk that is cut short, and that one holds the seconds before the crash.
"""

import mmap
import struct
import zlib
from collections import Counter
from collections.abc import Collection, Iterator
from typing import TypeAlias

import lz4.frame

from .compression import expand_zstd
from .storage import MAX_BLOCK, Loss, Storage, Topic

MAGIC = b"\x89MCAP0\r\n"
_FOOTER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK = 2, 3, 4, 5, 6
_RECORD = struct.Struct("<BQ")  # opcode, length
_MESSAGE_HEAD = struct.Struct("<H4xQ8x")  # channel, log time
_CHUNK_HEAD = struct.Struct("<QQQI")  # first and last log time, expanded size, CRC
_ZEROS = 1024  # bytes: a power cut can leave the end of a file allocated but unwritten

_Bytes: TypeAlias = bytes | mmap.mmap


class McapFile(Storage):
    """An MCAP file's readable messages."""

    def __init__(self, name: str, content: _Bytes) -> None:
        super().__init__(name)
        self._content, self._end = content, _written_length(content)
        self._topics: dict[int, Topic] = {}
        self._lost_chunks: dict[int, Loss] = {}
        self._closed = False
        self._survey()

    def messages(self, names: Collection[str]) -> Iterator[tuple[Topic, int, bytes]]:
        """Yield the messages on these topics."""
        wanted = {channel: topic for channel, topic in self._topics.items() if topic.name in names}
        for opcode, data, start, end in self._records() if wanted else ():
            if opcode == _MESSAGE and end - start >= _MESSAGE_HEAD.size:
                channel, stamp = _MESSAGE_HEAD.unpack_from(data, start)
                if channel in wanted:
                    yield wanted[channel], stamp, data[start + _MESSAGE_HEAD.size : end]

    def _survey(self) -> None:
        kinds: dict[int, str] = {}
        channels: dict[int, tuple[str, int]] = {}
        counts: Counter[int] = Counter()
        for opcode, data, start, end in self._records():
            if opcode == _MESSAGE and end - start >= _MESSAGE_HEAD.size:
                channel, stamp = _MESSAGE_HEAD.unpack_from(data, start)
                counts[channel] += 1
                self.first, self.last = min(self.first, stamp), max(self.last, stamp)
            elif opcode == _SCHEMA:
                kinds.setdefault(_integer(data, start, 2), _text(data, start + 2, end))
            elif opcode == _CHANNEL:
                described = _text(data, start + 4, end), _integer(data, start + 2, 2)
                channels.setdefault(_integer(data, start, 2), described)
        for channel, (name, schema) in channels.items():
            if counts[channel] and schema in kinds:
                self._topics[channel] = topic = Topic(name, kinds[schema])
                self.counts[topic] += counts.pop(channel)
        self.losses += self._lost_chunks.values()
        if nameless := sum(counts.values()):
            self.losses.append(Loss(f"{nameless} messages in {self.name} have lost their topic"))
        if not self._closed:
            self._note_end(
                "is damaged" if self._content[-len(MAGIC) :] == MAGIC else "is cut short"
            )

    def _records(self) -> Iterator[tuple[int, _Bytes, int, int]]:
        """Yield each whole record, in a chunk or not: its opcode, and where its content lies."""
        content = self._content
        for opcode, start, end in _walk(content, len(MAGIC), self._end):
            if opcode == _FOOTER:
                self._closed = end + len(MAGIC) >= len(content)
                return
            if opcode == _CHUNK:
                yield from self._chunk_records(start, end)
            elif end <= self._end:
                yield opcode, content, start, end

    def _chunk_records(self, start: int, end: int) -> Iterator[tuple[int, _Bytes, int, int]]:
        cut, chunk = end > self._end, self._content[start : min(end, self._end, start + MAX_BLOCK)]
        first, last, size, crc = _CHUNK_HEAD.unpack_from(chunk.ljust(_CHUNK_HEAD.size, b"\0"))
        method = _text(chunk, _CHUNK_HEAD.size, len(chunk))
        data = _expanded(chunk[_CHUNK_HEAD.size + 4 + len(method) + 8 :], method)
        reached = 0
        if cut or (len(data) == size and crc in (0, zlib.crc32(data))):
            for opcode, inner_start, inner_end in _walk(data, 0, len(data)):
                if inner_end <= len(data):
                    reached = inner_end
                    yield opcode, data, inner_start, inner_end
        if not cut and reached != size:
            self._lost_chunks[start] = Loss(
                f"{self.name} is damaged from {{}} to {{}}", (first, last)
            )


def _walk(data: _Bytes, start: int, stop: int) -> Iterator[tuple[int, int, int]]:
    """Yield each record's opcode, start and end. The last one may end beyond `stop`."""
    while start + _RECORD.size <= stop:
        opcode, length = _RECORD.unpack_from(data, start)
        if opcode == 0:
            return
        start += _RECORD.size + length
        yield opcode, start - length, start


def _expanded(data: bytes, method: str) -> bytes:
    """Return as much of a chunk as can be decompressed."""
    if method == "zstd":
        return expand_zstd(data)
    if method == "lz4":
        try:
            return bytes(lz4.frame.LZ4FrameDecompressor().decompress(data, MAX_BLOCK))
        except RuntimeError:
            return b""
    return b"" if method else data


def _written_length(content: _Bytes) -> int:
    end = len(content)
    while end and not content[max(end - _ZEROS, 0) : end].strip(b"\0"):
        end = max(end - _ZEROS, 0)
    if end == len(content):
        return end
    start = max(end - _ZEROS, 0)
    return start + len(content[start:end].rstrip(b"\0"))


def _integer(data: _Bytes, start: int, size: int) -> int:
    return int.from_bytes(data[start : start + size], "little")


def _text(data: _Bytes, start: int, end: int) -> str:
    return data[start + 4 : min(start + 4 + _integer(data, start, 4), end)].decode(errors="replace")
