"""Reads an SQLite file of rosbag2, with its write-ahead log, and on past pages that are lost."""

import os
import shutil
import sqlite3
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from .storage import Loss, Storage, Topic

MAGIC = b"SQLite format 3\0"
LOGS = ("-wal", "-journal")
_LAST_ROW = 2**40


class SqliteFile(Storage):
    """An SQLite file's readable messages. The file itself is never written to."""

    def __init__(self, name: str, path: Path, scratch: Path) -> None:
        """`scratch` is a folder for a copy, in case SQLite must first repair the file."""
        super().__init__(name)
        with path.open("rb") as file:
            header = file.read(100)
        page = int.from_bytes(header[16:18], "big")
        page = 65536 if page == 1 else max(page, 512)
        size, logs = path.stat().st_size, [Path(f"{path}{end}") for end in LOGS]
        logs = [log for log in logs if log.is_file() and log.stat().st_size]
        self.lacks_log = header[18:19] == b"\2" and not logs  # in WAL mode
        cut = size % page or (not logs and size < page * int.from_bytes(header[28:32], "big"))
        if logs or cut:
            for file_path in (path, *logs):
                shutil.copyfile(file_path, scratch / f"copy{file_path.name[len(path.name) :]}")
            os.truncate(scratch / "copy", size - size % page)
            address = (scratch / "copy").as_uri()
        else:
            address = f"{path.absolute().as_uri()}?immutable=1"
        self.connection = sqlite3.connect(address, uri=True)
        self.connection.text_factory = lambda data: data.decode(errors="replace")
        self._topics: dict[int, Topic] = {}
        self._survey(bool(cut))

    def messages(self, names: Collection[str]) -> Iterator[tuple[Topic, int, bytes]]:
        """Yield the messages on these topics."""
        wanted = {number: topic for number, topic in self._topics.items() if topic.name in names}
        # Unlike WHERE, this keeps every row's id, which tells where to go on after damage.
        data = f"CASE WHEN topic_id IN ({', '.join(map(str, wanted))}) THEN data END"
        for row in self._rows(f"topic_id, timestamp, {data}") if wanted else ():
            if row and row[0] in wanted and isinstance(row[1], int) and isinstance(row[2], bytes):
                yield wanted[row[0]], row[1], row[2]

    def _survey(self, cut: bool) -> None:
        try:
            self.connection.execute("PRAGMA writable_schema = ON")  # or a short file is refused
            rows = self.connection.execute("SELECT id, name, type FROM topics")
            self._topics = {int(number): Topic(str(name), str(kind)) for number, name, kind in rows}
        except (sqlite3.Error, ValueError, TypeError):
            self._note_end("is cut short" if cut else "is damaged, or is no bag")
            return
        broken = False
        # The last byte is read to prove that the whole message is there.
        for row in self._rows("topic_id, timestamp, length(substr(data, -1))"):
            if not (row and row[0] in self._topics and isinstance(row[1], int) and row[1] >= 0):
                broken = True
                continue
            number, stamp, _ = row
            if broken:
                span = (min(self.last, stamp) if self.counts else stamp, stamp)
                self.losses.append(Loss(f"{self.name} is damaged from {{}} to {{}}", span))
            self.counts[self._topics[number]] += 1
            self.first, self.last, broken = min(self.first, stamp), max(self.last, stamp), False
        if cut or broken:
            self._note_end("is cut short" if cut else "is damaged")

    def _rows(self, columns: str) -> Iterator[list[Any] | None]:
        """Yield the rows in the order of writing, and None where some are lost."""
        query, next_id, leap = f"SELECT id, {columns} FROM messages WHERE id >= ? ORDER BY id", 0, 1
        while next_id < _LAST_ROW:
            try:
                for row_id, *row in self.connection.execute(query, (next_id,)):
                    if not (isinstance(row_id, int) and next_id <= row_id):
                        break
                    next_id, leap = row_id + 1, 1
                    yield row
                else:
                    return
            except (sqlite3.Error, ValueError, MemoryError):  # a damaged length raises the last
                pass
            yield None
            next_id, leap = next_id + leap, leap + 1 + leap // 8
