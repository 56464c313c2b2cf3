"""Zstandard, as far as it goes: rosbag2 compresses files, chunks or single messages with it."""

import io
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import IO

import zstandard

from ..errors import InputError
from .storage import MAX_BLOCK

ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
_PIECE = 2**12  # bytes of input, which can expand 30,000 times
_SPARE_DISK = 2**28  # bytes


def expand_zstd(data: bytes) -> bytes:
    """Return what precedes any damage, up to `MAX_BLOCK`."""
    expanded = bytearray()
    for piece in _pieces(io.BytesIO(data)):
        expanded += piece
        if len(expanded) > MAX_BLOCK:
            break
    return bytes(expanded)


def expand_file(source: Path, target: Path) -> None:
    """Write what precedes any damage."""
    room = shutil.disk_usage(target.parent).free - _SPARE_DISK
    with source.open("rb") as compressed, target.open("wb") as expanded:
        for piece in _pieces(compressed):
            if (room := room - expanded.write(piece)) < 0:
                raise InputError(
                    f"{source} does not fit into {target.parent.parent} when it is expanded: "
                    "set TMPDIR to a folder with more room"
                )


def _pieces(compressed: IO[bytes]) -> Iterator[bytes]:
    # Unlike the library's readers, this hands over each block as soon as it is whole.
    decompressor = zstandard.ZstdDecompressor()
    frame = decompressor.decompressobj()
    try:
        while data := (frame.unused_data if frame.eof else b"") or compressed.read(_PIECE):
            if frame.eof:
                frame = decompressor.decompressobj()
            yield frame.decompress(data)
    except zstandard.ZstdError:
        return
