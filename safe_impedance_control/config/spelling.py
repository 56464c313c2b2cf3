"""Tells a slip in one of our keys from another node's key, and suggests what was meant."""

import difflib
import re

from .document import HEADER, misshapen
from .schema import PARAMETERS, SECTIONS

PROFILE = "profile"
_KEYS = (*PARAMETERS, PROFILE)
# The last parts of our keys that other nodes use as whole names.
_COMMON = {"joints", "prefix", "rate", "frame", "base_frame", "urdf", "source", "gain", "delay"}
_COMMON |= {"autostart", "mock_hardware", "command_interface", "solver", "tolerance", "threshold"}
_SAFETY_WORDS = {"limit", "limits", "speed", "velocity", "vel", "torque", "force", "workspace"}
_SAFETY_WORDS |= {"stiffness", "damping", "impedance", "collision", "autostart", "cautious"}


def _bare(key: str) -> str:
    return re.sub(r"[\W_]", "", key.lower())


_BY_BARE = {_bare(key): key for key in _KEYS}


def looks_like_ours(key: str, *, shared: bool) -> bool:
    """Tell whether an unknown key under a wildcard was probably meant for the controller.

    Args:
        key: Dotted.
        shared: Whether the file has sections for nodes by name. If not, it is probably ours alone,
            and any key that speaks of a limit counts.
    """
    section, *below = key.lower().split(".")
    if (
        re.search(rf"[\s=:]|{HEADER}|^safe_impedance", key)
        or section in SECTIONS
        or _near(key, 0.87)
    ):
        return True
    if below:
        near_section = difflib.get_close_matches(section, SECTIONS, cutoff=0.85)
        return bool(near_section) or ".".join([section, *below][-2:]) in PARAMETERS
    if _same_name(key) and section not in _COMMON:
        return True
    return not shared and not _SAFETY_WORDS.isdisjoint(section.split("_"))


def is_our_key(key: str) -> bool:
    """Tell whether `key` is one of the schema's, give or take a slip."""
    return any(name != PROFILE for name in _near(key, 0.93))


def swallowed_key(value: object) -> str:
    """Return a key of ours that YAML took for more of the value above it, or nothing."""
    words = re.findall(r" ([\w.]+) *[:=]", value) if isinstance(value, str) else []
    return next((word for word in words if word in _KEYS), "")


def unknown_key(key: str, value: object = None) -> str:
    """Say that `key` is unknown, and how to mend it."""
    parts = key.split(".")
    if key in SECTIONS and isinstance(value, str | list):
        example = next(name for name in PARAMETERS if name.startswith(f"{key}."))
        return f"'{key}' is a section, with keys such as {example}: {misshapen(value)}"
    if re.search(r"[=:]", key):
        return misshapen(key)
    if slip := [part for part in parts if difflib.get_close_matches(part, [HEADER], cutoff=0.8)]:
        return f"'{slip[0]}' is misplaced or misspelt: '{HEADER}' stands once, with two underscores"
    if parts[0].startswith("/") or (len(parts) > 2 and ".".join(parts[-2:]) in PARAMETERS):
        return f"unknown parameter '{key}': check its indentation, right under '{HEADER}:'"
    near, same = _near(key, 0.75), _same_name(key)
    if close := (near or same) if len(parts) > 1 else (same or near):
        return f"unknown parameter '{key}': did you mean {' or '.join(map(repr, close))}?"
    return f"unknown parameter '{key}': docs/parameters.md lists the valid ones"


def _near(key: str, cutoff: float) -> list[str]:
    return [_BY_BARE[name] for name in difflib.get_close_matches(_bare(key), _BY_BARE, 1, cutoff)]


def _same_name(key: str) -> list[str]:
    return [name for name in _KEYS if name.split(".")[-1] == key.split(".")[-1].lower()]
