"""Builds a checked Config from a profile, a file and overrides."""

import dataclasses
import difflib
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import ConfigError
from .conditions import require_conditions
from .document import read_document
from .parameter import PER_JOINT
from .paths import share_folder
from .schema import PARAMETERS, SECTIONS, Config
from .urdf_source import anchored

PROFILES = ("gen3", "paper", "gazebo", "cautious")
ROS_OWN_KEYS = ("use_sim_time", "start_type_description_service", "qos_overrides")

_KEYS_IN_A_DUMP = 87  # at least: as many as the first release had

Source = str | os.PathLike[str]


def load_config(source: Source = "gen3", overrides: Mapping[str, Any] | None = None) -> Config:
    """Load a profile or a parameter file, and check it.

    Args:
        source: `gen3`, `paper`, `gazebo`, `cautious`, or the path of a YAML file. A file overlays
            the profile that its `profile` key names, or else `gen3`.
        overrides: Values by dotted or nested key, which win over the source.

    Raises:
        ConfigError: A key is unknown, a value is out of range, or the tuning voids the guarantee.
    """
    return load_layers([source], overrides)


def load_layers(sources: list[Source], overrides: Mapping[str, Any] | None = None) -> Config:
    """Do as `load_config` does, with each source laid over the one before."""
    config = assemble(sources, overrides)
    require_conditions(config)
    return config


def assemble(sources: list[Source], overrides: Mapping[str, Any] | None = None) -> Config:
    """Check each value on its own, but not the conditions between them."""
    defaults = _read("gen3")
    values = dict(defaults)
    for source in sources:
        if source != "gen3":
            values |= _read(source)
    values |= _known(_flatten(overrides or {}), Path.cwd())
    joint_count = len(PARAMETERS["robot.joints"].convert("robot.joints", values["robot.joints"], 0))
    gen3_only = [
        key
        for key, value in values.items()
        if PARAMETERS[key].size == PER_JOINT
        and value is defaults.get(key)
        and isinstance(value, list)
    ]
    if gen3_only and joint_count != len(defaults["robot.joints"]):
        raise ConfigError(
            f"robot.joints has {joint_count} names, but {', '.join(gen3_only)} are still the "
            "Gen3's: set them, or write the file with `safe-impedance init`"
        )
    sections: dict[str, dict[str, Any]] = {name: {} for name in SECTIONS}
    for key, parameter in PARAMETERS.items():
        section, name = key.split(".")
        if key not in values and parameter.derived:
            factor, source = parameter.derived
            values[key] = np.round(factor * values[source], 9)
        sections[section][name] = values[key] = parameter.convert(key, values[key], joint_count)
    return Config(**{name: SECTIONS[name](**entries) for name, entries in sections.items()})


def update_config(config: Config, changes: Mapping[str, Any]) -> Config:
    """Return `config` with live changes, or raise a ConfigError with the reason."""
    converted = {}
    for key, value in _known(_flatten(changes), Path.cwd()).items():
        converted[key] = PARAMETERS[key].convert(key, value, len(config.robot.joints))
    updated = replace_values(config, converted)
    changed_keys(config, updated)
    require_conditions(updated)
    return updated


def changed_keys(old: Config, new: Config) -> list[str]:
    """List the keys that differ, and refuse a change to a start-only parameter."""
    keys = [
        key
        for section in SECTIONS
        if getattr(old, section) is not getattr(new, section)
        for key in (f"{section}.{name}" for name in vars(getattr(old, section)))
        if not np.array_equal(old[key], new[key])
    ]
    for key in keys:
        if not PARAMETERS[key].live:
            raise ConfigError(f"{key} is read at start only: set it in the file and restart")
    return keys


def replace_values(config: Config, values: Mapping[str, Any]) -> Config:
    """Return `config` with other values, unchecked."""
    sections: dict[str, Any] = {}
    for key, value in values.items():
        section, name = key.split(".")
        current = sections.get(section, getattr(config, section))
        sections[section] = dataclasses.replace(current, **{name: value})
    return dataclasses.replace(config, **sections)


def _read(source: Source) -> dict[str, Any]:
    path = share_folder() / "config" / f"{source}.yaml" if source in PROFILES else Path(source)
    path = path.expanduser()
    if not path.exists():
        raise ConfigError(f"'{source}' is no file and no profile ({', '.join(PROFILES)})")
    values = read_document(path)
    base = values.pop("profile", None)
    if "params_file" in values and len(values.keys() & PARAMETERS.keys()) >= _KEYS_IN_A_DUMP:
        del values["params_file"]  # `ros2 param dump`: every value is here, whatever its source
        base = None
    if base is not None and base not in PROFILES:
        raise ConfigError(f"{path}: profile must be one of {', '.join(PROFILES)}, not {base!r}")
    try:
        return (_read(base) if base else {}) | _known(values, path.resolve().parent)
    except ConfigError as error:
        raise ConfigError(f"{path}: {error}") from None


def _flatten(values: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in values.items():
        name = f"{prefix}{key}"
        flat |= _flatten(value, f"{name}.") if isinstance(value, Mapping) else {name: value}
    return flat


def _known(values: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """Keep the schema's keys, refuse unknown ones, and anchor a relative URDF path at `folder`."""
    known = {}
    for key, value in values.items():
        if key in PARAMETERS:
            if value is None:
                raise ConfigError(f"{key} has no value: give it one, or remove the line")
            known[key] = value
        elif key.split(".")[0] not in ROS_OWN_KEYS and not (key in SECTIONS and value is None):
            raise ConfigError(f"unknown parameter '{key}': {_suggest(key)}")
    urdf = known.get("robot.urdf")
    if isinstance(urdf, str | os.PathLike):
        known["robot.urdf"] = anchored(str(urdf), folder)
    return known


def _suggest(key: str) -> str:
    same_name = [name for name in PARAMETERS if name.split(".")[1] == key.split(".")[-1].lower()]
    close = difflib.get_close_matches(key.lower(), PARAMETERS, n=1, cutoff=0.75) or same_name
    if close:
        return f"did you mean {' or '.join(repr(name) for name in close)}?"
    return "docs/parameters.md lists the valid ones"
