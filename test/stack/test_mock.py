"""mock.launch.py on the real manager, spawner, broadcasters and controllers."""

import os

import pytest
from rcl_interfaces.srv import GetParameters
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


def test_the_users_servo_gains_reach_the_real_controller(tmp_path):
    require(*CONTROL, "joint_trajectory_controller", "force_torque_sensor_broadcaster")
    file = tmp_path / "my.yaml"
    file.write_text("servo: {stiffness: [510, 520, 530, 540, 150, 160, 170], damping: 5}")
    with Stack(tmp_path) as stack:
        stack.bring_up("mock", command_interface="servo", params_file=file)
        wanted = ["gains.joint_2.p", "gains.joint_7.p", "gains.joint_4.d"]
        answer = stack.ask(GetParameters, "get_parameters", "servo_controller", names=wanted)
        assert [value.double_value for value in answer.values] == [520, 170, 5]
