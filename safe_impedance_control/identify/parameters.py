"""Turns findings into parameters. What was not revealed keeps the value that was in force."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..config import Config, load_config
from ..config.loader import PROFILES
from ..config.schema import MODEL_ROTOR_SHARE, PARAMETERS
from . import findings as named
from .findings import Identification, Quantity

_DIGITS = 4  # after the point


@dataclass(frozen=True)
class Setting:
    """A parameter's new value, the figures behind it, and why it differs from them."""

    value: Any
    figures: str
    reason: str


def settings(found: Identification) -> dict[str, Setting]:
    """Return each parameter of which something was revealed."""
    config, chosen = found.windows.log.config, {}
    for key, name, factor, reason in _sources(found):
        if (quantity := found.quantities.get(name)) and quantity.hidden != list(quantity.parts):
            parameter, before = PARAMETERS[key], np.atleast_1d(config[key])
            revealed = [f.revealed for f in quantity.findings]
            values = np.where(revealed, [factor * f.value for f in quantity.findings], before)
            values = np.clip(values, parameter.at_least, parameter.at_most).round(_DIGITS) + 0.0
            value = values.tolist() if np.ndim(config[key]) else float(values[0])
            chosen[key] = Setting(value, _figures(quantity), reason)
    if chosen.keys() >= {"robot.friction", "robot.viscous_friction"} and not any(
        found.quantities[name].hidden for name in (named.FRICTION, named.VISCOUS)
    ):
        chosen["robot.friction_compensation"] = Setting(1.0, "", "The friction was measured.")
    return chosen


def departures(config: Config) -> dict[str, Any]:
    """Return the nearest profile, and the values in which `config` differs from it."""
    values, candidates = config.to_dict(), []
    for profile in PROFILES:
        usual = load_config(profile).to_dict()
        differing = {key: value for key, value in values.items() if value != usual[key]}
        candidates.append(differing if profile == "gen3" else differing | {"profile": profile})
    return min(candidates, key=len)


def _sources(found: Identification) -> Iterator[tuple[str, str, float, str]]:
    """Yield a key, its quantity, the factor between them, and the reason for that."""
    lighter = f"{MODEL_ROTOR_SHARE:g} of what was measured, as a heavy model raises the loop gain."
    yield "robot.rotor_inertia", named.INERTIA, MODEL_ROTOR_SHARE, lighter
    yield "robot.friction", named.FRICTION, 1.0, ""
    yield "robot.viscous_friction", named.VISCOUS, 1.0, ""
    yield "robot.load_friction", named.LOAD_FRICTION, 1.0, ""
    yield "robot.sensor_friction", named.SENSOR_FRICTION, 1.0, ""
    if found.obeys_sensors:
        reason = "Zero, as the drives obey their sensors: the commands carry the offsets too."
        yield "robot.effort_offset", named.OFFSET, 0.0, reason
    else:
        yield "robot.effort_offset", named.OFFSET, 1.0, ""
    on_sensor = found.windows.log.config.wrench.source == "sensor"
    yield "wrench.tool_mass", named.WRIST_MASS if on_sensor else named.MASS, 1.0, ""
    yield "wrench.tool_com", named.WRIST_CENTRE if on_sensor else named.CENTRE, 1.0, ""
    yield "control.delay", named.DELAY, 1.0, ""


def _figures(quantity: Quantity) -> str:
    figures = (f"{f.value:.3g}±{f.error:.2g}" if f.revealed else "?" for f in quantity.findings)
    kept = " CHECK: each ? was not revealed, and is unchanged." if quantity.hidden else ""
    return f"Measured: {', '.join(figures)}.{kept}"
