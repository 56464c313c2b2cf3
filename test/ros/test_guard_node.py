"""The guard's node with a bug in it."""

import signal

import numpy as np
from ros_harness import LockedRig
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from safe_impedance_control import load_config, topics
from safe_impedance_control.sim.plant import Plant

BUGGY = """
from safe_impedance_control.ros.nodes import guard_node

tick = guard_node.Guard.tick

def buggy(self, *inputs):
    outputs = tick(self, *inputs)
    if self.commanding:
        raise ZeroDivisionError
    return outputs

guard_node.Guard.tick = buggy
guard_node.main()
"""


def test_a_guard_that_raises_lives_on_and_takes_the_last_torque_off(tmp_path):
    (script := tmp_path / "guard_node.py").write_text(BUGGY)
    with LockedRig(tmp_path) as rig:
        rig.launch("sim_node")
        guard, controller = rig.launch(str(script)), rig.launch("controller_node")
        commands = rig.listen(Float64MultiArray, topics.EFFORT_COMMANDS, keep=1)
        joints = rig.listen(JointState, topics.JOINT_STATES, keep=1)
        rig.until_state("active")
        rig.until(lambda: rig.status(topics.GUARD_NODE).get("guard") == "watching", 60)
        rig.push([0, 20, 0])
        rig.spin(1.0)

        def beyond_the_weight():
            weight = Plant(load_config(), np.array(joints[-1].position)).torque
            return np.abs(commands[-1].data - weight).max()

        assert beyond_the_weight() > 7
        rig.signal(controller, signal.SIGKILL)
        rig.push([0, 0, 0])
        rig.spin(0.3)
        assert beyond_the_weight() < 3  # what it has learned of the model's error stays
        assert guard.poll() is None and "ZeroDivisionError" in guard.output()
