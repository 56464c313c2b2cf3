"""Other people's files, which lie beside the repository where they are at hand."""

from pathlib import Path

import pytest

FOLDER = Path(__file__).resolve().parents[2] / "shared"


def reference_file(name):
    """Return a file's path, or skip the test."""
    if not (path := FOLDER / name).exists():
        pytest.skip(f"the reference file {name} is not beside the repository")
    return path
