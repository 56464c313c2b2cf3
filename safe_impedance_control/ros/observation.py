"""What a policy sees of the arm, and its spelling on `~/observation`. It needs no ROS."""

import json
from dataclasses import dataclass, replace

import numpy as np

from ..numerics.arrays import Array
from ..supervisor.status import State, Status

_VECTORS = ("q", "dq", "pose", "twist", "wrench", "target")
_REMEMBERED = 2.0  # s for which a barrier that has acted is still reported


@dataclass(frozen=True)
class Observation:
    """The arm on one tick of the controller. Vectors are in base axes, linear part first.

    Attributes:
        stamp: That tick's time [s], on the controller's clock.
        q: The joint angles, which never wrap.
        pose: The tool's, 4×4.
        wrench: What acts on the tool.
        target: The pose that the tool is heading for, 4×4.
        reason: Why `state` is not `active`.
        barriers: Those that changed the command since the previous observation, with when each
            last did.
        gripper: Its newest opening, from 0 (closed) to 1, or None if there is none.
    """

    stamp: float
    q: Array
    dq: Array
    pose: Array
    twist: Array
    wrench: Array
    target: Array
    state: str
    reason: str
    barriers: dict[str, float]
    gripper: float | None = None

    def since(self, stamp: float) -> "Observation":
        """Leave out the barriers that have not acted after `stamp`."""
        return replace(self, barriers={k: at for k, at in self.barriers.items() if at > stamp})

    def to_json(self) -> str:
        """Spell it for the topic. The controller does not know the gripper."""
        values = vars(self) | {name: getattr(self, name).tolist() for name in _VECTORS}
        del values["gripper"]
        return json.dumps(values)

    @classmethod
    def from_json(cls, text: str) -> "Observation":
        """Undo `to_json`."""
        values = json.loads(text)
        return cls(**values | {name: np.array(values[name]) for name in _VECTORS})


class Observer:
    """Remembers the barriers from tick to tick, so that a slower reader misses none."""

    def __init__(self) -> None:
        self._acted: dict[str, float] = {}

    def watch(self, status: Status, stamp: float) -> None:
        """Take in a tick."""
        self._acted.update(dict.fromkeys(status.filter.active, stamp))

    def observe(self, status: Status, stamp: float) -> Observation:
        """Return the observation of a tick that was watched."""
        self._acted = {k: at for k, at in self._acted.items() if 0 <= stamp - at < _REMEMBERED}
        target = status.goal if status.state is State.ACTIVE else status.pose
        arm = status.q, status.dq, status.pose, status.twist, status.wrench, target
        return Observation(stamp, *arm, status.state.value, status.reason, dict(self._acted))
