"""The controller alone, fed by hand with what drivers and users really send."""

import signal
from pathlib import Path

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import WrenchStamped
from rcl_interfaces.srv import GetParameters
from real_time import require_real_time
from ros_harness import BEST_EFFORT, STARTUP, Rig
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray, String

from safe_impedance_control import load_config, topics
from safe_impedance_control.config.paths import share_folder
from safe_impedance_control.ros import messages
from safe_impedance_control.ros.ports import LATCHED
from safe_impedance_control.sim.plant import Plant

CONFIG = load_config()
GRAVITY = Plant(CONFIG, CONFIG.robot.home).torque.copy()


class StillArm:
    """Publishes an arm at rest: best-effort, shuffled, wrapped, with a broken gripper joint."""

    def __init__(self, rig, prefix=""):
        require_real_time()
        self.rig, self.time, self.silent = rig, 100.0, False
        names = [prefix + name for name in CONFIG.robot.joints[::-1]]
        self.q = [*(CONFIG.robot.home[::-1] - 2 * np.pi * (np.arange(7) == 4)), np.nan]
        self.joints = JointState(name=[*names, "finger"], velocity=[0.0] * 7 + [np.nan])
        self.wrench, self.commands = (
            WrenchStamped(),
            rig.listen(Float64MultiArray, topics.EFFORT_COMMANDS),
        )
        self._out = [
            rig.node.create_publisher(kind, topic, BEST_EFFORT)
            for kind, topic in ((JointState, topics.JOINT_STATES), (WrenchStamped, topics.WRENCH))
        ]
        self._gripper = JointState(name=["finger"], position=[0.1])
        rig.each_spin.append(self._publish)

    def _publish(self):
        self.time += 0.003
        if not self.silent:
            self.joints.position = self.q
            for message, publisher in zip((self.joints, self.wrench), self._out, strict=True):
                messages.set_seconds(message.header.stamp, self.time)
                publisher.publish(message)
            self._out[0].publish(self._gripper)

    def torque(self):
        self.commands.clear()
        return np.array(self.rig.until(lambda: self.commands, STARTUP)[-1].data)


def test_untidy_joint_states_give_gravity_and_faults_show_everywhere(tmp_path):
    with Rig(tmp_path) as rig:
        node, arm = rig.launch("controller_node"), StillArm(rig)
        arm.silent = True
        rig.until_state("waiting")
        assert not arm.commands and not rig.trigger("start").success
        arm.silent = False
        rig.until_state("active")
        np.testing.assert_allclose(arm.torque(), GRAVITY, atol=0.02)
        assert rig.trigger("tare").success
        assert "fastdds_port" not in Path(f"/proc/{node.pid}/maps").read_text()
        assert "fastrtps_port" not in Path(f"/proc/{node.pid}/maps").read_text()

        good, arm.q = arm.q, [np.nan] * 8
        rig.until_state("holding", 5)
        assert rig.status()["level"] == DiagnosticStatus.ERROR
        assert "NaN" in rig.status()["message"] and "NaN" in node.output()
        np.testing.assert_allclose(arm.torque(), GRAVITY, atol=0.05)
        arm.q = good
        rig.until(lambda: rig.trigger("start").success)

        node.send_signal(signal.SIGINT)
        rig.until(lambda: node.poll() is not None)
        assert node.returncode == 0 and "Traceback" not in node.output()
        np.testing.assert_allclose(arm.commands[-1].data, GRAVITY, atol=0.05)


def test_a_prefixed_description_from_its_topic_and_a_simulated_clock(tmp_path):
    urdf = (share_folder() / "urdf" / "gen3.urdf").read_text()
    urdf = urdf.replace('"joint_', '"left_joint_').replace(
        '"end_effector_link', '"left_end_effector_link'
    )
    with Rig(tmp_path) as rig:
        rig.node.create_publisher(String, topics.DESCRIPTION, LATCHED).publish(String(data=urdf))
        remap = ["-r", f"/clock:={rig.namespace}/clock"]
        settings = {"robot__urdf": "robot_description", "robot__prefix": "left_"}
        rig.launch("controller_node", *remap, use_sim_time=True, **settings)
        arm, clock, ticking = (
            StillArm(rig, "left_"),
            Clock(),
            rig.node.create_publisher(Clock, "clock", 1),
        )

        def tick():
            messages.set_seconds(clock.clock, arm.time)
            ticking.publish(clock)

        rig.each_spin.append(tick)
        rig.until_state("active")
        arm.silent, paused_at = True, arm.time
        rig.each_spin.remove(tick)
        rig.until(lambda: "paused" in rig.status()["warning"])
        arm.silent, arm.time = False, paused_at
        rig.each_spin.append(tick)
        rig.spin(0.3)
        assert rig.status()["state"] == "active"
        arm.time = 1.0
        rig.until(lambda: "went back" in rig.status()["reason"])
        rig.spin(0.3)
        assert np.abs([command.data - GRAVITY for command in arm.commands]).max() < 0.05


def test_a_params_file_as_people_write_it_overlays_the_defaults(tmp_path):
    file = tmp_path / "mine.yaml"
    lines = ["/**/safe_impedance_controller:", "  ros__parameters:", "    limits.velocity: 1"]
    lines += ["    qp:", "      regularization: 1e-5"]
    file.write_text("\r\n".join(lines), encoding="utf-8-sig")
    with Rig(tmp_path) as rig:
        rig.launch("controller_node", "--params-file", str(file))
        request = GetParameters.Request(names=["limits.velocity", "qp.regularization", "qp.solver"])
        rig.until_state("waiting")
        speed, weight, solver = rig.call(GetParameters, "get_parameters", request).values
        assert list(speed.double_array_value) == [1.0] * 7
        assert (weight.double_value, solver.string_value) == (1e-5, CONFIG.qp.solver)


@pytest.mark.parametrize(
    ("lines", "reason"),
    [
        (["impedance.stifness: 400"], "did you mean 'impedance.stiffness'"),
        (["control.delay: 0.0", "control.delay: 0.01"], "duplicate key"),
        (["impedance.mass: [1, 1.5, 1, 1, 1, 1]"], "params_file:="),
    ],
)
def test_a_bad_params_file_ends_the_node_with_the_reason(tmp_path, lines, reason):
    file = tmp_path / "bad.yaml"
    file.write_text("\n    ".join(["/**:\n  ros__parameters:", *lines]))
    with Rig(tmp_path) as rig:
        node = rig.launch("controller_node", "--params-file", str(file))
        assert node.wait(STARTUP) == 2
        assert reason in node.output() and "Traceback" not in node.output()
