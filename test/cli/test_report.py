import pytest
from bag_writer import config, joints, status, write_bag

from safe_impedance_control.cli import main


def report(tmp_path, messages):
    bag = write_bag(tmp_path / "bag", messages)
    assert main(["report", str(bag), "--output", str(tmp_path / "out")]) == 0
    return (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("messages", "plots", "note"),
    [
        ([joints(0, q=(1, 2), names=["a$", "$b^^$"])], 1, "record /diagnostics"),
        ([status(0), status(1)], 1, "Joint speeds: not in this recording"),
        ([config(0, robot__joints=3, limits__velocity="x")], 0, "not recorded"),
    ],
)
def test_a_bag_with_one_topic_gives_what_it_can_and_names_what_it_lacks(
    tmp_path, messages, plots, note
):
    html = report(tmp_path, messages)
    assert html.count("<img") == plots
    assert note in html


def test_a_long_recording_gets_a_close_up_and_keeps_its_faults_among_many_events(tmp_path):
    flapping = [status(2 + k / 4, warning="late" * (k % 2)) for k in range(200)]
    fault = status(1, "holding", "the first cause", fault=True)
    html = report(tmp_path, [status(0), fault, joints(1, q=(1, 1)), *flapping])
    assert "Around the last stop" in html
    assert "<td>the first cause</td>" in html
    assert html.count("<td>late</td>") == 60
    assert "43 earlier events" in html  # 40 warnings, two starts and the end of the joint states


def test_bad_paths_are_errors_and_the_bag_is_never_overwritten(tmp_path, capsys):
    (file,) = write_bag(tmp_path / "bag", [status(0)]).glob("*.mcap")
    before = file.read_bytes()
    assert main(["report", str(file), "--output", str(file)]) == 2
    assert file.read_bytes() == before
    assert main(["report", str(tmp_path / "none"), "--output", str(tmp_path / "a.html")]) == 2
    assert "does not exist" in capsys.readouterr().err
    assert not (tmp_path / "a.html").exists()
