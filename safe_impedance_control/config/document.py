"""Reads a parameter file, as people write them, into entries that know their line."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from ..errors import ConfigError

MAX_BYTES = 1_000_000
HEADER = "ros__parameters"
_MAX_EVENTS = 20_000  # a full file for 70 joints has about 1,000
_MAX_DEPTH = 16
_CHARACTERS_PER_EVENT = MAX_BYTES // _MAX_EVENTS  # what an alias of a long text counts for
# ROS's launch system writes its lists as tuples.
_TAGS = {
    f"tag:yaml.org,2002:{name}"
    for name in ("null", "bool", "int", "float", "str", "timestamp", "seq", "map", "python/tuple")
}
_SLIPS = {
    r"(?m)^ *```": "is a code fence: remove it",
    r"(?m)^ *\t": "is indented with a tab: use spaces",
    "\N{NO-BREAK SPACE}": "has a no-break space: type a plain one",
    r"(?m)^ *[\w.]+ *:?=": "has an equals sign: write 'key: value'",
    r"(?m)^ *[\w.]+:[^\s/]": "has no space after its colon: add one",
}
_Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


@dataclass(frozen=True)
class Entry:
    """One written value. Scalars stay text until the schema reads them."""

    key: str  # dotted
    value: Any
    where: str  # such as "my.yaml, line 3"
    folder: Path  # what a relative path starts from
    node: str = ""  # the name or pattern above ros__parameters, if there is one
    fault: str = ""  # why the value cannot be read, which matters only if it is ours
    bundled: bool = False  # whether it comes from one of our profiles

    def error(self, text: object) -> ConfigError:
        """Return an error that says where the entry stands."""
        return ConfigError(f"{self.where}: {text}")


def read_entries(path: Path) -> list[Entry]:
    """Return every node's entries, in order. Refuse bad YAML, huge files and duplicate keys."""
    root = _compose(path)
    if root is None:
        return []
    folder = path.resolve().parent
    entries: dict[tuple[str, str], Entry] = {}
    for keys, line, node, fault in _leaves(path, root, (), 0, ""):
        where, split = f"{path}, line {line}", keys.index(HEADER) if HEADER in keys else -1
        name = "/".join(["", *(part.strip("/") for part in keys[:split])]) if split > 0 else ""
        key, value = ".".join(keys[split + 1 :]), _value(node)
        if not key and value is not None:
            raise ConfigError(f"{path}, line {node.start_mark.line + 1}: {misshapen(value)}")
        if (name, key) in entries:
            raise ConfigError(f"{where}: duplicate key '{key or name}': keep one")
        entries[name, key] = Entry(key, value, where, folder, name, fault or _list_fault(node))
    return list(entries.values())


def misshapen(value: Any) -> str:
    """Say how to mend a value that stands where `key: value` lines belong."""
    if isinstance(value, list):
        return "write 'key: value' lines, with no dash before them"
    slip = next((text for pattern, text in _SLIPS.items() if re.search(pattern, value)), None)
    return f"'{value[:60]}' {slip}" if slip else f"write 'key: value' lines, not '{value[:60]}'"


def _compose(path: Path) -> yaml.Node | None:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise ConfigError(f"cannot read {path}: {error.strerror}") from None
    if len(content) > MAX_BYTES:
        raise ConfigError(f"{path} is over 1 MB, so it is no parameter file: check the path")
    if not content.strip():
        raise ConfigError(f"{path} is empty: write parameters in it, or name a profile")
    try:
        _check_size(content)
        root: yaml.Node | None = yaml.compose(content, Loader=_Loader)
    except yaml.reader.ReaderError as error:
        raise ConfigError(
            f"{path}: byte {error.position} is no UTF-8 text: save as UTF-8"
        ) from None
    except yaml.YAMLError as error:
        reason = " ".join(str(error).replace('in "<byte string>",', "at").split())
        raise ConfigError(f"{path} is not valid YAML: {reason}{_likely_slip(content)}") from None
    except ConfigError as error:
        raise ConfigError(f"{path}: {error}") from None
    return root


def _likely_slip(content: bytes) -> str:
    """Name a slip that spoils YAML, which the parser often notices only lines later."""
    text = content.decode(errors="replace")
    for pattern, remedy in _SLIPS.items():
        if found := re.search(pattern, text):
            line = text.count("\n", 0, found.end()) + 1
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
            raise ConfigError(
                "it expands too far for a parameter file: remove nested aliases, or split it"
            )


def _leaves(
    path: Path, node: yaml.Node, keys: tuple[str, ...], line: int, fault: str
) -> Iterator[tuple[tuple[str, ...], int, yaml.Node, str]]:
    """Yield the keys down to each value, its line, the value, and a fault in it or above it."""
    fault = fault or _tag_fault(node)
    if not _pairs(node):
        yield keys, line, node, fault
        return
    seen = set()
    for key_node, value_node in node.value:
        line = key_node.start_mark.line + 1
        if not isinstance(key_node, yaml.ScalarNode) or key_node.value.strip() in ("<<", ""):
            raise ConfigError(f"{path}, line {line}: write each key out by name")
        key = key_node.value.strip()
        # As in ROS, a node may have several sections.
        if key in seen and not any(name.value == HEADER for name, _ in _pairs(value_node)):
            dotted = ".".join((*keys, key)).split(f"{HEADER}.")[-1]
            raise ConfigError(f"{path}, line {line}: duplicate key '{dotted}': keep one")
        seen.add(key)
        yield from _leaves(path, value_node, (*keys, key), line, fault or _tag_fault(key_node))


def _pairs(node: yaml.Node) -> list[tuple[yaml.Node, yaml.Node]]:
    return node.value if isinstance(node, yaml.MappingNode) else []


def _value(node: yaml.Node) -> Any:
    if isinstance(node, yaml.SequenceNode):
        return [_value(entry) for entry in node.value]
    return None if isinstance(node, yaml.MappingNode) or node.tag.endswith(":null") else node.value


def _list_fault(node: yaml.Node) -> str:
    for entry in node.value if isinstance(node, yaml.SequenceNode) else ():
        if not isinstance(entry, yaml.ScalarNode):
            return "a list holds plain values only, and 'key: value' lines have no dash"
        if fault := _tag_fault(entry):
            return fault
    return ""


def _tag_fault(node: yaml.Node) -> str:
    if node.tag in _TAGS:
        return ""
    tag = node.tag.replace("tag:yaml.org,2002:", "!!")
    return f"the tag {tag} is not implemented: write the value itself, in SI units and radians"
