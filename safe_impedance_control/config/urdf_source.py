"""The forms that `robot.urdf` takes."""

import re
import shlex
from pathlib import Path

from ..errors import ConfigError
from .paths import is_file, resolve_path, share_folder
from .schema import URDF_FROM_TOPIC

_FIRST_ARGUMENT = re.compile(r"\s[\w-]+:=")


def is_xml(source: str) -> bool:
    """Tell the URDF itself from the name of one."""
    return source.lstrip("\ufeff \t\r\n").startswith("<")


def split_arguments(source: str) -> tuple[str, dict[str, str]]:
    """Split `FILE name:=value ...`, as xacro's command line has it, into its two parts."""
    found = _FIRST_ARGUMENT.search(source)
    if not found:
        return source.strip(), {}
    try:
        pairs = [word.split(":=", 1) for word in shlex.split(source[found.start() :])]
        return source[: found.start()].strip(), dict(pairs)
    except ValueError:
        raise ConfigError(f"write xacro's arguments as name:=value, unlike in '{source}'") from None


def join_arguments(path: Path | str, arguments: dict[str, str]) -> str:
    """Undo `split_arguments`."""
    return " ".join([str(path), *(f"{k}:={shlex.quote(value)}" for k, value in arguments.items())])


def anchored(source: str, folder: Path) -> str:
    """Return `source`, as written in `folder`, in a form that means the same from anywhere."""
    if source == URDF_FROM_TOPIC or is_xml(source):
        return source
    name, arguments = split_arguments(source)
    if not name:
        raise ConfigError("robot.urdf is empty: name a file, or remove the line")
    path = resolve_path(name, folder)
    bundled = not is_file(path) and is_file(share_folder() / "urdf" / name)
    return join_arguments(name if bundled else path, arguments)
