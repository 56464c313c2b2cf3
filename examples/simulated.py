"""What the examples need of the world, asked of the simulator. Without one, they do not run."""

import time

import numpy as np
from geometry_msgs.msg import Inertia, Point, WrenchStamped
from numpy.typing import ArrayLike
from std_msgs.msg import Float64

from safe_impedance_control.client import Arm


class World:
    """A table or a hole, a part, and a force such as a hand's. All end with the `with`."""

    def __init__(self, arm: Arm) -> None:
        self._tables = arm.node.create_publisher(Float64, "table", 1)
        self._pushes = arm.node.create_publisher(WrenchStamped, "push", 1)
        self._holes = arm.node.create_publisher(Point, "hole", 1)
        self._parts = arm.node.create_publisher(Inertia, "part", 1)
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
        self._parts.publish(Inertia())
        time.sleep(0.1)

    def table(self, height: float) -> None:
        """Lay a table below the tool [m]."""
        self._tables.publish(Float64(data=float(height)))

    def hole(self, mouth: ArrayLike) -> None:
        """Lay a table with a hole at this place [m]. The tool's origin is the peg's tip."""
        point = Point()
        point.x, point.y, point.z = np.asarray(mouth, dtype=float).tolist()
        self._holes.publish(point)

    def part(self, centre: ArrayLike, mass: float) -> None:
        """Put a cube of 50 mm on a shelf, for the gripper [m, kg]."""
        part = Inertia(m=float(mass))
        part.com.x, part.com.y, part.com.z = np.asarray(centre, dtype=float).tolist()
        self._parts.publish(part)

    def push(self, x: float, y: float, z: float) -> None:
        """Keep a force on the tool [N]."""
        message = WrenchStamped()
        force = message.wrench.force
        force.x, force.y, force.z = float(x), float(y), float(z)
        self._pushes.publish(message)
