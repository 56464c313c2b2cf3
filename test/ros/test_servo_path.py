"""The servo path between the real nodes."""

import signal

import numpy as np
import pytest
from ros_harness import LockedRig
from sensor_msgs.msg import JointState
from trajectory_msgs.msg import JointTrajectory

from safe_impedance_control import topics


def test_the_arm_gives_way_and_then_stands_when_the_node_is_killed(tmp_path):
    with LockedRig(tmp_path) as rig:
        sim = rig.launch("sim_node", mismatch=0.3)
        node = rig.launch("controller_node", control__command_interface="servo")
        plans = rig.listen(JointTrajectory, topics.SERVO_COMMANDS)
        states = rig.listen(JointState, topics.JOINT_STATES, keep=1)
        rig.until_state("active")
        home = rig.tool_position()
        rig.push([0, 16, 0])
        rig.until(lambda: rig.tool_position()[1] - home[1] > 0.075, 20)
        rig.spin(1.0)
        assert rig.tool_position()[1] - home[1] == pytest.approx(0.08, abs=0.004)
        assert all(len(plan.points[-1].effort) == 7 for plan in plans)
        assert not any(any(plan.points[-1].velocities) for plan in plans)
        before = np.array(states[-1].position)
        rig.signal(node, signal.SIGKILL)
        rig.push([0, 0, 0])
        rig.spin(1.5)
        assert np.abs(np.sin(states[-1].position - before)).max() < 0.05
        assert np.abs(states[-1].velocity).max() < 0.05 and "rejected" not in sim.output()
