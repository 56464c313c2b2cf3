"""Reads a parameter file, as people write them, into values by dotted key."""

import difflib
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from ..errors import ConfigError
from ..topics import CONTROLLER_NODE

MAX_BYTES = 1_000_000
_MAX_EVENTS = 20_000  # a full file for 70 joints has about 1,000
_MAX_DEPTH = 16
_CHARACTERS_PER_EVENT = MAX_BYTES // _MAX_EVENTS  # what an alias of a long text counts for
_HEADER = "ros__parameters"
_UNSEEN = {
    rb"(?m)^ *\t": "is indented with a tab: use spaces",
    "\N{NO-BREAK SPACE}".encode(): "has a no-break space: type a plain one",
}
_Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


def read_document(path: Path) -> dict[str, Any]:
    """Return the controller's values in a file. Scalars stay text until the schema reads them.

    Under ROS's headers, a node's own section wins over a wildcard's, and other nodes' sections
    are passed over.
    """
    entries = read_entries(path)
    values: dict[str, Any] = {}
    headers = {header for header, _ in entries}
    ours = [header for header in headers if _addresses_us(header)]
    if headers and not ours:
        raise ConfigError(
            f"{path} has parameters for {', '.join(sorted(headers))} only: "
            f"head them with '/**' or '{CONTROLLER_NODE}'"
        )
    for header in headers.difference(ours):
        if difflib.get_close_matches(header.rsplit("/", 1)[-1], [CONTROLLER_NODE], cutoff=0.93):
            raise ConfigError(
                f"{path} has a section for '{header}': did you mean '{CONTROLLER_NODE}'?"
            )
    places = {place: header for header in sorted(ours) if (place := _namespace(header))}
    if len(places) > 1:
        sections = " and ".join(places.values())
        raise ConfigError(f"{path} has sections for {sections}: keep one in a file")
    for wanted in sorted(ours, key=lambda header: (header.endswith(CONTROLLER_NODE), len(header))):
        values |= {key: value for (header, key), value in entries.items() if header == wanted}
    return values


def read_entries(path: Path) -> dict[tuple[str, str], Any]:
    """Return every value by (node header, dotted key); refuse huge files and duplicate keys."""
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise ConfigError(f"cannot read {path}: {error.strerror}") from None
    if len(content) > MAX_BYTES:
        raise ConfigError(f"{path} is over 1 MB, so it is no parameter file: check the path")
    if not content.strip():
        raise ConfigError(f"{path} is empty: write parameters in it, or name a profile")
    entries: dict[tuple[str, str], Any] = {}
    try:
        _check_size(content)
        root = yaml.compose(content, Loader=_Loader)
        if root is not None and not isinstance(root, yaml.MappingNode):
            raise ConfigError("write 'key: value' lines, such as 'impedance.stiffness: 400'")
        for keys, node in _leaves(root, ()) if root else ():
            split = keys.index(_HEADER) if _HEADER in keys else -1
            entry = ("/".join(keys[: max(split, 0)]), ".".join(keys[split + 1 :]))
            if entry in entries:
                raise _duplicate(entry[1], node)
            entries[entry] = _value(node)
    except yaml.reader.ReaderError as error:
        raise ConfigError(
            f"{path}: byte {error.position} is no UTF-8 text: save as UTF-8"
        ) from None
    except yaml.YAMLError as error:
        reason = " ".join(str(error).replace('in "<byte string>",', "at").split())
        raise ConfigError(f"{path} is not valid YAML: {reason}{_unseen_cause(content)}") from None
    except ConfigError as error:
        raise ConfigError(f"{path}: {error}") from None
    return entries


def _addresses_us(header: str) -> bool:
    return header.rsplit("/", 1)[-1] in ("", "*", "**", CONTROLLER_NODE)


def _namespace(header: str) -> str:
    """Return the namespace that a header is for, or nothing if it is for any."""
    *parents, name = header.strip("/").split("/")
    named = [parent for parent in parents if "*" not in parent]
    return f"/{'/'.join(named)}" if named or (name == CONTROLLER_NODE and not parents) else ""


def _unseen_cause(content: bytes) -> str:
    """Name a character that spoils YAML but looks like a space."""
    for pattern, remedy in _UNSEEN.items():
        if found := re.search(pattern, content):
            line = content.count(b"\n", 0, found.end()) + 1
            return f"; line {line} {remedy}"
    return ""


def _check_size(content: bytes) -> None:
    """Count what the file expands to before building it: aliases can multiply without bound."""
    sizes: dict[str, int] = {}
    opened: list[tuple[str | None, int]] = []
    total = 0
    for event in yaml.parse(content, Loader=_Loader):
        total += 1
        if isinstance(event, yaml.AliasEvent):
            recursive = any(anchor == event.anchor for anchor, _ in opened)
            total += _MAX_EVENTS if recursive else sizes.get(str(event.anchor), 0)
        elif isinstance(event, yaml.ScalarEvent):
            sizes[str(event.anchor)] = len(event.value) // _CHARACTERS_PER_EVENT
        elif isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, total))
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, start = opened.pop()
            sizes[str(anchor)] = total - start
        if total > _MAX_EVENTS or len(opened) > _MAX_DEPTH:
            raise ConfigError("it expands too far for a parameter file: remove nested aliases")


def _leaves(node: yaml.Node, keys: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], yaml.Node]]:
    if not isinstance(node, yaml.MappingNode):
        if keys[-1] != _HEADER:  # a header with nothing under it
            yield keys, node
        return
    seen = set()
    for key_node, value_node in node.value:
        if not isinstance(key_node, yaml.ScalarNode) or key_node.value == "<<":
            raise ConfigError(f"line {key_node.start_mark.line + 1}: write each key out by name")
        key = key_node.value.strip()
        if key in seen:
            raise _duplicate(".".join((*keys, key)).split(f"{_HEADER}.")[-1], key_node)
        seen.add(key)
        yield from _leaves(value_node, (*keys, key))


def _value(node: yaml.Node) -> Any:
    if isinstance(node, yaml.SequenceNode):
        return [_value(entry) for entry in node.value]
    if isinstance(node, yaml.MappingNode):
        raise ConfigError(f"line {node.start_mark.line + 1}: a list holds plain values only")
    return None if node.tag.endswith(":null") else node.value


def _duplicate(key: str, node: yaml.Node) -> ConfigError:
    return ConfigError(f"line {node.start_mark.line + 1}: duplicate key '{key}': keep one")
