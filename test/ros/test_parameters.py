"""Live parameters, on real nodes."""

import threading
import time

import rclpy
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from ros_harness import STARTUP, LockedRig

from safe_impedance_control import load_config, topics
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


def test_a_client_that_leaves_with_requests_waiting_stalls_the_node_once(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONWARNINGS", "always::RuntimeWarning")
    with LockedRig(tmp_path) as rig:
        rig.launch("sim_node")
        controller = rig.launch("controller_node")
        rig.until_state("active")
        leaver = rclpy.create_node("leaver", namespace=rig.namespace)
        client = leaver.create_client(SetParameters, f"{topics.CONTROLLER_NODE}/set_parameters")
        rig.until(client.service_is_ready, STARTUP)
        change = Parameter("impedance.null_damping", value=12.0).to_parameter_msg()
        request = SetParameters.Request(parameters=[change] * 20)  # slower to serve than to send
        answers = [client.call_async(request) for _ in range(60)]
        rclpy.spin_until_future_complete(leaver, answers[0], timeout_sec=STARTUP)
        leaver.destroy_node()
        rig.until(lambda: "failed to send response" in controller.output(), 60)
        assert rig.set_parameter("impedance.null_damping", 9.0).successful
        assert controller.output().count("failed to send response") == 1
