"""The servo path through the real joint_trajectory_controller. The tests share one launch."""

import time

import numpy as np
import pytest
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from rclpy.serialization import serialize_message
from real_time import require_real_time
from sensor_msgs.msg import JointState
from stack_harness import PHYSICS, Stack, require
from trajectory_msgs.msg import JointTrajectory

from safe_impedance_control import load_config, topics
from safe_impedance_control.outputs.player import TrajectoryController
from safe_impedance_control.robot import Robot
from safe_impedance_control.ros import messages
from safe_impedance_control.ros.hardware import read_plan
from safe_impedance_control.ros.launching import servo

CONFIG = load_config("gen3")
JOINTS = list(CONFIG.robot.joints)


@pytest.fixture(scope="module")
def launched(tmp_path_factory):
    require(*PHYSICS, "joint_trajectory_controller")
    with Stack(tmp_path_factory.mktemp("servo")) as stack:
        stack.bring_up("sim", ros2_control="true", command_interface="servo")
        yield stack


def test_16_newtons_move_the_tool_80_mm_and_twice_the_stiffness_40(stack):
    stack.push_and_stiffen()


def test_the_simulators_servo_gives_the_torque_of_the_real_one(stack):
    from control_msgs.msg import JointTrajectoryControllerState

    require_real_time()
    plans, cycles = stack.capture(
        lambda: (stack.push([10, -20, 10]), time.sleep(2.0)),
        (JointTrajectory, topics.SERVO_COMMANDS),
        (JointTrajectoryControllerState, f"{servo.CONTROLLER}/controller_state"),
    )
    plans = [read_plan(serialize_message(message), JOINTS) for _, message in plans]
    stamps, gains, errors = np.array([plan.stamp for plan in plans]), CONFIG.servo, []
    for _, cycle in cycles:
        # The controller tells how far into its plan it is, and so which plan that is.
        start = messages.to_seconds(cycle.header.stamp)
        start -= messages.to_seconds(cycle.feedback.time_from_start)
        if np.abs(stamps - start).min() > 1e-5:
            continue  # one from before the capture
        plan, ours = plans[np.abs(stamps - start).argmin()], TrajectoryController(True)
        now = plan.stamp + messages.to_seconds(cycle.reference.time_from_start)
        q, dq = np.array(cycle.feedback.positions), np.array(cycle.feedback.velocities)
        ours.accept(plan, plan.stamp, q, dq)
        position, velocity, effort = ours.sample(now)
        torque = effort + gains.stiffness * (position - q) + gains.damping * (velocity - dq)
        errors.append(np.abs(torque - cycle.output.effort).max())
    usual, worst = np.percentile(errors, [99, 100])
    print(f"measured: {len(errors)} cycles differ by {usual:.2g} N·m (99%), {worst:.2g} at most")
    assert len(errors) > 0.9 * len(cycles) > 1000
    assert usual < 0.01 and worst < 0.2


@pytest.mark.parametrize(
    ("name", "wrong", "right", "reason"),
    [
        ("gains.joint_4.p", 1.0, float(CONFIG.servo.stiffness[3]), "but servo.stiffness says"),
        ("use_sim_time", True, False, "the clocks disagree"),
    ],
)
def test_the_hand_over_refuses_a_controller_that_differs(stack, name, wrong, right, reason):
    def change(value):
        parameters = [Parameter(name, value=value).to_parameter_msg()]
        answer = stack.ask(SetParameters, "set_parameters", servo.CONTROLLER, parameters=parameters)
        assert answer.results[0].successful

    change(wrong)
    try:
        assert reason in stack.servo_refusal()
    finally:
        change(right)


def test_the_hand_over_refuses_a_driver_on_a_machine_whose_clock_is_ahead(stack):
    states = stack.listen(JointState, topics.JOINT_STATES, keep=1)
    elsewhere = stack.node.create_publisher(JointState, "elsewhere", 1)

    def relay():
        while states:
            state = states.pop()
            state.header.stamp.sec += 2
            elsewhere.publish(state)

    stack.each_spin.append(relay)
    try:
        said = stack.servo_refusal(f"{topics.JOINT_STATES}:=elsewhere")
    finally:
        del stack.each_spin[-2:]
    assert "the clocks disagree" in said and "s ahead of" in said


def test_killed_in_mid_push_with_no_guard_the_arm_stops_and_stands(stack):
    stack.settled(stack.tool_position, 5e-4)
    ours = [*stack.running("controller_node"), *stack.running("guard_node")]
    killed = []

    def kill():
        stack.push([0, 30, 0])
        time.sleep(0.25)
        ours[1].suspend()  # the launch would restart a killed guard
        ours[0].kill()
        killed.append(time.time())
        time.sleep(2.0)
        stack.push([0, 0, 0])
        time.sleep(2.0)

    (states,) = stack.capture(kill, (JointState, topics.HARDWARE_STATES))
    ours[1].resume()
    robot, tools = Robot(CONFIG.robot), []
    for state in (state for moment, state in states if moment > killed[0]):
        robot.update_kinematics(np.array(state.position), np.array(state.velocity))
        tools.append(robot.pose[:3, 3].copy())
    speed = np.linalg.norm(tools[20] - tools[0]) / 0.02
    drift = np.linalg.norm(tools - tools[0], axis=1).max()
    print(f"measured: killed at {speed:.2f} m/s, the tool drifted {1e3 * drift:.0f} mm")
    assert speed > 0.05
    assert drift < 0.08
    assert np.ptp(tools[-500:], axis=0).max() < 0.001
    assert (np.abs([state.velocity for _, state in states]) < CONFIG.limits.velocity).all()
