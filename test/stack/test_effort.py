"""The torque path: the MuJoCo arm under the real manager at 1 kHz. The tests share one launch."""

import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from geometry_msgs.msg import PoseStamped
from real_time import require_real_time
from ros_harness import STARTUP
from sensor_msgs.msg import JointState
from stack_harness import PHYSICS, Stack, require
from std_msgs.msg import Float64MultiArray

from safe_impedance_control import load_config, topics
from safe_impedance_control.robot import Robot
from safe_impedance_control.ros import messages
from safe_impedance_control.ros.launching import names

CONFIG = load_config("gen3")
ENVELOPE = 0.014  # s: the longest delay at which every run of docs/safety.md passes


@pytest.fixture(scope="module")
def launched(tmp_path_factory):
    require(*PHYSICS)
    with Stack(tmp_path_factory.mktemp("effort")) as stack:
        stack.bring_up("sim", ros2_control="true")
        yield stack


def test_16_newtons_move_the_tool_80_mm_and_twice_the_stiffness_40(stack):
    stack.push_and_stiffen()


def test_the_delay_from_joint_state_to_torque_is_inside_the_envelope(stack):
    """Follow each torque from the manager's read of its joint state to the manager's write."""
    require_real_time()
    states, poses, commands, writes = stack.capture(
        4.0,
        (JointState, topics.JOINT_STATES),
        (PoseStamped, topics.CURRENT_POSE),
        (Float64MultiArray, topics.EFFORT_COMMANDS),
        (JointState, topics.HARDWARE_COMMANDS),
    )
    # The sensors' noise makes each state unique, so a tick's pose shows which one it used.
    robot, tools, written = Robot(CONFIG.robot), [], {}
    for _, state in states:
        robot.update_kinematics(np.array(state.position), np.array(state.velocity))
        tools.append(robot.pose[:3, 3].copy())
    for _, write in writes:
        written.setdefault(tuple(write.effort), messages.to_seconds(write.header.stamp))
    sent, delays = np.array([moment for moment, _ in commands]), []
    for moment, pose in poses[20:-20]:
        distance = np.abs(np.array(tools) - messages.read_pose(pose.pose)[:3, 3]).max(axis=1)
        torque = tuple(commands[sent.searchsorted(moment) - 1][1].data)  # it precedes its pose
        if distance.min() < 1e-12 and torque in written:
            read = messages.to_seconds(states[distance.argmin()][1].header.stamp)
            delays.append(written[torque] - read)
    median, slow, worst = np.percentile(delays, [50, 99, 100])
    rate = (len(writes) - 1) / (writes[-1][0] - writes[0][0])
    print(
        f"measured: {len(delays)} ticks, median {1e3 * median:.1f} ms, 99% {1e3 * slow:.1f} ms, "
        f"longest {1e3 * worst:.1f} ms; the manager ran at {rate:.0f} Hz"
    )
    assert len(delays) > 0.9 * len(poses[20:-20]) > 300
    assert 0 < median <= slow < ENVELOPE


def test_report_explains_a_stop_from_a_real_bag(stack, tmp_path):
    require("ros2bag")
    bag, page = tmp_path / "my_run", tmp_path / "my_run.html"
    recorder = stack.begin("bag", "record", "--all", "--output", str(bag))
    wanted = (topics.JOINT_STATES, topics.CONFIG, topics.EFFORT_COMMANDS, topics.DIAGNOSTICS)
    stack.until(lambda: all(f"{topic}'" in recorder.output() for topic in wanted), STARTUP)
    stack.push([0, 10, 0])
    stack.spin(1.5)
    (arm,) = stack.running("sim_node")
    arm.suspend()  # the sensor falls silent
    stack.until_state("holding", 5.0)
    arm.resume()
    stack.spin(1.0)
    assert recorder.stop() == 0
    code = f"import sys; from {names.PACKAGE}.cli import main; sys.exit(main())"
    said = subprocess.check_output(
        [sys.executable, "-c", code, "report", bag, "--output", page], text=True, timeout=STARTUP
    )
    print(f"measured: {said}")
    assert "The arm stopped at" in said
    assert "stopped for over" in said
    assert page.stat().st_size > 10_000


LISTENER = """
import sys, rclpy
from sensor_msgs.msg import JointState
rclpy.init()
node = rclpy.create_node("listener")
node.create_subscription(JointState, sys.argv[1], lambda _: print(flush=True), 1, raw=True)
rclpy.spin(node)
"""


def test_a_subscriber_that_freezes_and_dies_does_not_stop_the_joint_states(stack):
    (manager,) = stack.running("ros2_control_node")
    shared = [part.path for part in manager.memory_maps() if part.path.startswith("/dev/shm/")]
    assert not [path for path in shared if "fast" in path]

    command = [sys.executable, "-c", LISTENER, f"{stack.namespace}/{topics.JOINT_STATES}"]
    with subprocess.Popen(command, env=stack.environment, stdout=subprocess.PIPE) as listener:

        def freeze_and_kill():
            for _ in range(25):
                listener.send_signal(signal.SIGSTOP)
                time.sleep(0.06)
                listener.send_signal(signal.SIGCONT)
                time.sleep(0.02)
            listener.kill()
            time.sleep(2.0)

        try:
            assert listener.stdout.readline()
            (states,) = stack.capture(freeze_and_kill, (JointState, topics.JOINT_STATES))
        finally:
            listener.kill()
    gap = np.diff([moment for moment, _ in states]).max()
    print(f"measured: the longest gap in the joint states was {1e3 * gap:.0f} ms")
    assert len(states) > 1500
    assert gap < CONFIG.safety.input_timeout


def test_killing_the_controller_hands_the_arm_to_the_guard(stack):
    stack.push([0, 10, 0])
    stack.settled(stack.tool_position, 5e-4)
    (controller,) = stack.running("controller_node")

    def kill():
        time.sleep(0.3)
        controller.kill()
        time.sleep(3.0)

    states, commands = stack.capture(
        kill, (JointState, topics.JOINT_STATES), (Float64MultiArray, topics.EFFORT_COMMANDS)
    )
    silence = np.diff([moment for moment, _ in commands]).max()
    gap = np.diff([moment for moment, _ in states]).max()
    drift = np.ptp([state.position for _, state in states], axis=0).max()
    print(
        f"measured: no command for {1e3 * silence:.0f} ms, no joint state for {1e3 * gap:.0f} ms, "
        f"{drift:.4f} rad of drift"
    )
    assert stack.status(topics.GUARD_NODE)["guard"] == "holding"
    assert commands[-1][0] - commands[0][0] > 3.0
    assert silence < 0.1 and gap < CONFIG.safety.input_timeout and drift < 0.05
    assert stack.bringup.poll() is None

    namespace = f"__ns:={stack.namespace}"
    stack.begin("run", names.PACKAGE, "controller_node", "--ros-args", "-r", namespace)
    stack.until(lambda: stack.status(topics.GUARD_NODE)["guard"] == "watching", STARTUP)
