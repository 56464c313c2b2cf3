"""`make demo`: pushes a simulated arm, through the real nodes and real ROS 2.

The nodes run in lockstep with the simulator, so a busy machine gives the same figures.
"""

import argparse
import sys
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import WrenchStamped
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from .. import topics
from ..cli.common import writable_folder
from ..config import load_config
from ..errors import SafeImpedanceError
from ..report.run_plot import plot_run
from ..robot import Robot
from ..sim.pushes import Pulse, scripted_push
from ..sim.scenarios import describe, figures
from ..sim.trace import Trace
from . import lockstep, messages
from .ports import Inbox, outbox
from .processes import NodeProcess, isolate, private_namespace

_PROFILE = "gen3_current"
# They are stopped from last to first, so that none sees the others' end as a fault.
_NODES = {
    "sim_node": (["-p", "plant:=current", "-p", "mismatch:=0.3"], [lockstep.LED_FLAG]),
    "controller_node": ([], []),
}
_TITLES = {"push": "A gentle push", "limit": "A hard push into a joint limit"}
_SAMPLING = 0.005  # s
_SETTLING = 2.0  # s before the first push
_START = 10.0  # s in which the controller must become active


class Experimenter(Node):
    """Pushes the arm, and records what it does."""

    def __init__(self, namespace: str, robot: Robot, processes: list[NodeProcess]) -> None:
        super().__init__("safe_impedance_demo", namespace=namespace)
        self._robot, self._processes = robot, processes
        self._joints = messages.JointStateReader(self, robot.joints)
        self._diagnostics = Inbox(self, DiagnosticArray, topics.DIAGNOSTICS, 10)
        self._push = outbox(self, WrenchStamped, topics.PUSH)
        self._turns = lockstep.Follower(self, lockstep.LEADER)
        self.status = "not heard from"

    def start(self) -> None:
        """Keep the world still until the controller is there, and then let it become active."""
        self._await(lambda: self._turns.wait() and topics.CONTROLLER_NODE in self._turns.members)
        began = self._turns.time
        while self._turns.time - began < _SETTLING or not self.status.startswith("active"):
            if self._turns.time - began > _START:
                raise SafeImpedanceError(f"gave up waiting; the controller is {self.status}")
            self._step()

    def record(self, push: Pulse) -> Trace:
        """Apply `push`, and return what the arm did."""
        samples, message, began = [], WrenchStamped(), self._turns.time
        while (time := round(self._turns.time - began, 3)) <= push.end:
            if sample := self._joints.read():
                samples.append(sample)
            messages.set_wrench(message, push(time))
            self._push.publish(message)
            self._step()
        times = np.array([sample.stamp - samples[0].stamp for sample in samples])
        q, dq, effort = (
            np.array([getattr(s, name) for s in samples]) for name in ("q", "dq", "effort")
        )
        tool = np.array([self._robot.frame_pose(row, self._robot.tool_frame)[:3, 3] for row in q])
        return Trace(times, q, dq, effort, tool, np.array([push(t) for t in times]))

    def _step(self) -> None:
        self._turns.rest(_SAMPLING)
        self._await(self._turns.wait)
        name = f"{self.get_namespace()}/{topics.CONTROLLER_NODE}"
        for message in self._diagnostics.oldest_first():
            self.status = {s.name: s.message for s in message.status}.get(name, self.status)

    def _await(self, done: Callable[[], bool]) -> None:
        while not done():
            for process in self._processes:
                process.require_running()


def demonstrate(output: Path) -> bool:
    """Run both pushes. Return whether the arm stayed active and inside its limits."""
    config, namespace = load_config(_PROFILE), private_namespace()
    robot, traces = Robot(config.robot), {}
    print("Starting the controller, on the servo path, and a simulated Gen3 in current mode that")
    print(
        "its model misses by up to 30%. The first start compiles, for about a minute.", flush=True
    )
    with ExitStack() as stack:
        processes = []
        for executable, (arguments, flags) in _NODES.items():
            arguments, flags = ["-p", f"profile:={_PROFILE}", *arguments], [lockstep.FLAG, *flags]
            log = output / f"{executable}.log"
            processes.append(NodeProcess(executable, namespace, log, arguments, flags))
            stack.callback(processes[-1].stop)
        node = Experimenter(namespace, robot, processes)
        node.start()
        passed = True
        for name, title in _TITLES.items():
            print(f"\n{title}", flush=True)
            push = scripted_push(name, config, robot)
            traces[name] = node.record(push), push
            result = figures(config, *traces[name])
            print(describe(result))
            passed &= not result["crossed"]
        print(f"\nThe controller is {node.status}.")
    for name, (trace, push) in traces.items():
        plot_run(config, trace, push, f"{_TITLES[name]}, over ROS 2", output / f"{name}.png")
        print(f"Saved {output / name}.png")
    return passed and node.status.startswith("active")


def main() -> int:
    """Run the demo. Return the exit status."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=Path("output"), help="for plots and logs")
    output = parser.parse_args().output
    isolate()
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    try:
        return int(not demonstrate(writable_folder(output)))
    except SafeImpedanceError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    finally:
        rclpy.try_shutdown()


if __name__ == "__main__":
    sys.exit(main())
