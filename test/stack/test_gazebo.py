"""gazebo.launch.py on the real Gazebo. The tests of each command interface share one launch.

Waits are on Gazebo's clock, which may run far slower than the wall's. Positions are Gazebo's own.
"""

import json
import subprocess
import time

import numpy as np
import pytest
from geometry_msgs.msg import WrenchStamped
from ros_harness import STARTUP
from stack_harness import CONTROL, Stack, require

from safe_impedance_control import topics
from safe_impedance_control.config.paths import share_folder
from safe_impedance_control.ros import messages
from safe_impedance_control.ros.launching import names

GAZEBO = (*CONTROL, "ros_gz_sim", "ros_gz_bridge", "gz_ros2_control")
TOOL_WEIGHT = 0.1 * 9.81  # N
# At the start pose the sensor's x is the world's y, and its y is up.
SIDEWAYS, UP = 0, 1


class Gazebo(Stack):
    """The table world, and the `gz` command."""

    def __init__(self, log_folder):
        super().__init__(log_folder)
        self.environment |= {"GZ_IP": "127.0.0.1", "GZ_PARTITION": self.namespace[1:]}
        self.environment.pop("GZ_RELAY", None)
        self.wrenches = self.listen(WrenchStamped, topics.WRENCH, keep=5000)

    def gz(self, *words):
        options = {"env": self.environment, "timeout": STARTUP, "text": True}
        return subprocess.check_output(["gz", *words], **options)

    def servers(self):
        return [process for process in self.running() if "gz sim" in " ".join(process.cmdline())]

    def clock(self):
        self.spin(0.02)
        return messages.to_seconds(self.until(lambda: self.wrenches, STARTUP)[-1].header.stamp)

    def run(self, seconds, meanwhile=lambda: None):
        """Let Gazebo's clock advance. Return the forces that the sensor felt meanwhile."""
        start = self.clock()
        for step in np.arange(0.1, seconds + 0.05, 0.1):
            meanwhile()
            self.until(lambda end=start + step: self.clock() >= end, STARTUP)
        felt = [m for m in self.wrenches if messages.to_seconds(m.header.stamp) > start]
        return np.array([[m.wrench.force.x, m.wrench.force.y, m.wrench.force.z] for m in felt])

    def tool(self):
        """Return where Gazebo has the tool."""
        text = self.gz(
            "topic", "-e", "-n1", "--json-output", "-t", "/world/table/dynamic_pose/info"
        )
        poses = json.JSONDecoder().raw_decode(text)[0]["pose"]
        (place,) = (pose["position"] for pose in poses if pose["name"] == "ft_tool_link")
        return np.array([place.get(axis, 0.0) for axis in "xyz"])

    def at_rest(self):
        """Return where Gazebo has the tool, once it has stood for a second."""
        for _ in range(15):
            before = self.tool_position()
            self.run(1.0)
            if np.linalg.norm(self.tool_position() - before) < 2e-4:
                return self.tool()
        pytest.fail(f"the tool never came to rest; {self.status()}")

    def push_sideways(self, newtons):
        """Push as docs/gazebo.md does, with one command, which must land."""
        kind, text = "geometry_msgs/msg/WrenchStamped", f"{{wrench: {{force: {{y: {newtons}}}}}}}"
        self.ros2("topic", "pub", "--times", "3", f"{self.namespace}/{topics.PUSH}", kind, text)
        assert self.run(0.1)[-1, SIDEWAYS] == pytest.approx(newtons, abs=2.0)

    def pause(self, paused):
        kinds = ("--reqtype", "gz.msgs.WorldControl", "--reptype", "gz.msgs.Boolean")
        request = ("--timeout", "30000", "--req", f"pause: {str(paused).lower()}")
        assert "true" in self.gz("service", "-s", "/world/table/control", *kinds, *request)


@pytest.fixture(scope="module", params=["effort", "servo", "position"])
def gazebo(request, tmp_path_factory):
    require(*GAZEBO, *(["joint_trajectory_controller"] if request.param != "effort" else []))
    # Gazebo waits for nobody. Slowed down, it leaves the controller time on a busy machine too.
    world = (folder := tmp_path_factory.mktemp("gazebo")) / "slow.sdf"
    table = (share_folder() / "worlds" / "table.sdf").read_text()
    world.write_text(table.replace("<real_time_factor>1<", "<real_time_factor>0.25<"))
    with Gazebo(folder) as gazebo:
        gazebo.bring_up("gazebo", gui="false", world=world, command_interface=request.param)
        gazebo.home = gazebo.at_rest()
        yield gazebo


