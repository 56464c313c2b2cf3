"""Recordings as a crash leaves them, from the writers of mcap, rosbags and SQLite."""

import io
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
import zstandard
from bag_writer import config, joints, status, write_bag
from hypothesis import given, settings
from hypothesis import strategies as st
from mcap.writer import CompressionType, Writer
from written_files import quick

from safe_impedance_control import InputError
from safe_impedance_control.cli import main
from safe_impedance_control.recordings import bag
from safe_impedance_control.recordings.bag import read_recording
from safe_impedance_control.report.recording_page import conclusion

COUNT = 400
RUN = sorted(
    [
        config(0.0),
        *(status(k / 2) for k in range(7)),
        status(3.9, "holding", "the cause", fault=True),
        *(joints(k / 100, q=(k, -k)) for k in range(COUNT)),
    ]
)
pack = zstandard.compress


def mcap(messages=RUN, compression="NONE", **options):
    file = io.BytesIO()
    writer = Writer(file, compression=CompressionType[compression], **options)
    writer.start("ros2")
    channels = {}
    for stamp, topic, kind, raw in messages:
        if topic not in channels:
            schema = writer.register_schema(kind, "ros2msg", b"")
            channels[topic] = writer.register_channel(topic, "cdr", schema)
        writer.add_message(channels[topic], stamp, raw, stamp)
    writer.finish()
    return file.getvalue()


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = write_bag(tmp_path_factory.mktemp("whole") / "run", RUN, "sqlite3")
    return {
        "plain.mcap": mcap(use_chunking=False),
        "one_chunk.mcap": mcap(),
        "chunks.mcap": mcap(chunk_size=4000),
        "zstd.mcap": mcap(compression="ZSTD", chunk_size=4000),
        "lz4.mcap": mcap(compression="LZ4", chunk_size=4000),
        "run.db3": next(folder.glob("*.db3")).read_bytes(),
    }


NAMES = ["plain.mcap", "one_chunk.mcap", "chunks.mcap", "zstd.mcap", "lz4.mcap", "run.db3"]


def saved(folder, **contents):
    folder.mkdir(exist_ok=True)
    for name, content in contents.items():
        (folder / name).write_bytes(content)
    return folder


def samples(recording):
    """Return the numbers of the joint states that were read, once their values prove right."""
    position = recording.signals["position"].select(["shoulder", "elbow"])
    numbers = np.rint(100 * (position.time + recording.began - RUN[0][0] / 1e9))
    np.testing.assert_array_equal(position.values, np.outer(numbers, [1, -1]))
    return numbers.astype(int).tolist()


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("packed", [False, True])
def test_a_whole_file_has_nothing_unread(tmp_path, files, name, packed):
    name, content = (f"{name}.zstd", pack(files[name])) if packed else (name, files[name])
    recording = read_recording(saved(tmp_path, **{name: content}) / name)
    assert (samples(recording), recording.unread) == (list(range(COUNT)), ())


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("zeros", [0, 8192])
def test_a_cut_file_is_read_up_to_the_cut_and_never_called_free_of_faults(
    tmp_path, files, name, zeros
):
    content = files[name][: int(0.75 * len(files[name]))] + bytes(zeros)
    recording = read_recording(saved(tmp_path, **{name: content}) / name)
    read = samples(recording)
    assert read == list(range(len(read))) and 0.4 * COUNT < len(read) < COUNT
    text, tone = conclusion(recording)
    assert f"{name} is cut short: nothing of it after {recording.duration:.2f} s" in text
    assert "No fault" not in text and tone != "good"


def test_the_released_recording_still_names_its_fault_with_no_footer(tmp_path, capsys):
    content = (Path(__file__).parents[1] / "released/46b2ec6/recording/recording.mcap").read_bytes()
    folder = saved(tmp_path / "bag", **{"run_0.mcap": content[: int(0.9 * len(content))]})
    assert main(["report", str(folder), "--output", str(tmp_path)]) == 0
    printed = capsys.readouterr().out
    assert "stopped at 1.96 s" in printed and "run_0.mcap is cut short" in printed
    assert "run_0.mcap is cut short" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize("name", ["chunks.mcap", "zstd.mcap", "lz4.mcap", "run.db3"])
