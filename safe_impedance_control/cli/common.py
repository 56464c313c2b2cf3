"""Argument types and checks that the subcommands share."""

import argparse
import math
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..config import Config, load_config
from ..errors import InputError

MAX_RUNS = 100_000  # half a day on one core


def add_config_argument(parser: argparse.ArgumentParser) -> None:
    """Add --config and --namespace, for `chosen_config`."""
    parser.add_argument(
        "--config", default="gen3", metavar="FILE", help="a profile or a parameter file (gen3)"
    )
    add_namespace_argument(parser)


def add_namespace_argument(parser: argparse.ArgumentParser) -> None:
    """Add --namespace, for a parameter file."""
    parser.add_argument("--namespace", metavar="NS", help="the arm's, if the file serves several")


def chosen_config(options: argparse.Namespace, overrides: dict[str, Any] | None = None) -> Config:
    """Load what --config and --namespace name."""
    return load_config(options.config, overrides, namespace=options.namespace)


def number(kind: type, least: float, most: float = math.inf) -> Callable[[str], Any]:
    """Return an argument type for a finite int or float within a range."""

    def parse(text: str) -> Any:
        try:
            value = kind(text)
        except ValueError:
            value = math.nan
        if not least <= value <= most or value == math.inf:
            name = "a whole number" if kind is int else "a number"
            span = (
                f"of at least {least:g}" if most == math.inf else f"from {least:g} to {most:,.10g}"
            )
            raise argparse.ArgumentTypeError(f"give {name} {span}, not '{text}'")
        return value

    return parse


def writable_folder(folder: Path) -> Path:
    """Create `folder` and prove that it takes files, before any work depends on that."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}; choose another") from None
    return folder


def writable_file(path: Path) -> Path:
    """Do as `writable_folder` does for the folder of a file."""
    if path.is_dir():
        raise InputError(f"{path} is a folder: name a file in it")
    return writable_folder(path.parent) / path.name


def write_file(path: Path, content: bytes) -> None:
    """Write a result, or raise an InputError."""
    try:
        path.write_bytes(content)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def write_new_file(path: Path, text: str, *, force: bool) -> None:
    """Write a file that the user may go on to edit, so that only --force replaces it."""
    try:
        with writable_file(path).open("wb" if force else "xb") as file:
            file.write(text.encode("utf-8", "surrogateescape"))  # a path keeps its bytes
    except FileExistsError:
        raise InputError(f"{path} exists: name another --output, or add --force") from None
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}; choose another") from None


def writable_picture(path: Path) -> Path:
    """Do as `writable_file` does, for a name that Matplotlib can save to."""
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"cannot save a picture as {path}: end its name in .png, .svg or .pdf")
    return writable_file(path)
