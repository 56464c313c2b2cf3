"""gen3.launch.py driver:=builtin from end to end, on the emulator."""

from contextlib import contextmanager

import pytest
from gen3_bench import emulator_process
from real_time import require_real_time
from stack_harness import PHYSICS, Stack, require
from std_msgs.msg import Float64

from safe_impedance_control import topics

GRIPPER = "robotiq_2f_85"


@contextmanager
def started(folder, **arguments):
    """Yield the stack and the emulator, once the controller is active on the arm."""
    require(*PHYSICS, "joint_trajectory_controller")
    require_real_time()
    with emulator_process("--gripper", GRIPPER) as (address, arm), Stack(folder) as stack:
        arguments |= {"driver": "builtin", "robot_ip": address, "gripper": GRIPPER}
        stack.bring_up("gen3", "The arm only holds until", **arguments)
        stack.until_state("holding")
        stack.until(lambda: stack.status(topics.DRIVER_NODE).get("state") == "following", 60)
        stack.until(lambda: stack.trigger("start").success)
        yield stack, arm


def ends_given_back(arm):
    arm.terminate()
    return arm.stdout.readlines()[-1] == "ready, in position mode\n"


@pytest.mark.parametrize("interface", ["servo", "position"])
@pytest.mark.parametrize("ros2_control", ["false", "true"])
def test_one_launch_runs_the_law_and_the_gripper(tmp_path, ros2_control, interface):
    with started(tmp_path, ros2_control=ros2_control, command_interface=interface) as (stack, arm):
        home, openings = stack.tool_position(), stack.listen(Float64, topics.CURRENT_GRIPPER, 1)
        print("push 0 16 0", file=arm.stdin)
        stack.publish(topics.TARGET_GRIPPER, Float64(data=0.25))
        stack.spin(2.0)
        # On the position path an estimated push lets the tool wander by about 1 mm a second.
        moved = stack.settled(stack.tool_position, 5e-4 if interface == "servo" else 1.5e-3) - home
        print(f"measured: {1e3 * moved.round(4)} mm")
        assert moved[1] == pytest.approx(0.08, abs=0.015)  # an estimate misses some friction
        assert openings[-1].data == pytest.approx(0.25, abs=1e-3)
        assert stack.bringup.stop() == 0 and ends_given_back(arm)


def test_a_killed_manager_ends_the_launch_with_the_arm_given_back(tmp_path):
    with started(tmp_path) as (stack, arm):
        stack.running("ros2_control_node")[0].kill()
        stack.until(lambda: stack.bringup.poll() is not None, 30)
        assert ends_given_back(arm)


def test_a_dead_arm_does_not_look_at_rest_through_the_manager(tmp_path):
    with started(tmp_path) as (stack, arm):
        print("unplug 60", file=arm.stdin)
        stack.until_state("holding", 5)
        stack.spin(1.0)
        assert stack.status()["level"] == b"\2" and not stack.trigger("start").success
