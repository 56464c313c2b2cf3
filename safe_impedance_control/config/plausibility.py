"""Refuses a limit that cannot be meant: degrees, millimetres or a slipped digit."""

import logging
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..errors import ConfigError
from .obstacles import read_obstacles
from .schema import PARAMETERS, Config

if TYPE_CHECKING:
    from ..robot.description import Description

# How far a value may pass the URDF's figure. Makers often state a rated figure there: the Gen3's
# wrist peaks at 3.2 times its effort, and the paper runs it at 2.1 times its speed.
_RANGES, _SPEEDS, _EFFORTS, _REACHES = 2.0, 3.0, 5.0, 5.0
_NONE = 1e5  # no slip is this large: such a value stands for no limit
_FAR = (10, 99, 100, 999, 1000, 9999, 10_000)  # and so do these, for a wall
_TWO_TURNS = 4 * math.pi  # rad
_ROOM = 5.0  # m: a wall may be this far from any arm
_TOOL_SPEED, _TOOL_TURNING = 10.0, 20.0  # m/s, rad/s: beyond any arm that a person stands next to
_UNSTATED_SPEED = 5.0  # rad/s or m/s
_GRAVITY = 9.81  # m/s²
_SLIPS = {
    "rad": ("degrees", math.pi / 180),
    "rad/s": ("degrees a second", math.pi / 180),
    "m": ("millimetres", 1e-3),
    "m/s": ("millimetres a second", 1e-3),
    "kg": ("grams", 1e-3),
}
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Figure:
    """One number in a parameter, and what it is held against."""

    key: str
    part: str  # the joint or axis
    value: float
    unit: str
    most: float  # that can be meant
    basis: str  # of `most`, in words
    usual: float = math.inf  # more than this earns a warning

    def __str__(self) -> str:
        part = f" ({self.part})" if self.part else ""
        return f"{self.key}{part} is {self.value:g} {self.unit}, but {self.basis}"

    @property
    def likely(self) -> str:
        """What was probably meant."""
        tenth, (name, factor) = self.value / 10, _SLIPS.get(self.unit, ("", math.inf))
        slipped = f"a slipped digit, for {tenth:g}" if abs(tenth) <= self.most else ""
        converted = self.value * factor
        other = f"in {name}, for {converted:.4g}" if abs(converted) <= self.most else ""
        guesses = ", or ".join(filter(None, (other, slipped)))
        return f"Is it {guesses}?" if guesses else f"Write it in {self.unit}."


def require_plausible(config: Config, written: Mapping[str, str]) -> None:
    """Do as `Yardstick.require` does, with the URDF that `config` names."""
    from ..robot.description import Description  # which imports this package

    if not written:
        return
    try:
        yardstick = Yardstick(config, Description.from_path(config.robot.urdf))
    except ConfigError:
        return  # No arm runs without its model, and whoever builds that reports the fault.
    yardstick.require(config, written)


