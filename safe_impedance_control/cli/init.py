"""`safe-impedance init`: write a parameter file for another arm."""

import argparse
import json
import sys
import textwrap
from pathlib import Path
from typing import Any

from ..config import Config, load_config
from ..config.schema import PARAMETERS
from ..errors import InputError
from ..robot import Robot
from ..robot.sizing import Sizing, size_arm
from .common import writable_file

_HEADER = """\
# Parameters for one arm, from `safe-impedance init`. They overlay the gen3 profile.
# Lists have one entry for each of robot.joints. Look at each line marked CHECK.
/**:
  ros__parameters:"""
# They do not follow from the URDF, but most users change them.
_DEFAULTS_SHOWN = (
    "robot.gravity",
    "impedance.mass",
    "impedance.damping",
    "impedance.stiffness",
    "wrench.source",
    "control.command_interface",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument("urdf", type=Path, metavar="URDF", help="the arm's description")
    parser.add_argument(
        "--tool-frame", required=True, metavar="LINK", help="the link that has the impedance"
    )
    parser.add_argument("--output", required=True, type=Path, metavar="FILE", help="what to write")
    parser.add_argument("--force", action="store_true", help="replace FILE if it exists")


def run(options: argparse.Namespace) -> int:
    """Write the file, and say what in it is a guess."""
    sizing = size_arm(options.urdf, options.tool_frame)
    config = load_config(overrides=sizing.values)
    Robot(config.robot)
    output = writable_file(options.output)
    if output.exists() and output.samefile(options.urdf):
        raise InputError(f"{output} is the URDF itself: name another --output")
    try:
        with output.open("w" if options.force else "x", encoding="utf-8") as file:
            file.write(_document(config, sizing))
    except FileExistsError:
        raise InputError(f"{output} exists: name another --output, or add --force") from None
    except OSError as error:
        raise InputError(f"cannot write {output}: {error.strerror}; choose another") from None
    for key, texts in sizing.warnings.items():
        for text in texts:
            print(f"warning: {key}: {text}", file=sys.stderr)
    print(f"wrote {output} for {', '.join(config.robot.joints)}")
    print(f"try it: safe-impedance campaign --config {output}")
    return 0


def _document(config: Config, sizing: Sizing) -> str:
    lines, last_section = [_HEADER], ""
    for key, value in config.to_dict().items():
        if key in sizing.values or key in _DEFAULTS_SHOWN:
            section, name = key.split(".")
            if section != last_section:
                lines.append(f"    {section}:")
            parameter, last_section = PARAMETERS[key], section
            notes = [parameter.meaning + (f" [{parameter.unit}]" if parameter.unit else "")]
            notes += [f"CHECK: {text}." for text in sizing.warnings.get(key, [])]
            lines += [f"      # {line}" for note in notes for line in textwrap.wrap(note, 92)]
            lines.append(f"      {name}: {_yaml(value)}")
    return "\n".join(lines) + "\n"


def _yaml(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_yaml, value))}]"
    return ".inf" if value == float("inf") else json.dumps(value, ensure_ascii=False)