def test_the_hand_over_leaves_the_tool_where_the_controller_says(gazebo):
    assert gazebo.home == pytest.approx([0.456, 0.002, 0.434], abs=0.002)
    assert gazebo.tool_position() == pytest.approx(gazebo.home, abs=5e-4)


def test_16_newtons_move_the_tool_80_mm_and_twice_the_stiffness_40(gazebo):
    gazebo.push_sideways(16.0)
    soft = gazebo.at_rest() - gazebo.home
    gazebo.set_with_cli("impedance.stiffness", "[400.0, 400.0, 400.0, 20.0, 20.0, 20.0]")
    stiff = gazebo.at_rest() - gazebo.home
    gazebo.push_sideways(0.0)
    back = gazebo.at_rest() - gazebo.home
    print(f"measured: {1e3 * soft[1]:.1f} mm, then {1e3 * stiff[1]:.1f}, then {1e3 * back[1]:.1f}")
    assert soft == pytest.approx([0, 0.08, 0], abs=0.001)
    assert stiff == pytest.approx([0, 0.04, 0], abs=0.001)
    assert back == pytest.approx([0, 0, 0], abs=0.001)
    assert gazebo.status()["state"] == "active"


def test_every_push_lands_and_replaces_the_last(gazebo):
    for newtons in (4.0, -4.0, 0.0):
        gazebo.push_sideways(newtons)
    assert gazebo.at_rest() == pytest.approx(gazebo.home, abs=0.001)


def test_it_presses_on_the_table_with_10_newtons(gazebo):
    command = WrenchStamped()
    command.wrench.force.z = -10.0

    def press(seconds):
        felt = gazebo.run(seconds, lambda: gazebo.publish(topics.TARGET_WRENCH, command))
        return felt[:, UP] + TOOL_WEIGHT

    landing, steady = press(2.5), press(1.0)
    sunk = gazebo.home[2] - gazebo.tool_position()[2]  # `gz` is so slow that the press would end
    # Gazebo's contact is rigid: it stops the tool within one step, with any force that takes.
    peak = np.convolve(landing, np.ones(10) / 10).max()  # over 20 ms
    print(f"measured: {steady.mean():.2f} ± {steady.std():.2f} N, after a peak of {peak:.0f} N")
    assert steady.mean() == pytest.approx(10.0, abs=0.3)
    assert steady.std() < 1.0
    assert peak < 45.0
    assert 0.019 < sunk < 0.025  # the gap, and the tool's tilt about its ball
    gazebo.run(0.5)  # the press times out
    assert gazebo.at_rest() == pytest.approx(gazebo.home, abs=0.001)


def test_a_pause_is_no_fault(gazebo):
    gazebo.pause(True)
    gazebo.spin(2.0)
    paused_at = gazebo.clock()
    time.sleep(2.0)
    assert gazebo.clock() == paused_at
    gazebo.pause(False)
    gazebo.run(1.2)  # diagnostics come once a second
    assert gazebo.status()["state"] == "active"


def test_the_arm_stands_when_the_controller_is_killed(gazebo):
    before = gazebo.tool()
    (controller,) = gazebo.running("controller_node")
    controller.kill()
    gazebo.run(1.5)
    drift = np.linalg.norm(gazebo.tool() - before)
    print(f"measured: the tool drifted {1e3 * drift:.1f} mm")
    assert drift < 0.01


def test_ctrl_c_leaves_nothing_behind(gazebo):
    assert gazebo.servers()
    assert gazebo.bringup.stop() == 0
    assert "escalating" not in gazebo.bringup.output()
    assert not gazebo.running()


def test_the_launch_fails_and_ends_gazebo_when_the_bridge_dies(tmp_path):
    """Ctrl-C reaches every process by itself. Here the launch has to end them."""
    require(*GAZEBO)
    with Gazebo(tmp_path) as gazebo:
        launch = gazebo.bring_up("gazebo", until="Configured and activated", gui="false")
        assert gazebo.servers()
        (bridge,) = gazebo.running("parameter_bridge")
        bridge.kill()
        assert launch.wait(STARTUP) != 0
        assert not gazebo.running()


def test_the_launch_ends_and_says_why_when_the_plugin_does_not_load(tmp_path):
    require(*GAZEBO)
    (tmp_path / "libgz_ros2_control-system.so").write_text("built for another Gazebo")
    with Gazebo(tmp_path) as gazebo:
        gazebo.environment["GZ_SIM_SYSTEM_PLUGIN_PATH"] = str(tmp_path)
        launch = gazebo.begin("launch", names.PACKAGE, "gazebo.launch.py", "gui:=false")
        assert launch.wait(STARTUP) != 0
        assert "Gazebo could not load gz_ros2_control" in launch.output()
        assert not gazebo.running()
