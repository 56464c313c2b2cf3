"""Both paths against the simulator acting as Kinova's stock driver."""

import numpy as np
import pytest
from ros_harness import Rig
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from safe_impedance_control import InputError, topics
from safe_impedance_control.ros.sim_node import accepted_path


def test_the_position_path_gives_way_to_an_estimated_push(tmp_path):
    with Rig(tmp_path) as rig:
        sim = rig.launch("sim_node", driver="stock")
        rig.launch("controller_node", profile="cautious", control__command_interface="position")
        paths = rig.listen(JointTrajectory, topics.POSITION_COMMANDS)
        rig.until_state("holding")
        rig.until(lambda: rig.trigger("start").success)
        home = rig.tool_position()
        rig.push([0, 17, 0])  # 12 N beyond the estimate's dead band
        rig.until(lambda: rig.tool_position()[1] - home[1] > 0.05)
        rig.spin(1.0)
        assert rig.tool_position()[1] - home[1] == pytest.approx(0.06, abs=0.008)
        assert rig.status()["state"] == "active" and "rejected" not in sim.output()
        ends = np.array([[point.positions for point in path.points] for path in paths])
        assert np.abs(ends[:, 1] - ends[:, 0]).max() < 0.0061
        assert np.abs(np.diff(ends[:, 1], axis=0)).max() < 0.05  # joint 3 starts at π
        assert [point.time_from_start.nanosec for point in paths[-1].points] == [0, 10**7]


def test_the_effort_path_notices_that_it_is_ignored(tmp_path):
    with Rig(tmp_path) as rig:
        rig.launch("sim_node", driver="stock")
        rig.launch("controller_node", robot__effort_sign=-1)
        rig.until_state("active")
        rig.push([0, 15, 0])
        rig.until_state("holding", 10)
        assert "control.command_interface: position" in rig.status()["reason"]


def path(names=("a", "b"), times=(0, 1), stamp=0, **last):
    points = [JointTrajectoryPoint(positions=[0.0] * len(names)) for _ in times]
    for point, time in zip(points, times, strict=True):
        point.time_from_start.sec = time
    for field, values in last.items():
        setattr(points[-1], field, values)
    message = JointTrajectory(joint_names=list(names), points=points)
    message.header.stamp.sec = stamp
    return message


@pytest.mark.parametrize(
    "message",
    [
        path(names=["a"]),
        path(names=["a", "b", "c"]),
        path(times=[]),
        path(times=[1, 1]),
        path(stamp=5),
        path(positions=[0.0]),
        path(effort=[0.0, 0.0]),
        path(velocities=[0.0, 1e-6]),
    ],
)
def test_the_simulator_rejects_what_the_trajectory_controller_does(message):
    assert len(accepted_path(path(), ["b", "a"], 100.0)[0]) == 2
    with pytest.raises(InputError):
        accepted_path(message, ["b", "a"], 100.0)
