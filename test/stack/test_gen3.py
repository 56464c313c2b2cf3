"""gen3.launch.py from end to end, with the MuJoCo arm in the place of Kinova's driver.

A package of the driver's name hides the real one, and offers the topic-based hardware under the
name of its plugin. No arm can be reached: the address is not one, and nothing reads it.
"""

import os
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from ros_harness import STARTUP
from sensor_msgs.msg import JointState
from stack_harness import PHYSICS, Stack, require
from std_msgs.msg import Float64

from safe_impedance_control import topics
from safe_impedance_control.ros.launching import names

HARDWARE = "joint_state_topic_hardware_interface"
KINOVA = ("kortex_bringup", "joint_trajectory_controller")
PLUGIN = f"""<library path="{HARDWARE}">
  <class name="kortex_driver/KortexMultiInterfaceHardware" type="{HARDWARE}::JointStateTopicSystem"
         base_class_type="hardware_interface::SystemInterface"/>
</library>"""
STATES, COMMANDS = f"/{topics.HARDWARE_STATES}", f"/{topics.HARDWARE_COMMANDS}"
ROOT_MANAGER = {"owner": "/controller_manager"}
FRICTION_BAND = 3.0 / 200  # m: the estimate cannot tell a push from the sensors' 3 N of friction


def stand_in_driver(prefix):
    from ament_index_python import get_package_prefix

    index = "share/ament_index/resource_index"
    files = {
        f"{index}/packages/kortex_driver": "",
        f"{index}/hardware_interface__pluginlib__plugin/kortex_driver": "share/kortex_driver/p.xml",
        "share/kortex_driver/p.xml": PLUGIN,
        "share/kortex_driver/package.xml": "<package><name>kortex_driver</name></package>",
    }
    for name, text in files.items():
        (prefix / name).parent.mkdir(parents=True, exist_ok=True)
        (prefix / name).write_text(text)
    (prefix / "lib").symlink_to(Path(get_package_prefix(HARDWARE)) / "lib")
    return prefix


@contextmanager
def gen3(folder, arm, **arguments):
    """Launch on a simulated arm with the parameters `arm`, and yield once the controller holds."""
    with Stack(folder) as stack:
        # Kinova's bring-up has no namespace, so the domain must be ours alone.
        stack.spin(1.0)
        if stack.node.count_publishers(f"/{topics.JOINT_STATES}"):
            pytest.skip("something else publishes /joint_states in this test's domain")
        prefixes = [str(stand_in_driver(folder / "driver")), os.environ["AMENT_PREFIX_PATH"]]
        stack.environment["AMENT_PREFIX_PATH"] = os.pathsep.join(prefixes)
        words = ["run", names.PACKAGE, "sim_node", "--ros-args", "-r", f"__ns:={stack.namespace}"]
        for topic in (STATES, COMMANDS):
            words += ["-r", f"{topic[1:]}:={topic}"]
        for name, value in (arm | {"ros2_control": "true", "robot.effort_sign": -1}).items():
            words += ["-p", f"{name}:={value}"]
        stack.begin(*words)
        stack.until(lambda: stack.node.count_publishers(STATES), STARTUP)
        stack.bring_up("gen3", "The arm only holds until", robot_ip="no-address", **arguments)
        stack.until_state("holding")
        yield stack


def start(stack):
    """Step 7 of the first power-on."""
    stack.until(lambda: stack.trigger("tare").success)
    stack.until(lambda: stack.trigger("start").success)
    stack.until_state("active", 5.0)


def until_active(stack, controller):
    stack.until(lambda: controller in stack.active_controllers(**ROOT_MANAGER), STARTUP)


def test_kinovas_bring_up_follows_a_push_across_pi_and_comes_back_from_a_fault(tmp_path):
    require(*PHYSICS, *KINOVA)
    from controller_manager_msgs.srv import SwitchController

    arm_controller = names.ARM_CONTROLLER["position"]

    def switch(**request):
        options = ROOT_MANAGER | request | {"strictness": SwitchController.Request.STRICT}
        assert stack.ask(SwitchController, "switch_controller", **options).ok

    with gen3(tmp_path, {"plant": "position"}) as stack:
        until_active(stack, arm_controller)
        start(stack)
        stack.sweep_across_pi(STATES, COMMANDS, FRICTION_BAND)

        # In a fault the driver sends nothing and says nothing, like an inactive controller.
        stack.push([0, 0, 0])
        stack.settled(stack.tool_position, 5e-4)
        switch(deactivate_controllers=[arm_controller])
        stack.push([0, 20, 0])
        stack.until_state("holding", 10.0)
        assert "from its target" in stack.status()["reason"]
        stack.push([0, 0, 0])
        stack.spin(1.0)

        def recover():
            switch(activate_controllers=[arm_controller])
            stack.until(lambda: stack.trigger("start").success)
            stack.spin(0.5)

        (states,) = stack.capture(recover, (JointState, STATES))
        moved = np.ptp(np.unwrap([state.position for _, state in states], axis=0), axis=0).max()
        print(f"measured: the arm moved {moved:.4f} rad on recovery")
        assert stack.status()["state"] == "active"
        assert moved < 0.005


@pytest.mark.parametrize("gripper", names.GRIPPER_JOINT)
def test_kinovas_gripper_controller_follows_our_topic(gripper, tmp_path):
    require(*PHYSICS, *KINOVA, "robotiq_description", "parallel_gripper_controller")
    joint = names.GRIPPER_JOINT[gripper]
    with gen3(tmp_path, {"driver": "stock"}, gripper=gripper) as stack:
        until_active(stack, "robotiq_gripper_controller")
        openings = stack.listen(Float64, topics.CURRENT_GRIPPER, keep=1)
        commands = stack.listen(JointState, COMMANDS, keep=1)
        # The test plays the fingers. Kinova's driver takes 0.81 rad for closed, on either gripper.
        half_closed = JointState(name=[joint], position=[0.405])
        stack.until(
            lambda: stack.publish(STATES, half_closed) or (openings and openings[-1].data == 0.5)
        )
        stack.publish(topics.TARGET_GRIPPER, Float64(data=0.25))
        stack.until(lambda: commands and commands[-1].position[-1] == pytest.approx(0.75 * 0.81))
        assert commands[-1].name[-1] == joint


@pytest.mark.parametrize(
    ("interface", "mode", "plant"),
    [
        ("servo", "3", "current"),
        ("servo", "1", "torque"),
        pytest.param(
            *("effort", "1", "torque"),
            marks=pytest.mark.xfail(reason="the efforts' cross-check ends the push in a hold"),
        ),
    ],
)
def test_the_torque_driver_holds_until_started_and_then_gives_way(interface, mode, plant, tmp_path):
    require(*PHYSICS, "joint_trajectory_controller")
    with gen3(tmp_path, {"plant": plant}, command_interface=interface, effort_mode=mode) as stack:
        assert names.ARM_CONTROLLER[interface] in stack.active_controllers()
        home = stack.settled(stack.tool_position, 5e-4)
        start(stack)
        stack.push([0, 16, 0])
        stack.until(lambda: stack.tool_position()[1] - home[1] > 0.03)
        moved = stack.settled(stack.tool_position, 1e-3) - home
        print(f"measured: {1e3 * moved.round(4)} mm")
        assert moved == pytest.approx([0, 0.08, 0], abs=0.01)
        assert stack.status()["state"] == "active"
