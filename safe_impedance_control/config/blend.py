"""Moves from one Config to another over time, so that a live change makes no jump in torque."""

from typing import Any

import numpy as np

from .loader import changed_keys, replace_values
from .schema import PARAMETERS, Config


class ConfigBlend:
    """Holds the Config in force, `current`, on its way to the one asked for, `goal`."""

    def __init__(self, config: Config) -> None:
        """Start at rest on `config`."""
        self.current = self.goal = config
        self._ways: dict[str, tuple[Any, float]] = {}  # each key's start, and its progress

    @property
    def keys(self) -> list[str]:
        """Those still on their way."""
        return list(self._ways)

    def move_to(self, goal: Config) -> None:
        """Head for `goal`. What it changes sets out from the value in force; the rest goes on."""
        start, end = _with_plain_damping(self.current), _with_plain_damping(goal)
        changed = changed_keys(_with_plain_damping(self.goal), end)
        self._ways |= {key: (start[key], 0.0) for key in changed}
        self._end, self.goal = end, goal
        if not self._ways:
            self.finish()

    def finish(self) -> None:
        """Put the goal in force at once."""
        self.current, self._ways = self.goal, {}

    def advance(self, dt: float) -> Config:
        """Move on by `dt` seconds, and return the Config in force."""
        step = dt / self.goal.control.blend_time
        self._ways = {
            key: (start, done + step)
            for key, (start, done) in self._ways.items()
            if done + step < 1
        }
        if self._ways:
            values = {key: self._between(key, *way) for key, way in self._ways.items()}
            self.current = replace_values(self._end, values)
        else:
            self.finish()
        return self.current

    def _between(self, key: str, start: Any, progress: float) -> Any:
        end = self._end[key]
        # The target moves with the tool point, so that change takes no time.
        if PARAMETERS[key].kind not in (int, float) or key == "robot.tool_offset":
            return end
        with np.errstate(invalid="ignore"):
            value = start + progress * (end - start)
        value = np.where(np.isfinite(value), value, end)  # nothing lies halfway to infinity
        value.flags.writeable = False
        return value if value.ndim else float(value)


def _with_plain_damping(config: Config) -> Config:
    """Write `damping_ratio` out as a damping, since switching it on is itself a jump."""
    if config.impedance.damping_ratio == 0:
        return config
    damping = config.impedance.effective_damping
    return replace_values(config, {"impedance.damping": damping, "impedance.damping_ratio": 0.0})
