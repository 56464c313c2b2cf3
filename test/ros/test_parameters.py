"""Live parameters, on a real node in this process."""

import threading
import time

from rclpy.parameter import Parameter
from ros_harness import LockedRig

from safe_impedance_control import load_config
from safe_impedance_control.robot import Robot
from safe_impedance_control.ros.nodes.parameters import LiveParameters
from safe_impedance_control.ros.ticking import TickingNode


def test_a_change_that_waits_for_a_tick_keeps_what_that_tick_has_set(tmp_path):
    with LockedRig(tmp_path) as rig:
        node, config, taken = TickingNode("tuned", namespace=rig.namespace), load_config(), []
        LiveParameters(node, config, Robot(config.robot).description, taken.append)
        change = [Parameter("impedance.null_damping", value=12.0)]
        request = threading.Thread(target=node.set_parameters, args=[change])
        with node.between_ticks:
            request.start()
            time.sleep(0.3)
            node.set_parameters([Parameter("impedance.stiffness", value=[300.0] * 6)])
        request.join()
        node.destroy_node()
    assert (taken[-1].impedance.null_damping, taken[-1].impedance.stiffness[0]) == (12, 300)
