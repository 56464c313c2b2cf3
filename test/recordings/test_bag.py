import numpy as np
import pytest
from bag_writer import command, config, diagnostics, joints, status, text, write_bag

from safe_impedance_control import InputError
from safe_impedance_control.recordings.bag import read_recording

RUN = [config(0.0), status(0.0), *(joints(k / 100, q=(k, -k)) for k in range(200))]
STORAGES = {"mcap": "*.mcap", "sqlite3": "*.db3"}


@pytest.mark.parametrize("storage", STORAGES)
@pytest.mark.parametrize("given", ["folder", "file", "metadata", "folder without metadata"])
def test_every_form_of_a_bag_gives_its_samples(tmp_path, storage, given):
    path = write_bag(tmp_path / "bag", RUN, storage)
    if given == "folder without metadata":
        (path / "metadata.yaml").unlink()
    elif given != "folder":
        (path,) = path.glob(STORAGES[storage] if given == "file" else "metadata.yaml")
    recording = read_recording(path)
    position = recording.signals["position"]
    np.testing.assert_allclose(position.time, np.arange(200) / 100, atol=1e-9)
    np.testing.assert_array_equal(position.values, np.outer(range(200), [1, -1]))
    assert recording.parameters[0][1]["limits.velocity"] == [1.0, 2.0]
    assert recording.duration == pytest.approx(1.99)


def test_what_is_no_recording_of_an_arm_is_refused(tmp_path):
    (tmp_path / "notes.txt").write_text("hello")
    cases = {
        tmp_path / "missing": "does not exist",
        tmp_path / "notes.txt": "no rosbag2 recording",
        tmp_path: "no rosbag2 recording",
        write_bag(tmp_path / "empty", []): "no messages",
        write_bag(tmp_path / "chat", [text(0, "/chatter", "hi")]): "It has /chatter",
    }
    for path, message in cases.items():
        with pytest.raises(InputError, match=message):
            read_recording(path)


def test_two_arms_need_a_namespace_and_are_never_mixed(tmp_path):
    messages = [
        status(0, "active", namespace="/cell/left"),
        joints(0, q=(1, 1), namespace="/cell/left"),
        status(0, "holding", namespace="/right"),
    ]
    path = write_bag(tmp_path / "bag", messages)
    with pytest.raises(InputError, match="/cell/left, /right with --namespace"):
        read_recording(path)
    with pytest.raises(InputError, match="only in /cell/left, /right"):
        read_recording(path, "left")
    assert read_recording(path, "cell/left/").signals["position"].values.tolist() == [[1, 1]]
    right = read_recording(path, "/right")
    assert [entry.values["state"] for entry in right.controller] == ["holding"]
    assert not right.signals["position"].exists


def test_a_namespaced_controller_may_read_the_global_joint_states(tmp_path):
    camera = diagnostics(0, "camera: frequency", 2, "too slow", {"state": "bad"})
    path = write_bag(tmp_path / "bag", [status(0, namespace="/arm"), joints(0), camera])
    recording = read_recording(path)
    assert (recording.namespace, recording.topics["joint_states"]) == ("/arm", "/joint_states")
    assert len(recording.controller) == 1


def test_joints_are_matched_by_name_and_bad_messages_are_skipped(tmp_path):
    messages = [
        joints(0.0, q=(1, 2)),
        joints(0.1, q=(9,), dq=(0,), names=["finger"]),
        joints(0.2, q=(4, 3), names=["elbow", "shoulder"]),
        joints(0.3, q=(5,)),
        joints(0.4, q=(np.inf, 6)),
        command(0.4, [1.0]),
        text(0.4, "/safe_impedance_controller/config", "{not json"),
    ]
    recording = read_recording(write_bag(tmp_path / "bag", messages))
    arm = recording.signals["position"].select(["shoulder", "elbow"])
    np.testing.assert_array_equal(arm.values, [[1, 2], [np.nan] * 2, [3, 4], [np.nan, 6]])
    assert recording.parameters == []
