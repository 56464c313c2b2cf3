"""What the examples need of the world, asked of the simulator. Without one, they do not run."""

import time

from geometry_msgs.msg import WrenchStamped
from std_msgs.msg import Float64

from safe_impedance_control.client import Arm


class World:
    """A table, and a force on the tool such as a hand's or a load's. Both end with the `with`."""

    def __init__(self, arm: Arm) -> None:
        self._tables = arm.node.create_publisher(Float64, "table", 1)
        self._pushes = arm.node.create_publisher(WrenchStamped, "push", 1)
        end = time.monotonic() + 10
        while not self._tables.get_subscription_count():
            if time.monotonic() > end:
                raise SystemExit("sim_node is not running: adapt the example before a real arm")
            time.sleep(0.05)
        time.sleep(0.3)  # for the simulator to find them too

    def __enter__(self) -> "World":
        return self

    def __exit__(self, *_: object) -> None:
        self.table(-float("inf"))
        self.push(0, 0, 0)
        time.sleep(0.1)

    def table(self, height: float) -> None:
        """Lay a table below the tool [m]."""
        self._tables.publish(Float64(data=float(height)))

    def push(self, x: float, y: float, z: float) -> None:
        """Keep a force on the tool [N]."""
        message = WrenchStamped()
        force = message.wrench.force
        force.x, force.y, force.z = float(x), float(y), float(z)
        self._pushes.publish(message)
