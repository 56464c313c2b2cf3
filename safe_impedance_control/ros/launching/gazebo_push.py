"""Gives Gazebo the simulator's `push` topic. It runs as a process, beside the bridge.

Gazebo's persistent wrenches add up, and a `clear` on its own topic could overtake the push that
follows it. So each new push is sent as its difference from the last.
"""

import signal
import sys
from contextlib import suppress

import numpy as np
import rclpy
from geometry_msgs.msg import WrenchStamped
from rclpy.signals import SignalHandlerOptions
from ros_gz_interfaces.msg import Entity, EntityWrench

from ... import topics
from ..transport import avoid_shared_memory
from . import names

_MOST = 1e3  # N, N·m: more would only break the integrator
_QUEUE = 1000  # a difference that is lost would push for ever


def main() -> int:
    """Relay until SIGINT or SIGTERM."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    avoid_shared_memory()
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    node, applied = rclpy.create_node("safe_impedance_push"), np.zeros((2, 3))
    publisher = node.create_publisher(EntityWrench, names.GAZEBO_PUSHES, _QUEUE)

    def relay(push: WrenchStamped) -> None:
        wanted = np.array([[v.x, v.y, v.z] for v in (push.wrench.force, push.wrench.torque)])
        if not np.abs(wanted).max() <= _MOST:
            node.get_logger().error(f"a push must be finite, and at most {_MOST:g} N or N·m")
        elif (wanted != applied).any():
            change = EntityWrench(entity=Entity(name=names.GAZEBO_TOOL, type=Entity.LINK))
            parts = (change.wrench.force, change.wrench.torque)
            for vector, values in zip(parts, (wanted - applied).tolist(), strict=True):
                vector.x, vector.y, vector.z = values
            publisher.publish(change)
            applied[:] = wanted

    with suppress(KeyboardInterrupt):
        # `ros2 topic pub --once` waits for a subscriber, so be one only once a push can land.
        while not publisher.get_subscription_count():
            rclpy.spin_once(node, timeout_sec=0.1)
        node.create_subscription(WrenchStamped, topics.PUSH, relay, 1)
        while True:
            rclpy.spin_once(node, timeout_sec=0.2)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    rclpy.try_shutdown()
    return 0


if __name__ == "__main__":
    sys.exit(main())
