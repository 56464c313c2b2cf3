"""mock.launch.py on the real manager, spawner, broadcasters and controllers."""

import os

import pytest
from stack_harness import CONTROL, Stack, require

from safe_impedance_control.ros.launching import names

STARTS = int(os.environ.get("STARTS", "1"))


@pytest.mark.parametrize("start", range(STARTS))
@pytest.mark.parametrize("interface", names.ARM_CONTROLLER)
def test_it_comes_up_active_and_ctrl_c_leaves_nothing_behind(interface, start, tmp_path):
    require(*CONTROL, "joint_trajectory_controller", "force_torque_sensor_broadcaster")
    with Stack(tmp_path) as stack:
        launch = stack.bring_up("mock", command_interface=interface)
        stack.until_state("active", 5.0)
        stack.spin(1.0)
        assert stack.status()["state"] == "active"
        assert stack.active_controllers() == {
            names.STATE_BROADCASTER,
            names.WRENCH_BROADCASTER,
            names.ARM_CONTROLLER[interface],
        }
        assert stack.running("ros2_control_node")
        assert launch.stop() == 0
        assert not stack.running()
        assert "process has died" not in launch.output()
        assert "Traceback" not in launch.output()
