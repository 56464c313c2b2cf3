"""Picks one node's entries from a file that may serve other nodes and other arms too."""

import difflib
import logging
import re
from dataclasses import dataclass
from pathlib import Path

from ..errors import ConfigError
from ..topics import CONTROLLER_NODE, SIM_NODE
from .document import Entry, read_entries
from .paths import is_file, share_folder
from .schema import PARAMETERS, SECTIONS
from .spelling import PROFILE, is_our_key, looks_like_ours, swallowed_key, unknown_key

ROS_OWN_KEYS = ("use_sim_time", "start_type_description_service", "qos_overrides")
PARAMS_FILE = "params_file"
_WILDCARDS = {"*": r"/\w+", "**": r"(/\w+)*"}
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Reader:
    """Who reads a file. A node that has another name still takes the controller's sections."""

    namespace: str | None = None  # None for a command, which has no node
    name: str = CONTROLLER_NODE
    own_keys: tuple[str, ...] = ()  # the node's parameters beyond the schema's


def read_document(path: Path, reader: Reader | None = None) -> dict[str, Entry]:
    """Return the reader's entries by key. The most specific section wins.

    Raises:
        ConfigError: Something that is probably meant for the reader cannot be understood.
    """
    reader, entries = reader or Reader(), read_entries(path)
    names, nodes = (CONTROLLER_NODE, reader.name), list(dict.fromkeys(e.node for e in entries))
    # The sections that are some controller's, each with its first entry.
    arms = {e.node: e for e in reversed(entries) if _is_for_a_controller(e, names)}
    ours = _sections_for(reader, names, nodes, arms, path)
    _refuse_strays([entry for entry in entries if entry.node not in ours], reader, arms, ours)
    if nodes and not ours and not arms:
        raise ConfigError(
            f"{path} has parameters for {', '.join(node[1:] for node in nodes)} only: "
            f"head them with '/**' or '{CONTROLLER_NODE}'"
        )
    if arms and arms.keys().isdisjoint(ours):
        _note_other_arms(path, reader, list(arms))
    shared = any(node and _name(node) not in _WILDCARDS for node in nodes)
    taken: dict[str, Entry] = {}
    foreign = []
    for node in sorted(ours, key=_specificity):
        section = [entry for entry in entries if entry.node == node]
        for before, entry in zip([None, *section], section, strict=False):
            if key := swallowed_key(entry.value):
                raise entry.error(f"{key} has become part of {entry.key}: write it as 'key: value'")
            if entry.key in taken and not taken[entry.key].node:
                raise entry.error(f"duplicate key '{entry.key}', also outside the header: keep one")
            if entry.key in (*PARAMETERS, PROFILE, PARAMS_FILE):
                taken[entry.key] = _readable(entry)
            elif _is_foreign(entry, before, reader, shared):
                foreign.append(entry.key)
    if foreign:
        _log.warning("warning: %s: left to other nodes: %s", path, ", ".join(foreign))
    return taken


def _sections_for(
    reader: Reader, names: tuple[str, ...], nodes: list[str], arms: dict[str, Entry], path: Path
) -> list[str]:
    """Return the sections that reach the reader, by ROS's rules for names and wildcards."""
    places = {_namespace(node) for node in arms if node and not _is_everywhere(node)}
    if reader.namespace is None and len(places) > 1:
        raise ConfigError(
            f"{path} has sections for the arms in {' and '.join(sorted(places))}: "
            "say which, with --namespace"
        )
    if reader.namespace is None and places - {"/"}:
        _log.warning("warning: %s: taking the part for %s, the only arm named", path, *places)
    # A file whose only arm has no namespace is written for one arm, wherever that runs.
    if reader.namespace is None:
        spaces = places or {"/", *map(_namespace, arms)}
    else:
        spaces = {reader.namespace, *(places if places == {"/"} else ())}
    full = [f"/{space.replace('*', 'x')}/{name}" for space in spaces for name in names]
    full = [re.sub("/+", "/", name) for name in full]
    return [node for node in nodes if not node or any(_matches(node, name) for name in full)]


def _matches(node: str, full_name: str) -> bool:
    parts = re.sub(r"(/\*\*)+", "/**", node).split("/")[1:]
    pattern = "".join(_WILDCARDS.get(part) or re.escape(f"/{part}") for part in parts)
    return re.fullmatch(pattern, full_name) is not None


