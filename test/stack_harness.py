"""The real `ros2 launch` and `ros2` commands, in the rig's private namespace."""

import os
import shutil
import signal
import subprocess
import sys
import time
from functools import partial
from itertools import islice

import numpy as np
import pytest
from rclpy.serialization import deserialize_message
from ros_harness import STARTUP, QoSProfile, ReliabilityPolicy, Rig, rclpy
from sensor_msgs.msg import JointState

from safe_impedance_control.ros.launching import names, startup

CONTROL = ("controller_manager", "joint_state_broadcaster", "forward_command_controller")
PHYSICS = (*CONTROL, "joint_state_topic_hardware_interface")
EVERYTHING = QoSProfile(depth=5000, reliability=ReliabilityPolicy.BEST_EFFORT)


def installed(package):
    from ament_index_python import get_packages_with_prefixes

    return package in get_packages_with_prefixes()


def require(*packages):
    """Skip unless these ROS packages, and ours, are sourced."""
    if not shutil.which("ros2"):
        pytest.skip("no `ros2` command: source ROS 2 Jazzy and your workspace")
    if absent := [name for name in (names.PACKAGE, *packages) if not installed(name)]:
        pytest.skip(f"not installed or not sourced: {', '.join(absent)}")


class Command(subprocess.Popen):
    """A `ros2` command in a session of its own, as in a terminal."""

    def __init__(self, words, log, environment):
        self.executable, self._log = " ".join(["ros2", *words[:3]]), log
        # Without a terminal, launch repeats Ctrl-C, which kills a manager that is shutting down.
        self._terminal = list(os.openpty())
        with log.open("wb") as file:
            streams = {"stdin": self._terminal[1], "stdout": file, "stderr": subprocess.STDOUT}
            super().__init__(["ros2", *words], env=environment, start_new_session=True, **streams)

    def output(self):
        lines = self._log.read_text(errors="replace").splitlines()
        return "\n".join(line for line in lines if "Overrun" not in line)

    def stop(self):
        """Press Ctrl-C, and return the exit status."""
        if self.poll() is None:
            os.killpg(self.pid, signal.SIGINT)
            try:
                self.wait(30)
            except subprocess.TimeoutExpired:
                os.killpg(self.pid, signal.SIGKILL)
        while self._terminal:
            os.close(self._terminal.pop())
        return self.wait()


