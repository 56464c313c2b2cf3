import numpy as np
import pytest
from bag_writer import JOINTS, command, config, joints, plan, status, write_bag

from safe_impedance_control.recordings.bag import read_recording
from safe_impedance_control.report.signals import filter_charts, joint_charts, timing_charts


@pytest.fixture
def charts(tmp_path):
    def by_title(*messages):
        recording = read_recording(write_bag(tmp_path / "bag", messages))
        return {c.title: c for c in (*joint_charts(recording), *timing_charts(recording))}

    return by_title


def test_shares_are_of_the_limit_that_was_in_force(charts):
    state = {"q": (7.0, 2.5), "dq": (0.5, -0.5)}
    drawn = charts(
        joints(0.0, **state),
        config(0.1),
        command(0.5, [5.0, -5.0]),
        config(1.0, limits__velocity=[1.0, 0.5]),
        joints(2.0, **state),
    )
    np.testing.assert_array_equal(
        drawn["Positions against their limits"].signal.values, [[np.nan, 75]] * 2
    )
    assert drawn["Joint speeds"].signal.values.tolist() == [[50, -25], [50, -100]]
    assert drawn["Joint torques"].signal.values.tolist() == [[50, -100]]
    assert drawn["Joint torques"].signal.names == ("shoulder", "elbow")


def test_without_parameters_or_commands_the_drivers_own_figures_are_drawn(charts):
    drawn = charts(joints(0.0, dq=(0.5, -0.5), effort=(3.0, 4.0)))
    speeds, torques = drawn["Joint speeds"], drawn["Joint torques"]
    assert (speeds.unit, speeds.signal.values.tolist()) == ("rad/s", [[0.5, -0.5]])
    assert (torques.unit, torques.signal.values.tolist()) == ("N·m", [[3, 4]])


def test_tick_times_and_the_period_share_a_unit(charts):
    chart = charts(config(0), status(0, tick_median_us="250", tick_p99_us="?"))["Tick duration"]
    np.testing.assert_array_equal(chart.signal.values, [[0.25, np.nan]])
    assert [limit.values[0, 0] for limit in chart.limits.values()] == [10]


def test_a_servo_plan_gives_the_commanded_torques_and_positions(tmp_path):
    sent = plan(1, "/servo_controller/joint_trajectory", (0.2, 0.1), (4, -5), JOINTS[::-1])
    recording = read_recording(write_bag(tmp_path / "bag", [config(0), joints(0), sent]))
    charts = {chart.title: chart for chart in joint_charts(recording)}
    assert charts["Joint torques"].signal.values.tolist() == [[-50, 80]]
    assert charts["Commanded positions"].signal.values.tolist() == [[0.1, 0.2]]


def test_the_clearance_is_drawn_with_its_nearest_pair_once_something_is_near(tmp_path):
    far, near = status(0, clearance="inf"), status(1, clearance="0.02", nearest="wrist near post")
    for name, messages in {"far": [far], "near": [far, near, status(2, clearance="0.1")]}.items():
        recording = read_recording(write_bag(tmp_path / name, [config(0), *messages]))
        drawn = [chart for chart in filter_charts(recording) if chart.title == "Clearance"]
        assert len(drawn) == (name == "near")
    assert "wrist near post" in drawn[0].caption
    np.testing.assert_array_equal(drawn[0].signal.values[:, 0], [np.nan, 0.02, 0.1])
