"""The real node on joint states that hold positions alone."""

from real_time import require_real_time
from ros_harness import Rig
from sensor_msgs.msg import JointState

from safe_impedance_control import load_config, topics

ARM = load_config().robot


def test_joint_states_with_no_speeds_simply_work(tmp_path):
    require_real_time()
    with Rig(tmp_path) as rig:
        joints = rig.node.create_publisher(JointState, topics.JOINT_STATES, 1)
        message = JointState(name=ARM.joints, position=ARM.home.tolist())
        rig.each_spin.append(lambda: joints.publish(message))
        rig.launch("controller_node", wrench__source="none", safety__input_timeout=0.5)
        rig.until_state("active")
        rig.until(lambda: "speeds are missing" in rig.status()["ignored_inputs"], 5)
        assert rig.status()["state"] == "active"
