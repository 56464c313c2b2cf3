"""Moves from one Config to another over time, so that a live change makes no jump in torque."""

from typing import Any

import numpy as np

from .loader import changed_keys, replace_values
from .schema import PARAMETERS, Config


class ConfigBlend:
    """Holds the Config in force, `current`, on its way to the one asked for, `goal`."""

    def __init__(self, config: Config) -> None:
        """Start at rest on `config`."""
        self.current = self.goal = self._start = config
        self.keys: list[str] = []  # those still on their way
        self._progress = 1.0

    def move_to(self, goal: Config) -> None:
        """Head for `goal` from the values now in force."""
        start, goal_values = _with_plain_damping(self.current), _with_plain_damping(goal)
        self.keys = changed_keys(start, goal_values)
        self._start, self._end, self.goal, self._progress = start, goal_values, goal, 0.0
        if not self.keys:
            self.finish()

    def finish(self) -> None:
        """Put the goal in force at once."""
        self.current, self.keys = self.goal, []

    def advance(self, dt: float) -> Config:
        """Move on by `dt` seconds, and return the Config in force."""
        self._progress += dt / self.goal.control.blend_time
        if self._progress >= 1:
            self.finish()
        else:
            values = {key: self._between(key) for key in self.keys}
            self.current = replace_values(self._end, values)
        return self.current

    def _between(self, key: str) -> Any:
        start, end = self._start[key], self._end[key]
        if PARAMETERS[key].kind not in (int, float):
            return end
        with np.errstate(invalid="ignore"):
            value = start + self._progress * (end - start)
        value = np.where(np.isfinite(value), value, end)  # nothing lies halfway to infinity
        value.flags.writeable = False
        return value if value.ndim else float(value)


def _with_plain_damping(config: Config) -> Config:
    """Write `damping_ratio` out as a damping, since switching it on is itself a jump."""
    if config.impedance.damping_ratio == 0:
        return config
    damping = config.impedance.effective_damping
    return replace_values(config, {"impedance.damping": damping, "impedance.damping_ratio": 0.0})
