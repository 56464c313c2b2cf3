"""Runs our nodes as child processes, where they cannot reach a real robot."""

import os
import secrets
import signal
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from ..errors import SafeImpedanceError


def isolate() -> None:
    """Keep this process and its children on loopback, in a random domain, from rclpy.init on."""
    for name in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER"):
        os.environ.pop(name, None)
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    if os.environ.get("ROS_DISTRO") == "humble":  # which knows no discovery range
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
    os.environ["ROS_DOMAIN_ID"] = str(70 + secrets.randbelow(31))


def private_namespace() -> str:
    """Return a namespace that nothing else in the domain uses."""
    return f"/private_{secrets.token_hex(4)}"


class NodeProcess(subprocess.Popen[bytes]):
    """One of our nodes, or a script that runs one, with its output in a file."""

    def __init__(
        self,
        executable: str,
        namespace: str,
        log: Path,
        ros_args: Sequence[str],
        flags: Sequence[str] = (),
    ) -> None:
        self.executable, self._log = executable, log
        module = ["-m", f"{__package__}.nodes.{executable}"]
        command = [
            sys.executable,
            *([executable] if executable.endswith(".py") else module),
            *flags,
        ]
        with log.open("wb") as file:
            command += ["--ros-args", "-r", f"__ns:={namespace}", *ros_args]
            super().__init__(command, stdout=file, stderr=subprocess.STDOUT)

    def output(self) -> str:
        """Return what it has printed."""
        return self._log.read_text(errors="replace")

    def require_running(self) -> None:
        """Raise a SafeImpedanceError with its output, if it has ended."""
        if self.poll() is not None:
            raise SafeImpedanceError(f"{self.executable} ended:\n{self.output()}")

    def stop(self) -> int:
        """End it as Ctrl-C does, or else by force. Return its exit status."""
        self.send_signal(signal.SIGCONT)
        self.send_signal(signal.SIGINT)
        try:
            return self.wait(10)
        except subprocess.TimeoutExpired:
            self.kill()
            return self.wait()
