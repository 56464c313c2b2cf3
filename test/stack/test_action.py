"""The trajectory action with a real action client, in lockstep."""

import numpy as np
import pytest
from ros_harness import STARTUP, LockedRig

pytest.importorskip("control_msgs.action", reason="control_msgs is not installed")

from action_client import Follow, connect, ending, goal, send
from control_msgs.msg import JointTolerance

from safe_impedance_control.client import Arm


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    with LockedRig(tmp_path_factory.mktemp("logs"), leads=False) as rig:
        rig.launch("sim_node", mismatch=0.3)
        rig.launch("controller_node")
        with Arm(rig.namespace, STARTUP) as rig.arm:
            connect(rig)
            yield rig


@pytest.fixture
def rig(running):
    running.push([0, 0, 0])
    running.arm.hold()
    running.arm.start()
    running.arm.move_joints(running.arm.config.robot.home)
    return running


def assert_stopped(rig):
    rig.spin(0.5)
    before = rig.arm.q[0]
    rig.spin(0.5)
    assert rig.arm.q[0] == pytest.approx(before, abs=0.01)


def test_it_gives_feedback_and_succeeds_only_on_arrival(rig):
    end, handle = rig.arm.q[0] + 0.8, send(rig, goal(rig, 0.8, duration=0.3))  # far too fast
    ending(rig, handle, "SUCCEEDED", "SUCCESSFUL")
    assert rig.arm.q[0] == pytest.approx(end, abs=0.02)
    desired, actual, error = (
        np.array([getattr(each, part).positions[0] for each in handle.feedback])
        for part in ("desired", "actual", "error")
    )
    assert len(desired) > 10 and np.ptp(desired) > 0.6 and np.abs(error).max() < 0.05
    np.testing.assert_allclose(desired - actual, error, atol=1e-9)


def test_cancelling_stops_the_arm_and_a_new_goal_or_a_pose_takes_over(rig):
    handle = send(rig, goal(rig, 2.0, duration=6.0))
    rig.spin(0.7)
    handle.cancel_goal_async()
    ending(rig, handle, "CANCELED", "SUCCESSFUL")
    assert_stopped(rig)
    first = send(rig, goal(rig, 2.0, duration=6.0))
    rig.spin(0.7)
    second = send(rig, goal(rig, -0.2, duration=1.0))
    assert "follow_joint_trajectory" in ending(rig, first, "ABORTED", "INVALID_GOAL")
    ending(rig, second, "SUCCEEDED", "SUCCESSFUL")
    third = send(rig, goal(rig, 2.0, duration=6.0))
    rig.until(lambda: third.feedback)
    rig.arm.set_target(rig.arm.pose)
    assert "target_pose" in ending(rig, third, "ABORTED", "INVALID_GOAL")


def test_a_bad_goal_is_aborted_with_its_reason_and_the_running_one_goes_on(rig):
    handle = send(rig, goal(rig, 0.3, duration=3.0))
    unnamed, beyond, empty = goal(rig, 0.1), goal(rig, 0.1), Follow.Goal()
    unnamed.trajectory.joint_names[0], beyond.trajectory.points[-1].positions[3] = "finger", -3.0
    odd = goal(rig, 0.1, path_tolerance=[JointTolerance(name="joint_1", position=float("nan"))])
    assert "finger" in ending(rig, send(rig, unnamed), "ABORTED", "INVALID_JOINTS")
    for request, reason in ((beyond, "joint_4 past"), (empty, "needs points"), (odd, "tolerance")):
        assert reason in ending(rig, send(rig, request), "ABORTED", "INVALID_GOAL")
    ending(rig, handle, "SUCCEEDED", "SUCCESSFUL")


def test_a_push_violates_the_tolerances_that_are_asked_for(rig):
    tight = [JointTolerance(name="joint_4", position=0.05)]
    handle = send(rig, goal(rig, 1.0, duration=6.0, path_tolerance=tight))
    rig.push([12, 0, 0])
    assert "joint_4" in ending(rig, handle, "ABORTED", "PATH_TOLERANCE_VIOLATED")
    handle = send(rig, goal(rig, 0.1, duration=1.0))
    assert "from the goal" in ending(rig, handle, "ABORTED", "GOAL_TOLERANCE_VIOLATED")
    loose = [JointTolerance(name=name, position=0.5) for name in rig.arm.joints]
    ending(rig, send(rig, goal(rig, -0.1, goal_tolerance=loose)), "SUCCEEDED", "SUCCESSFUL")


@pytest.mark.parametrize("drift", [1.0, 2.5])
def test_a_goal_with_no_tolerance_succeeds_although_the_sensor_has_drifted(rig, drift):
    rig.push([0, 0, drift])
    ending(rig, send(rig, goal(rig, 0.3)), "SUCCEEDED", "SUCCESSFUL")


def test_a_barrier_and_a_fault_abort_with_their_reasons(rig):
    rig.arm.set_parameters({"workspace.min": [-np.inf, -0.1, -np.inf]})
    handle = send(rig, goal(rig, 1.0))
    assert "workspace" in ending(rig, handle, "ABORTED", "PATH_TOLERANCE_VIOLATED")
    rig.arm.set_parameters({"workspace.min": -np.inf})
    assert_stopped(rig)
    handle = send(rig, goal(rig, -1.0, duration=6.0))
    rig.until(lambda: handle.feedback)
    rig.push([0, 0, 200])
    assert "wrench.max" in ending(rig, handle, "ABORTED", "PATH_TOLERANCE_VIOLATED")
    rig.push([0, 0, 0])
    assert "holding" in ending(rig, send(rig, goal(rig, 0.1)), "ABORTED", "INVALID_GOAL")
    rig.spin(0.5)
