"""Builds a checked Config from a profile, a file and overrides."""

import dataclasses
import os
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import ConfigError
from .addressing import PARAMS_FILE, ROS_OWN_KEYS, Reader, read_document
from .conditions import require_conditions
from .document import Entry
from .grippers import GRIPPERS
from .parameter import PER_JOINT
from .paths import share_folder
from .plausibility import Yardstick, require_plausible
from .schema import PARAMETERS, SECTIONS, Config
from .spelling import PROFILE, unknown_key
from .urdf_source import anchored

PROFILES = ("gen3", "paper", "gazebo", "cautious", "gen3_current", "gen3_torque")
# What lies between motor and link, and so matters whatever the driver accepts.
LINK_SIDE = ("robot.sensor_friction", "robot.joint_stiffness")

_KEYS_IN_A_DUMP = 87  # at least: as many as the first release had

Source = str | os.PathLike[str]


def load_config(
    source: Source = "gen3",
    overrides: Mapping[str, Any] | None = None,
    *,
    namespace: str | None = None,
) -> Config:
    """Load a profile or a parameter file, and check it.

    Args:
        source: A profile's name, such as `cautious`, or the path of a YAML file. A file overlays
            the profile that its `profile` key names, or else `gen3`.
        overrides: Values by dotted or nested key, which win over the source. Unlike a file's,
            they are not held against the URDF.
        namespace: Which arm's part to take, from a file that serves several.

    Raises:
        ConfigError: A key is unknown, a value is out of range, or the tuning voids the guarantee.
    """
    return load_layers([source], overrides, Reader(namespace))


def load_layers(
    sources: list[Source], overrides: Mapping[str, Any] | None = None, reader: Reader | None = None
) -> Config:
    """Do as `load_config` does, with each source laid over the one before."""
    config = assemble(sources, overrides, reader)
    require_conditions(config)
    return config


def assemble(
    sources: list[Source], overrides: Mapping[str, Any] | None = None, reader: Reader | None = None
) -> Config:
    """Check each value on its own, but not the conditions between them.

    An override that is an `Entry` counts as written by a user, like the values in a file.
    """
    defaults = _read("gen3", None)
    values: dict[str, Any] = dict(defaults)
    for source in sources:
        if source != "gen3":
            values |= _read(source, reader)
    values |= _known(_flatten(overrides or {}))
    joints = _convert("robot.joints", values["robot.joints"], 0)
    joint_count = len(joints)
    if list(joints) != defaults["robot.joints"].value:  # Another arm derives what it can.
        values = {
            key: entry
            for key, entry in values.items()
            if not (PARAMETERS[key].derived and entry is defaults.get(key))
        }
    if joint_count != len(defaults["robot.joints"].value):
        for key in LINK_SIDE:  # A profile's are the Gen3's, and `cautious` serves other arms too.
            if isinstance(values[key], Entry) and values[key].bundled:
                values[key] = defaults[key]
    gen3_only = [
        key
        for key, entry in defaults.items()
        if PARAMETERS[key].size == PER_JOINT
        and values.get(key) is entry
        and isinstance(entry.value, list)
    ]
    if gen3_only and joint_count != len(defaults["robot.joints"].value):
        raise ConfigError(
            f"robot.joints has {joint_count} names, but {', '.join(gen3_only)} are still the "
            "Gen3's: set them, or write the file with `safe-impedance init`"
        )
    written = {
        key: entry.where
        for key, entry in values.items()
        if isinstance(entry, Entry) and not entry.bundled
    }
    sections: dict[str, dict[str, Any]] = {name: {} for name in SECTIONS}
    for key, parameter in PARAMETERS.items():
        section, name = key.split(".")
        if key not in values and parameter.derived:
            factor, source = parameter.derived
            values[key] = np.round(factor * values[source], 9)
        sections[section][name] = values[key] = _convert(key, values[key], joint_count)
    gripper, wrench = GRIPPERS.get(values["robot.gripper"]), sections["wrench"]
    if gripper and wrench["source"] == "sensor" and not wrench["tool_mass"]:
        wrench["tool_mass"] = gripper.mass
        wrench["tool_com"] = _convert("wrench.tool_com", [0, 0, gripper.com], joint_count)
    config = Config(**{name: SECTIONS[name](**entries) for name, entries in sections.items()})
    require_plausible(config, written)
    return config


def update_config(
    config: Config, changes: Mapping[str, Any], yardstick: Yardstick | None = None
) -> Config:
    """Return `config` with live changes, or raise a ConfigError with the reason."""
    converted = {}
    for key, value in _known(_flatten(changes)).items():
        converted[key] = _convert(key, value, len(config.robot.joints))
    updated = replace_values(config, converted)
    changed = changed_keys(config, updated)
    if yardstick:
        yardstick.require(updated, dict.fromkeys(changed, "refused"))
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


def _read(source: Source, reader: Reader | None) -> dict[str, Entry]:
    if source in PROFILES:
        entries = dict(_read_profile(str(source)))
    elif os.path.exists(path := os.path.expanduser(source)):  # noqa: PTH110, PTH111 (Path's raise)
        entries = read_document(Path(path), reader)
    else:
        raise ConfigError(f"'{source}' is no file and no profile ({', '.join(PROFILES)})")
    base = entries.pop(PROFILE, None)
    if nested := entries.pop(PARAMS_FILE, None):
        if len(entries) < _KEYS_IN_A_DUMP:
            raise nested.error("a file cannot name another: give each as an argument")
        base = None  # `ros2 param dump`: every value is here, whatever its source
    if not base:
        return entries
    if (profile := str(base.value).lower()) not in PROFILES:
        raise base.error(f"profile must be one of {', '.join(PROFILES)}, not {base.value!r}")
    return _read(profile, None) | entries


@cache
def _read_profile(name: str) -> dict[str, Entry]:
    entries = read_document(share_folder() / "config" / f"{name}.yaml")
    return {key: dataclasses.replace(entry, bundled=True) for key, entry in entries.items()}


def _convert(key: str, given: Any, joint_count: int) -> Any:
    """Check one value. The error for an entry says where it stands."""
    entry = given if isinstance(given, Entry) else None
    value = entry.value if entry else given
    try:
        if key == "robot.urdf" and isinstance(value, str | os.PathLike):
            value = anchored(str(value), entry.folder if entry else Path.cwd())
        return PARAMETERS[key].convert(key, value, joint_count)
    except ConfigError as error:
        raise entry.error(error) if entry else error from None


def _flatten(values: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in values.items():
        name = f"{prefix}{key}"
        flat |= _flatten(value, f"{name}.") if isinstance(value, Mapping) else {name: value}
    return flat


def _known(values: Mapping[str, Any]) -> dict[str, Any]:
    """Keep the schema's keys, and refuse unknown ones."""
    known = {}
    for key, value in values.items():
        if key in PARAMETERS:
            if value is None:
                raise ConfigError(f"{key} has no value: give it one")
            known[key] = value
        elif key.split(".")[0] not in ROS_OWN_KEYS and not (key in SECTIONS and value is None):
            raise ConfigError(unknown_key(key))
    return known
