"""One schema for every parameter, and the loading and checking that it drives."""

from .loader import load_config, update_config
from .schema import Config

__all__ = ["Config", "load_config", "update_config"]
