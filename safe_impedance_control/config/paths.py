"""Finds files: the bundled ones in every kind of install, and those that users name."""

import os
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from urllib.parse import unquote

from ..errors import ConfigError

_OWN_PACKAGE = __name__.split(".")[0]
_IN_PACKAGE = re.compile(r"(?:package://([^/]+)|\$\(find(?:-pkg-share)? +([^ )]+) *\))/*")
_MANIFEST_NAME = re.compile(rb"<name>\s*(\S+?)\s*</name>")
_SEARCHED_SIDEWAYS = 5  # folders above a file, in which a package may lie under another name


@cache
def share_folder() -> Path:
    """Return the folder that holds `config/` and `urdf/`."""
    package = Path(__file__).resolve().parents[1]
    installs = (parent / "share" / package.name for parent in package.parents)
    for folder in (package.parent, *installs):
        if (folder / "config" / "gen3.yaml").is_file():
            return folder
    raise ConfigError(f"share/{package.name} is not found above {package}: reinstall the package")


def resolve_path(name: str, folder: Path) -> Path:
    """Return the file that `name` stands for in a file that lies in `folder`. It may not exist.

    `name` is a path, absolute or relative to `folder`, or starts with `~`, `file://`,
    `package://PACKAGE` or `$(find PACKAGE)`.

    Raises:
        ConfigError: The package is not found, or the name is of no such form.
    """
    name = name.strip()
    if "\0" in name:
        raise ConfigError(f"{name!r} is no path")
    if name.startswith("file://"):
        name = name.removeprefix("file://").removeprefix("localhost")
        name = name if os.path.exists(name) else unquote(name)  # noqa: PTH110 (it never raises)
    if found := _IN_PACKAGE.match(name):
        return package_folder(found[1] or found[2], folder) / name[found.end() :]
    if re.match(r"\w+://", name):
        raise ConfigError(f"cannot open {name}: give a path, or a package:// or file:// address")
    return folder / os.path.expanduser(name)  # noqa: PTH111 (Path's raises on an unknown user)


def is_file(path: Path) -> bool:
    """Tell whether a file exists. `Path.is_file` raises on a long name or a closed folder."""
    return os.path.isfile(path)  # noqa: PTH113


def package_folder(package: str, near: Path) -> Path:
    """Find a ROS package: an installed one, or else one whose source lies around `near`."""
    if package == _OWN_PACKAGE:
        return share_folder()
    for folder in _places(package, near.absolute()):
        if os.path.isdir(folder):  # noqa: PTH112 (it never raises)
            return folder
    raise ConfigError(
        f"package '{package}' is not found: source its workspace, or add the folder that holds "
        "it to ROS_PACKAGE_PATH"
    )


def _places(package: str, near: Path) -> Iterator[Path]:
    for variable, below in (("AMENT_PREFIX_PATH", "share"), ("ROS_PACKAGE_PATH", "")):
        for prefix in filter(None, os.environ.get(variable, "").split(os.pathsep)):
            yield Path(prefix, below, package)
    around = (near, *near.parents)
    # A repository often has another name than its package, and the package's Python folder has
    # the same one, so a manifest outranks a folder's name.
    yield from (folder for folder in around if _package_name(folder / "package.xml") == package)
    yield from (folder / package for folder in around)
    for folder in around[:_SEARCHED_SIDEWAYS]:
        manifests = (child / "package.xml" for child in _children(folder))
        yield from (file.parent for file in manifests if _package_name(file) == package)


def _children(folder: Path) -> list[Path]:
    try:
        return sorted(folder.iterdir())
    except OSError:
        return []


def _package_name(manifest: Path) -> str:
    try:
        found = _MANIFEST_NAME.search(manifest.read_bytes())
    except OSError:
        return ""
    return found[1].decode(errors="replace") if found else ""
