"""Finds and opens the files of a bag, and says which are missing."""

import mmap
import os
import re
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path, PureWindowsPath
from tempfile import TemporaryDirectory
from typing import NamedTuple

import yaml

from ..errors import InputError
from . import mcap_file, sqlite_file
from .compression import expand_file
from .storage import Loss, Storage

_METADATA = "metadata.yaml"
_STORAGE = re.compile(r"(?P<plain>.*\.(?:mcap|db3))(?P<packed>\.zstd?)?", re.IGNORECASE)
_SPLIT = re.compile(r"(?P<bag>.*)_(?P<number>\d{1,5})\.\w+")
_COMPANIONS = (*sqlite_file.LOGS, "-shm")
_REMEDY = "name a bag's folder, or its .mcap or .db3 file"


class _Metadata(NamedTuple):
    files: list[str]
    message_count: int


@contextmanager
def open_bag(path: Path) -> Iterator[tuple[list[Storage], list[Loss]]]:
    """Give the files that hold messages, in the order of time, and all that is lost of the bag."""
    if not os.path.exists(path):  # noqa: PTH110 (it never raises)
        raise InputError(f"{path} does not exist: {_REMEDY}")
    whole = path.is_dir() or path.name == _METADATA
    folder = path if path.is_dir() else path.parent
    present, metadata = _storage_files(folder), _read_metadata(folder / _METADATA)
    files, losses = _bag_files(folder, present, metadata) if whole else _one_file(path, present)
    if not files:
        hint = {".bag": "; convert a ROS 1 bag with rosbags-convert"}.get(path.suffix, "")
        raise InputError(f"{path} is no rosbag2 recording: {_REMEDY}{hint}")
    with ExitStack() as stack:
        storages = [_open(file, stack, losses) for file in files]
        opened = sorted(filter(None, storages), key=lambda storage: storage.first)
        losses += [loss for storage in opened for loss in storage.losses]
        count = sum(sum(storage.counts.values()) for storage in opened)
        if whole and metadata and count < metadata.message_count:
            lost = f"{metadata.message_count - count} of the {metadata.message_count} messages"
            losses.append(Loss(f"{lost} that {_METADATA} counts are missing"))
        if not metadata:
            losses += _unclosed(opened, whole)
        yield [storage for storage in opened if storage.counts], losses


def _storage_files(folder: Path) -> dict[str, Path]:
    """Return the files by their names when expanded."""
    files: dict[str, Path] = {}
    for file in sorted(folder.iterdir()):
        if (found := _STORAGE.fullmatch(file.name)) and file.is_file() and file.name[0] != ".":
            # A recorder that dies while it compresses leaves both, and the plain one is whole.
            files.setdefault(found["plain"], file)
    return files


def _read_metadata(path: Path) -> _Metadata | None:
    try:
        info = yaml.safe_load(path.read_bytes())["rosbag2_bagfile_information"]
        names = [PureWindowsPath(name).name for name in info["relative_file_paths"]]
        return _Metadata([re.sub(r"\.zstd$", "", n) for n in names], int(info["message_count"]))
    except (OSError, yaml.YAMLError, LookupError, TypeError, ValueError, RecursionError):
        return None


def _bag_files(
    folder: Path, present: dict[str, Path], metadata: _Metadata | None
) -> tuple[list[Path], list[Loss]]:
    listed = metadata.files if metadata and present.keys() & metadata.files else list(present)
    bags = {_bag_of(name) for name in listed}
    files = {name: file for name, file in present.items() if _bag_of(name) in bags}
    missing = dict.fromkeys(name for name in listed if name not in present)
    for name in () if metadata else files:
        if (split := _SPLIT.fullmatch(name)) and (number := int(split["number"])):
            before = f"{split['bag']}_{number - 1}{Path(name).suffix}"
            missing |= {} if before in present else {before: None}
    losses = [Loss(f"{name} is missing") for name in missing]
    for file in sorted(folder.iterdir()):
        found = re.match(r"[^.].*\.(mcap|db3)", file.name, re.IGNORECASE)
        if found and found[0] not in files:
            losses.append(Loss(f"{file.name} lies in the folder, but is not read as part of it"))
    return list(files.values()), losses


def _one_file(path: Path, present: dict[str, Path]) -> tuple[list[Path], list[Loss]]:
    name = next((path.name[: -len(e)] for e in _COMPANIONS if path.name.endswith(e)), path.name)
    if not (found := _STORAGE.fullmatch(name)):
        return [], []
    others = [n for n in present if n != found["plain"] and _bag_of(n) == _bag_of(found["plain"])]
    text = f"{name} is one of {len(others) + 1} files: name their folder to read them all"
    return [path.with_name(name)], [Loss(text)] if others else []


def _bag_of(name: str) -> str:
    """Return what the files of one split recording have in common."""
    return f"{split['bag']}_" if (split := _SPLIT.fullmatch(name)) else name


def _open(path: Path, stack: ExitStack, losses: list[Loss]) -> Storage | None:
    name, scratch = path.name, Path(stack.enter_context(TemporaryDirectory()))
    size = path.stat().st_size
    if path.suffix.lower().startswith(".zst"):
        expand_file(path, path := scratch / "expanded")
    with path.open("rb") as file:
        start = file.read(len(sqlite_file.MAGIC))
        if start.startswith(mcap_file.MAGIC):
            content = stack.enter_context(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))
            return mcap_file.McapFile(name, content)
    if start == sqlite_file.MAGIC:
        storage = sqlite_file.SqliteFile(name, path, scratch)
        stack.enter_context(closing(storage.connection))
        return storage
    nothing = "is cut short or damaged in its first compressed block" if size else "is empty"
    losses.append(Loss(f"{name} {'starts as no MCAP or SQLite file does' if start else nothing}"))
    return None


def _unclosed(storages: list[Storage], whole: bool) -> Iterator[Loss]:
    """Speak of a bag with no metadata. Unlike an MCAP file, SQLite's shows no sign of a crash."""
    last = max(
        (storage for storage in storages if storage.counts), key=lambda s: s.last, default=None
    )
    if isinstance(last, sqlite_file.SqliteFile) and last.lacks_log:
        text = (
            f"if the recorder was killed, what follows {{}} is in {last.name}-wal, which is absent"
        )
        yield Loss(text, (last.last,))
    elif last and whole and not last.losses:
        text = f"with no usable {_METADATA}, the recorder was probably killed: the bag ends at {{}}"
        yield Loss(text, (last.last,))
