"""`make demo`: pushes a simulated arm, through the real nodes and real ROS 2."""

import argparse
import sys
import time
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
from . import messages
from .ports import Inbox, outbox
from .processes import NodeProcess, isolate, private_namespace

# They are stopped from last to first, so that none sees the others' end as a fault.
_NODES = {"sim_node": ["-p", "mismatch:=0.3"], "controller_node": [], "guard_node": []}
_TITLES = {"push": "A gentle push", "limit": "A hard push into a joint limit"}
_PATIENCE = 180.0  # s; the first start compiles the control step


class Experimenter(Node):
    """Pushes the arm, and records what it does."""

    def __init__(self, namespace: str, robot: Robot, processes: list[NodeProcess]) -> None:
        super().__init__("safe_impedance_demo", namespace=namespace)
        self._robot, self._processes = robot, processes
        self._joints = messages.JointStateReader(self, robot.joints)
        self._diagnostics = Inbox(self, DiagnosticArray, topics.DIAGNOSTICS, 10)
        self._push = outbox(self, WrenchStamped, topics.PUSH)
        self.status = "not heard from"

    def until(self, done: Callable[[], bool]) -> None:
        """Call `done` every millisecond or two until it is true."""
        deadline, name = (
            time.monotonic() + _PATIENCE,
            f"{self.get_namespace()}/{topics.CONTROLLER_NODE}",
        )
        while not done():
            for message in self._diagnostics.oldest_first():
                self.status = {s.name: s.message for s in message.status}.get(name, self.status)
            for process in self._processes:
                if process.poll() is not None:
                    raise SafeImpedanceError(f"{process.executable} ended:\n{process.output()}")
            if time.monotonic() > deadline:
                raise SafeImpedanceError(f"gave up waiting; the controller is {self.status}")
            time.sleep(0.001)

    def record(self, push: Pulse) -> Trace:
        """Apply `push`, on the simulator's own time."""
        samples, message = [], WrenchStamped()

        def advance() -> bool:
            if (sample := self._joints.read()) is None:
                return False
            samples.append(sample)
            messages.set_wrench(message, push(sample.stamp - samples[0].stamp))
            self._push.publish(message)
            return sample.stamp - samples[0].stamp > push.end

        self._joints.read()  # drops what waited in the queue
        self.until(advance)
        times = np.array([sample.stamp - samples[0].stamp for sample in samples])
        q, dq, effort = (
            np.array([getattr(s, name) for s in samples]) for name in ("q", "dq", "effort")
        )
        tool = np.array([self._robot.frame_pose(row, self._robot.tool_frame)[:3, 3] for row in q])
        return Trace(times, q, dq, effort, tool, np.array([push(t) for t in times]))


def demonstrate(output: Path) -> bool:
    """Run both pushes. Return whether the arm stayed active and inside its limits."""
    config, namespace = load_config(), private_namespace()
    robot, traces = Robot(config.robot), {}
    print("Starting the controller, its guard and a simulated Gen3 that its model misses by 30%.")
    with ExitStack() as stack:
        processes = []
        for executable, arguments in _NODES.items():
            processes.append(
                NodeProcess(executable, namespace, output / f"{executable}.log", arguments)
            )
            stack.callback(processes[-1].stop)
        node = Experimenter(namespace, robot, processes)
        node.until(lambda: node.status.startswith("active"))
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
