"""How fast a plan's clock may run, so that the arm never has to leave the path to keep a limit."""

import math

import numpy as np

from ..config import Config
from ..config.conditions import robust_margin
from ..numerics.arrays import Array, Table, table
from ..numerics.kernel import kernel
from ..numerics.spline import Spline

_JOINT_SHARE = 0.85  # of the speed at which a joint's barrier would act
_TOOL_SHARE = 0.95  # of target.speed
_FENCE_SHARE = 0.6  # of workspace.speed; its barrier's margin takes much of the rest
_CREEP = 0.05  # rad/s: at a limit the plan goes on this fast, until the barrier holds it
_QUICKEST = 4.0  # 1/s: the fastest change of pace that is planned for


class TimeScaling:
    """The clock's rate, from 0 to 1.

    Half of `target.acceleration` is for the path's own bends, and half for changes of pace.
    """

    def __init__(self, config: Config) -> None:
        self.value = 1.0
        self._joints = table(
            len(config.robot.joints), "centre reach speed gamma margin power cap acceleration"
        )
        self._config: Config | None = None

    def update(
        self, config: Config, path: Spline, clock: float, jacobian: Array, room: float, dt: float
    ) -> None:
        """Choose the pace for the next `dt` seconds. `room` is the most that the arm can follow."""
        if config is not self._config:
            self._configure(config)
        times, states = path.ahead(clock)
        ends = bool(times[-1] >= path.times[-1])
        allowed = _allowed(self._joints, self._tool, jacobian, times, states, ends)
        ahead, by_tool, change = allowed
        wanted = min(room, by_tool)
        slowed = max(wanted, self.value - 2 * change * dt)
        self.value = min(ahead, slowed, self.value + min(change, _QUICKEST) * dt)

    def _configure(self, config: Config) -> None:
        self._config, joints, limits, barrier = config, self._joints, config.limits, config.barrier
        joints["centre"], joints["reach"] = limits.position_center, limits.position
        joints["speed"], joints["margin"] = limits.velocity, robust_margin(config)
        joints["gamma"] = np.where(np.isfinite(limits.position), barrier.gamma_p, barrier.gamma_v)
        capped = config.control.command_interface == "position"
        joints["power"] = barrier.exponent
        joints["cap"] = config.position.max_speed if capped else math.inf
        self._tool = tool = table(2, "speed acceleration")  # linear, angular
        tool["speed"] = _TOOL_SHARE * config.target.speed
        tool["speed"][0] = min(tool["speed"][0], _FENCE_SHARE * config.workspace.speed)
        tool["acceleration"] = config.target.acceleration / 2


@kernel
def _allowed(
    joints: Table, tool: Table, jacobian: Array, times: Array, states: Array, ends: bool
) -> tuple[float, float, float]:
    """Return the top pace for what lies ahead, that for the tool's speed, and its top rate."""
    by_tool, change = 1.0, math.inf
    for i in range(len(joints)):
        joints[i]["acceleration"] = math.inf
    for part in range(2):
        square = 1e-300
        for axis in range(3 * part, 3 * part + 3):
            speed = 0.0
            for i in range(len(joints)):
                speed += jacobian[axis, i] * states[0, 1, i]
            square += speed**2
        by_tool = min(by_tool, tool[part]["speed"] / math.sqrt(square))
        for i in range(len(joints)):
            lever = 1e-300
            for axis in range(3 * part, 3 * part + 3):
                lever += jacobian[axis, i] ** 2
            bound = tool[part]["acceleration"] / math.sqrt(lever)
            joints[i]["acceleration"] = min(joints[i]["acceleration"], bound)
    best, shed = 1.0, 0.0  # the pace squared, and how much of it braking sheds up to a sample
    for k in range(len(times)):
        rate = math.inf
        for i in range(len(joints)):
            joint, speed = joints[i], abs(states[k, 1, i]) + 1e-12
            # The joint barrier's α_B, solved for the speed at which it meets its margin.
            x = math.copysign(1.0, states[k, 1, i]) * (states[k, 0, i] - joint["centre"])
            x /= joint["reach"]
            slope = x ** (joint["power"] - 1) if x > 0 else 0.0
            top = joint["gamma"] * joint["speed"] * (1 - slope * x) - joint["margin"]
            top /= joint["gamma"] + joint["speed"] * joint["power"] * slope / joint["reach"]
            top = max(_JOINT_SHARE * min(top, joint["cap"]), _CREEP)
            bend = joint["acceleration"] / (abs(states[k, 2, i]) + 1e-12)
            best = min(best, min((top / speed) ** 2, bend) + shed)
            rate = min(rate, joint["acceleration"] / speed)
        if k == 0:
            change = min(rate, 1e3)
        if shed >= best:
            break
        if k + 1 < len(times):
            shed += 2 * min(rate, _QUICKEST) * (times[k + 1] - times[k])
        elif not ends:  # Be able to stop within sight.
            best = shed
    return math.sqrt(best), by_tool, change