class Yardstick:
    """What an arm's URDF says can be meant."""

    def __init__(self, config: Config, description: "Description") -> None:
        self._joints, base, tool = description.controlled(config.robot)
        self._limits = [description.limits(name) for name in self._joints]
        self._rotary = [description.is_rotary(name) for name in self._joints]
        self._reach = description.reach(base, tool)

    def require(self, config: Config, written: Mapping[str, str]) -> None:
        """Judge the keys in `written`, which says where each stands. Raise a ConfigError."""
        figures = [*self._joint_figures(config), *self._tool_figures(config)]
        refused, unusual = {}, {}
        for figure in (figure for figure in reversed(figures) if figure.key in written):
            text, size = f"{written[figure.key]}: {figure}", abs(figure.value)
            if figure.most < size < _NONE:
                refused[figure.key] = f"{text}. {figure.likely}"
            elif min(figure.usual, figure.most) < size < math.inf:
                unusual[figure.key] = text
        if refused:
            remedy = "If it is meant, correct the URDF."
            if any(PARAMETERS[key].infinite for key in refused):
                remedy += " A range, a wall or a tool speed with no limit is written .inf."
            raise ConfigError("\n  ".join([*reversed(refused.values()), remedy]))
        for text in reversed(unusual.values()):
            _log.warning("warning: %s", text)

    def _joint_figures(self, config: Config) -> Iterator[_Figure]:
        speeds = [limit.velocity or _UNSTATED_SPEED for limit in self._limits]
        for index, (joint, limit) in enumerate(zip(self._joints, self._limits, strict=True)):
            angle, torque = ("rad", "N·m") if self._rotary[index] else ("m", "N")
            half, outer = (limit.upper - limit.lower) / 2, max(-limit.lower, limit.upper)
            span = f"the URDF's range is {limit.lower:.4g} to {limit.upper:.4g}"
            if not 0 < half < _NONE:
                half = outer = _TWO_TURNS / _RANGES if self._rotary[index] else math.inf
                span, usual = "that is over two turns", math.inf
            else:
                usual = 1.1 * half
            speed, effort = speeds[index], limit.effort or math.inf
            fast = (
                f"the URDF's velocity is {limit.velocity:g}"
                if limit.velocity
                else "no joint is so fast"
            )
            strong = f"the URDF's effort is {effort:g}"
            rules = {
                "limits.position": (angle, _RANGES * half, span, usual),
                "limits.position_center": (angle, _RANGES * outer, span, math.inf),
                "robot.home": (angle, max(_RANGES * outer, math.pi), span, math.inf),
                "limits.velocity": (f"{angle}/s", _SPEEDS * speed, fast, 1.1 * speed),
                "limits.torque": (torque, _EFFORTS * effort, strong, math.inf),
                "limits.torque_peak": (torque, _EFFORTS * effort, strong, math.inf),
                "contact.max_torque": (torque, _EFFORTS * effort, strong, math.inf),
                "contact.threshold": (torque, math.inf, strong, effort),
            }
            for key in rules:
                value = float(config[key][index])
                endless = math.isinf(limit.upper) and key == "limits.position" and value > 720
                if not endless:  # on such a joint, more than any angle in degrees means no limit
                    yield _Figure(key, joint, value, *rules[key])
        fastest = f"the URDF's fastest joint has {max(speeds):g}"
        for key in ("target.posture_speed", "position.max_speed", "barrier.recovery_speed"):
            yield _Figure(key, "", config[key], "rad/s", max(_SPEEDS * max(speeds), 1), fastest)

    def _tool_figures(self, config: Config) -> Iterator[_Figure]:
        reach, box, target = self._reach, config.workspace, config.target
        short, wild = f"the arm reaches {reach:.3g} m", "no arm moves that fast"
        walls = np.abs([*box.min, *box.max])
        far = max(_REACHES * reach, _ROOM)
        in_metres = ((walls > 0) & (walls < reach)).any()
        for key, outward in (("workspace.min", -1), ("workspace.max", 1)):
            for axis, wall in zip("xyz", config[key].tolist(), strict=True):
                if wall * outward < 0:  # out of reach on this side, it would leave the arm no room
                    yield _Figure(key, axis, wall, "m", reach, short)
                elif not (abs(wall) in _FAR and (in_metres or abs(wall) == _FAR[0])):
                    yield _Figure(key, axis, wall, "m", far, short, reach)
        floor = config.collision.floor
        yield _Figure("collision.floor", "", floor, "m", reach if floor > 0 else far, short)
        for solid in read_obstacles(config.collision.obstacles):
            key, place, turn = (
                "collision.obstacles",
                max(solid.xyz, key=abs),
                max(solid.rpy, key=abs),
            )
            yield _Figure(key, f"xyz of {solid.name}", place, "m", far, short)
            yield _Figure(key, f"rpy of {solid.name}", turn, "rad", math.tau, "that is over a turn")
        pull, fault = target.max_wrench[0], config.wrench.max[0]
        yield _Figure(
            "target.max_wrench", "force", pull, "N", math.inf, f"{fault:g} is a fault", fault
        )
        for axis, offset in zip("xyz", config.wrench.tool_com, strict=True):
            yield _Figure("wrench.tool_com", axis, offset, "m", max(reach, 1), short)
        yield _Figure("workspace.speed", "", box.speed, "m/s", _TOOL_SPEED, wild)
        yield _Figure("target.speed", "linear", target.speed[0], "m/s", _TOOL_SPEED, wild)
        yield _Figure("target.speed", "angular", target.speed[1], "rad/s", _TOOL_TURNING, wild)
        travel, turn = target.press_travel
        yield _Figure("target.press_travel", "linear", travel, "m", max(2 * reach, 1), short)
        yield _Figure(
            "target.press_travel", "angular", turn, "rad", math.tau, "that is over a turn"
        )
        strongest = max(limit.effort or math.inf for limit in self._limits)
        lifted = _EFFORTS * strongest / (_GRAVITY * max(reach, 0.1) / 2)
        weak = f"the URDF's strongest joint has {strongest:g} N·m"
        yield _Figure("wrench.tool_mass", "", config.wrench.tool_mass, "kg", lifted, weak)
        gravity = math.hypot(*config.robot.gravity)
        yield _Figure("robot.gravity", "", gravity, "m/s²", 3 * _GRAVITY, "Earth's is 9.81")
