"""Finds the bundled `config/` and `urdf/` folders in a checkout and in every kind of install."""

from functools import cache
from pathlib import Path

from ..errors import ConfigError


@cache
def share_folder() -> Path:
    """Return the folder that holds `config/` and `urdf/`."""
    package = Path(__file__).resolve().parents[1]
    installs = (parent / "share" / package.name for parent in package.parents)
    for folder in (package.parent, *installs):
        if (folder / "config" / "gen3.yaml").is_file():
            return folder
    raise ConfigError(f"share/{package.name} is not found above {package}: reinstall the package")
