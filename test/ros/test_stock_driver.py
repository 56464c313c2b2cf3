"""Both paths against the simulator acting as Kinova's stock driver."""

import numpy as np
import pytest
from rclpy.serialization import serialize_message
from ros_harness import LockedRig
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from safe_impedance_control import InputError, topics
from safe_impedance_control.outputs.player import TrajectoryController
from safe_impedance_control.ros.hardware import read_plan


def test_the_position_path_gives_way_to_an_estimated_push(tmp_path):
    with LockedRig(tmp_path) as rig:
        sim = rig.launch("sim_node", driver="stock")
        rig.launch("controller_node", profile="cautious", control__command_interface="position")
        paths = rig.listen(JointTrajectory, topics.POSITION_COMMANDS)
        rig.until_state("holding")
        rig.until(lambda: rig.trigger("start").success)
        home = rig.tool_position()
        rig.push([0, 16, 0])
        rig.until(lambda: rig.tool_position()[1] - home[1] > 0.065)
        rig.spin(1.0)
        assert rig.tool_position()[1] - home[1] == pytest.approx(0.08, abs=0.008)
        assert rig.status()["state"] == "active" and "rejected" not in sim.output()
        starts = np.array([path.points[0].positions for path in paths])
        assert np.abs(np.diff(starts, axis=0)).max() < 0.05  # joint 3 starts at π
        assert max(np.abs(path.points[0].velocities).max() for path in paths) < 0.61
        assert not any(any(path.points[-1].velocities) for path in paths)


def test_the_effort_path_notices_that_it_is_ignored(tmp_path):
    with LockedRig(tmp_path) as rig:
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
    controller, rest = TrajectoryController(takes_efforts=False), np.zeros(2)
    controller.accept(read_plan(serialize_message(path()), ["b", "a"]), 100.0, rest, rest)
    assert controller.has_plan
    with pytest.raises(InputError):
        controller.accept(read_plan(serialize_message(message), ["b", "a"]), 100.0, rest, rest)
