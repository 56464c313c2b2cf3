"""What a node's command line says of its parameters."""

import sys
from pathlib import Path

from ...config.addressing import PARAMS_FILE
from ...config.schema import PARAMETERS
from ...config.spelling import PROFILE
from ...errors import ConfigError

_FILE_FLAG, _VALUE_FLAGS = "--params-file", ("-p", "--param")


def params_files() -> dict[Path, set[str]]:
    """Return each --params-file, in order, with the names that a later -p sets."""
    files: dict[Path, set[str]] = {}
    for flag, value in zip(sys.argv, sys.argv[1:], strict=False):
        if flag == _FILE_FLAG:
            files.pop(Path(value), None)
            files[Path(value)] = set()
        elif flag in _VALUE_FLAGS:
            for later in files.values():
                later.add(value.partition(":=")[0].rpartition(":")[2])
    return files


def refuse_ignored_arguments() -> None:
    """Refuse a setting that ROS would pass over, or take for the name of a topic."""
    for_ros = False
    for before, word in zip(sys.argv, sys.argv[1:], strict=False):
        for_ros = word == "--ros-args" or (for_ros and word != "--")
        name = word.split("=")[0].removesuffix(":")
        if not for_ros and name in (_FILE_FLAG, *_VALUE_FLAGS):
            raise ConfigError(f"ROS ignores {name} here: put --ros-args before it")
        if name in (*PARAMETERS, PROFILE, PARAMS_FILE) and before not in (
            *_VALUE_FLAGS,
            _FILE_FLAG,
        ):
            raise ConfigError(f"'{word}' sets no parameter: write --ros-args -p {name}:=VALUE")