class Stack(Rig):
    """A rig that starts launch files. Call `require` first."""

    def __init__(self, log_folder):
        super().__init__(log_folder)
        # The spawner locks a file in ROS_HOME. The variable also marks every process as ours.
        self.environment = os.environ | {"ROS_HOME": str(log_folder / self.namespace[1:])}
        self.bringup = None

    def __exit__(self, *error):
        super().__exit__(*error)
        for process in self.running():
            process.kill()

    def begin(self, *words):
        """Start a `ros2` command."""
        log = self._logs / f"{len(self.processes)}_{words[0]}.log"
        self.processes.append(Command(words, log, self.environment))
        return self.processes[-1]

    def ros2(self, *words):
        """Run a `ros2` command, which must succeed. Return what it printed."""
        command = self.begin(*words)
        self.until(lambda: command.poll() is not None, STARTUP)
        assert command.returncode == 0, command.output()
        return command.output()

    def bring_up(self, name, until="The controller is active.", **arguments):
        """Start one of our launch files, and wait for a line of its output."""
        pairs = [f"{key}:={value}" for key, value in arguments.items()]
        self.bringup = launch = self.begin(
            "launch", names.PACKAGE, f"{name}.launch.py", f"namespace:={self.namespace}", *pairs
        )
        end = time.monotonic() + 2 * STARTUP
        while until not in launch.output():
            assert launch.poll() is None, "the launch ended"
            assert time.monotonic() < end, f"the launch never said {until!r}"
            self.spin(0.2)
        return launch

    def set_with_cli(self, name, value):
        node = f"{self.namespace}/safe_impedance_controller"
        words = ("param", "set", "--no-daemon", "--spin-time", "3", node, name, value)
        assert "successful" in self.ros2(*words)

    def ask(self, kind, service, owner="controller_manager", **request):
        client = self.node.create_client(kind, f"{owner}/{service}")
        self.until(client.service_is_ready, STARTUP)
        self.spin(0.5)  # the owner may learn of the client a little later
        future = client.call_async(kind.Request(**request))
        self.until(lambda: self.executor.spin_once(0) or future.done())
        return future.result()

    def active_controllers(self, **options):
        from controller_manager_msgs.srv import ListControllers

        listed = self.ask(ListControllers, "list_controllers", **options).controller
        return {controller.name for controller in listed if controller.state == "active"}

    def servo_refusal(self, *remappings):
        """Run the check that precedes the servo's hand-over, which must fail. Return its words."""
        command = [sys.executable, "-m", startup.__name__, "wait", "--interface", "servo"]
        command += ["--timeout", "10", "--ros-args", "-r", f"__ns:={self.namespace}"]
        command += [word for rule in remappings for word in ("-r", rule)]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as step:
            try:
                self.until(lambda: step.poll() is not None, STARTUP)
            finally:
                step.kill()
            assert step.returncode == 1
            return step.stderr.read()

    def running(self, executable=""):
        """Return the live processes that this rig's commands have started, however indirectly."""
        import psutil  # comes with the ros2 command

        return [
            process
            for process in psutil.process_iter(["environ", "cmdline"])
            if (process.info["environ"] or {}).get("ROS_HOME") == self.environment["ROS_HOME"]
            and any(word.endswith(executable) for word in process.info["cmdline"][:2])
        ]

    def capture(self, during, *sources):
        """Return each (type, topic)'s messages, as (time sent, message).

        `during` is a function or a number of seconds. The messages queue up meanwhile, so that
        listening takes little from what is measured.
        """
        node = rclpy.create_node("capture", namespace=self.namespace)  # which nothing spins
        listeners = [node.create_subscription(*source, print, EVERYTHING) for source in sources]

        def drain(listener):
            take = partial(listener.handle.take_message, listener.msg_type, True)
            taken = islice(iter(take, None), EVERYTHING.depth)
            return [(info["source_timestamp"] / 1e9, raw) for raw, info in taken]

        try:
            for listener in listeners:
                self.until(partial(drain, listener))
            began = time.time()
            during() if callable(during) else time.sleep(during)
            ended, heard = time.time(), [drain(listener) for listener in listeners]
        finally:
            node.destroy_node()
        return [
            [(sent, deserialize_message(raw, kind)) for sent, raw in part if began < sent < ended]
            for part, (kind, _) in zip(heard, sources, strict=True)
        ]

    def push_and_stiffen(self):
        """Check the main job: 16 N move the tool 80 mm, and 40 mm at twice the stiffness."""
        home = self.settled(self.tool_position, 3e-4)
        self.push([0, 16, 0])
        soft = self.settled(self.tool_position, 3e-4) - home
        self.set_with_cli("impedance.stiffness", "[400, 400, 400, 20, 20, 20]")
        stiff = self.settled(self.tool_position, 3e-4) - home
        print(f"measured: {1e3 * soft.round(4)} mm, then {1e3 * stiff.round(4)} mm")
        assert soft == pytest.approx([0, 0.08, 0], abs=0.002)
        assert stiff == pytest.approx([0, 0.04, 0], abs=0.002)
        assert self.status()["state"] == "active"
        assert self.set_parameter("impedance.stiffness", [200.0] * 3 + [20.0] * 3).successful

    def sweep_across_pi(self, states, commands, tolerance=0.005):
        """Push a position-controlled arm both ways, so that joint 3 passes π, and check it."""
        home, reported, written = self.settled(self.tool_position, 5e-4), [], []
        for side in (1, -1):
            push = partial(self.push, [0, side * 16, 0])
            heard = self.capture(
                lambda push=push: (push(), time.sleep(3.0)),
                (JointState, states),
                (JointState, commands),
            )
            reported += [state.position[2] for _, state in heard[0]]
            written.append(np.array([command.position for _, command in heard[1]]))
            moved = self.settled(self.tool_position, tolerance / 10) - home
            print(f"measured: {1e3 * moved.round(4)} mm")
            assert moved == pytest.approx([0, side * 0.08, 0], abs=tolerance)
        step = max(np.abs(np.diff(part, axis=0)).max() for part in written)
        print(f"measured: the largest step of the driver's command was {step:.4f} rad")
        assert min(reported) < -3 and max(reported) > 3
        assert step < 0.02  # position.max_speed over a tick that comes 25 ms late
        assert self.status()["state"] == "active"

    def settled(self, read, tolerance, timeout=30.0):
        """Return what `read` gives once that has stayed within `tolerance` for a second."""
        end, value = time.monotonic() + timeout, read()
        while True:
            self.spin(1.0)
            before, value = value, read()
            if abs(value - before).max() < tolerance:
                return value
            assert time.monotonic() < end, f"never came to rest; {self.status()}"
