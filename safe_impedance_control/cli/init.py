"""`safe-impedance init`: write a parameter file for another arm."""

import argparse
import sys
from pathlib import Path

from ..config import load_config
from ..config.paths import resolve_path
from ..config.urdf_source import join_arguments, split_arguments
from ..config.writing import document
from ..errors import InputError
from ..robot import Robot
from ..robot.sizing import size_arm
from .common import write_new_file

_HEADER = """\
Parameters for one arm, from `safe-impedance init`. They overlay the gen3 profile.
Lists have one entry for each of robot.joints. Look at each line marked CHECK."""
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
    parser.add_argument(
        "urdf", metavar="URDF", help="the arm's URDF or xacro file: a path, or package://..."
    )
    parser.add_argument("arguments", nargs="*", metavar="NAME:=VALUE", help="for a xacro file")
    parser.add_argument(
        "--tool-frame", required=True, metavar="LINK", help="the link that has the impedance"
    )
    parser.add_argument("--output", required=True, type=Path, metavar="FILE", help="what to write")
    parser.add_argument("--force", action="store_true", help="replace FILE if it exists")


def run(options: argparse.Namespace) -> int:
    """Write the file, and say what in it is a guess."""
    name, arguments = split_arguments(options.urdf)
    if not all(":=" in word for word in options.arguments):
        raise InputError("name one URDF, and write each of xacro's arguments as NAME:=VALUE")
    arguments |= dict(word.split(":=", 1) for word in options.arguments)
    urdf, output = resolve_path(name, Path.cwd()), options.output
    source = join_arguments(urdf.resolve(), arguments)
    sizing = size_arm(source, options.tool_frame)
    config = load_config(overrides=sizing.values)
    Robot(config.robot)
    if output.exists() and output.samefile(urdf):
        raise InputError(f"{output} is the URDF itself: name another --output")
    values = {key: config[key] for key in (*sizing.values, *_DEFAULTS_SHOWN)}
    notes = {key: [f"CHECK: {text}." for text in texts] for key, texts in sizing.warnings.items()}
    write_new_file(output, document(_HEADER, values, notes), force=options.force)
    for key, texts in sizing.warnings.items():
        for text in texts:
            print(f"warning: {key}: {text}", file=sys.stderr)
    print(f"wrote {output} for {', '.join(config.robot.joints)}")
    print(f"try it: safe-impedance campaign --config {output}")
    return 0