def test_what_follows_a_damaged_part_is_read(tmp_path, files, name):
    content = bytearray(files[name])
    if name == "run.db3":
        start, size = content.index(RUN[200][3]) // 4096 * 4096, 4096
    else:
        marker = {"chunks.mcap": RUN[200][3], "zstd.mcap": b"zstd", "lz4.mcap": b"lz4"}[name]
        start, size = content.index(marker, len(content) // 3) + 60, 20
    content[start : start + size] = b"\xff" * size
    recording = read_recording(saved(tmp_path, **{name: content}) / name)
    assert 0.75 * COUNT < len(samples(recording)) < COUNT
    assert "the cause" in conclusion(recording)[0]
    assert recording.unread[0].startswith(f"{name} is damaged from ")


def test_the_end_in_a_write_ahead_log_is_read_and_the_bag_is_left_as_it_was(tmp_path):
    (file,) = write_bag(tmp_path / "live", RUN[:200], "sqlite3").glob("*.db3")
    with closing(sqlite3.connect(file)) as database:
        database.execute("PRAGMA journal_mode = WAL")
        topics = dict(database.execute("SELECT name, id FROM topics"))
        rows = [(topics[topic], stamp, raw) for stamp, topic, _, raw in RUN[200:]]
        database.executemany(
            "INSERT INTO messages (topic_id, timestamp, data) VALUES (?,?,?)", rows
        )
        database.commit()
        killed = shutil.copytree(file.parent, tmp_path / "a #1?", ignore=lambda *_: "metadata.yaml")
    before = {path: path.read_bytes() for path in killed.iterdir()}
    recording = read_recording(killed)
    assert samples(recording) == list(range(COUNT))
    assert "the cause" in conclusion(recording)[0]
    assert {path: path.read_bytes() for path in killed.iterdir()} == before
    (killed / f"{file.name}-wal").unlink()
    assert f"is in {file.name}-wal, which is absent" in read_recording(killed).unread[0]


PARTS = [mcap(RUN[start : start + 100]) for start in range(0, len(RUN), 100)]


def test_a_split_bag_that_died_while_compressing_is_read_whole(tmp_path):
    contents = {f"run_{n}.mcap.zstd": pack(part) for n, part in enumerate(PARTS[:3])}
    contents |= {"run_3.mcap": PARTS[3], "run_3.mcap.zstd": pack(PARTS[3])[:50]}
    recording = read_recording(saved(tmp_path, **contents, **{"run_4.mcap": PARTS[4]}))
    assert samples(recording) == list(range(COUNT))
    assert recording.unread == (
        "with no usable metadata.yaml, the recorder was probably killed: the bag ends at 3.99 s",
    )


def test_each_part_of_a_split_bag_that_is_not_read_is_named(tmp_path):
    contents = {"run_0.mcap": PARTS[0], "run_2.mcap": PARTS[2], "run_3.mcap": b""}
    folder = saved(tmp_path, **contents, **{"run_4.mcap.gz": b"?", "metadata.yaml": b"{"})
    unread = "; ".join(read_recording(folder).unread)
    for part in ("run_1.mcap is missing", "run_3.mcap is empty", "run_4.mcap.gz lies in the"):
        assert part in unread
    assert "one of 3 files" in read_recording(folder / "run_0.mcap").unread[0]


def test_the_metadata_tells_of_a_lost_last_file_and_keeps_a_copy_out(tmp_path):
    metadata = b"rosbag2_bagfile_information:\n  message_count: 200\n  relative_file_paths: "
    contents = {"metadata.yaml": metadata + b"[run_0.mcap, run_1.mcap]", "copy.mcap": PARTS[0]}
    recording = read_recording(saved(tmp_path, **contents, **{"run_0.mcap": PARTS[0]}))
    assert len(samples(recording)) == len(set(samples(recording)))
    assert recording.unread[0] == "run_1.mcap is missing"
    assert recording.unread[-1].startswith("100 of the 200 messages")


def test_compressed_messages_are_read_and_damaged_ones_counted(tmp_path):
    messages = [(*message[:3], pack(message[3])) for message in RUN]
    messages[50] = (*RUN[50][:3], RUN[50][3][:20])
    recording = read_recording(saved(tmp_path, **{"run.mcap": mcap(messages)}) / "run.mcap")
    assert len(samples(recording)) == COUNT - 1
    assert recording.unread == ("1 messages on /joint_states are damaged",)


def test_a_file_with_nothing_left_and_one_beyond_the_limit_are_refused(tmp_path, monkeypatch):
    saved(tmp_path, **{"stub.mcap": PARTS[0][:40], "long.mcap": mcap()})
    with pytest.raises(
        InputError, match=r"no messages\s+stub\.mcap is cut short, before its first"
    ):
        read_recording(tmp_path / "stub.mcap")
    saved(tmp_path, **{"stub.mcap.zstd": pack(PARTS[0])[:-9]})
    with pytest.raises(InputError, match="cut short or damaged in its first compressed block"):
        read_recording(tmp_path / "stub.mcap.zstd")
    monkeypatch.setattr(bag, "MAX_MESSAGES", 300)
    with pytest.raises(InputError, match="401 messages of the arm, and the limit is 300"):
        read_recording(tmp_path / "long.mcap")


@quick
@given(name=st.sampled_from(NAMES), share=st.integers(0, 990))
def test_any_cut_gives_a_true_beginning_and_says_so(tmp_path, files, name, share):
    saved(tmp_path, **{name: files[name][: len(files[name]) * share // 1000]})
    try:
        recording = read_recording(tmp_path / name)
    except InputError:
        assert share < 500
        return
    read = samples(recording)
    assert read == list(range(len(read))) and recording.unread


@settings(quick, max_examples=120)
@given(name=st.sampled_from(NAMES), place=st.integers(0, 10**6), junk=st.binary(min_size=1))
def test_any_damage_gives_a_conclusion_or_an_input_error(tmp_path, files, name, place, junk):
    content = bytearray(files[name])
    place = place * 7919 % len(content)
    content[place : place + len(junk)] = junk
    try:
        recording = read_recording(saved(tmp_path, **{name: content}) / name)
    except InputError:
        return
    assert conclusion(recording)[0] and recording.duration > 0