def _name(node: str) -> str:
    return node.rpartition("/")[2]


def _namespace(node: str) -> str:
    """Return the namespace in a section's name, without what `**` leaves open."""
    return node.rpartition("/")[0].replace("/**", "") or "/"


def _is_everywhere(node: str) -> bool:
    """Tell a section that picks no namespace, such as `/**` or `/*/NAME`."""
    *spaces, name = node.split("/")[1:]
    return set(spaces) <= set(_WILDCARDS) and (bool(spaces) or name == "**")


def _specificity(node: str) -> tuple[bool, bool, int, int]:
    parts = node.split("/")[1:]
    named = bool(parts) and parts[-1] not in _WILDCARDS
    own = named and parts[-1] != CONTROLLER_NODE
    return named, own, sum(part not in _WILDCARDS for part in parts), len(node)


def _is_our_setting(entry: Entry) -> bool:
    return is_our_key(entry.key) or (entry.key.lower() == PROFILE and _names_a_profile(entry))


def _names_a_profile(entry: Entry) -> bool:
    return is_file(share_folder() / "config" / f"{str(entry.value).lower()}.yaml")


def _is_for_a_controller(entry: Entry, names: tuple[str, ...]) -> bool:
    if _name(entry.node) in names:
        return True
    if _name(entry.node) not in ("", *_WILDCARDS):
        return False
    return entry.key in (*PARAMETERS, PROFILE) or looks_like_ours(entry.key, shared=True)


def _refuse_strays(
    others: list[Entry], reader: Reader, arms: dict[str, Entry], ours: list[str]
) -> None:
    """Refuse our settings under a name that is no controller's."""
    renamed = reader.name not in (CONTROLLER_NODE, SIM_NODE)
    if renamed and any(_name(node) == reader.name for node in ours):
        return  # the other names are then other arms
    for entry in others:
        name = _name(entry.node)
        if entry.node in arms or name == SIM_NODE:
            continue
        if difflib.get_close_matches(name, [CONTROLLER_NODE], cutoff=0.93):
            raise entry.error(f"this is a section for '{name}': did you mean '{CONTROLLER_NODE}'?")
        if _is_our_setting(entry):
            raise entry.error(
                f"{entry.key} stands under '{name}', where no controller reads it: "
                f"head that section with '{CONTROLLER_NODE}' or '/**'"
            )


def _note_other_arms(path: Path, reader: Reader, arms: list[str]) -> None:
    """Speak up about a file in which every setting of ours is for another arm."""
    own = re.sub("/+", "/", f"/{reader.namespace or ''}/{CONTROLLER_NODE}")
    text = f"{path} has nothing for {own}, only for {' and '.join(reversed(arms))}"
    if any(_name(node) == CONTROLLER_NODE for node in arms):  # it lists the arms, and not this one
        raise ConfigError(f"{text}: correct the namespace, or give this arm a section, even empty")
    _log.warning("warning: %s", text)


def _readable(entry: Entry) -> Entry:
    if entry.fault:
        raise entry.error(f"{entry.key}: {entry.fault}")
    if entry.value is None:
        raise entry.error(f"{entry.key} has no value: give it one, or remove the line")
    return entry


def _is_foreign(entry: Entry, before: Entry | None, reader: Reader, shared: bool) -> bool:
    """Tell another node's key from one that says nothing. Refuse every other."""
    key = entry.key
    if key in ("", *SECTIONS) and entry.value is None and not entry.fault:
        return False
    if before and f"{before.key}.{key}" in PARAMETERS:
        raise entry.error(f"'{key}' belongs to '{before.key}': indent it further")
    nested = ".".join(key.split(".")[-2:]) in PARAMETERS
    if key in reader.own_keys or (key.split(".")[0] in ROS_OWN_KEYS and not nested):
        return False
    if _name(entry.node) not in _WILDCARDS:
        raise entry.error(entry.fault or unknown_key(key, entry.value))
    if looks_like_ours(key, shared=shared) or entry.value == "cautious":
        remedy = "(if it is another node's, put it under that node's name)"
        raise entry.error(entry.fault or f"{unknown_key(key, entry.value)} {remedy}")
    return True
