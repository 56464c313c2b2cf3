"""`safe-impedance identify`: measure an arm from its motion, and write its parameters."""

import argparse
import shlex
import sys
from pathlib import Path

from ..config import load_config
from ..config.writing import document
from ..errors import ConfigError, InputError
from ..identify.excitation import REACH
from ..identify.findings import identify
from ..identify.from_bag import read_bag
from ..identify.from_table import read_table
from ..identify.log import ArmLog
from ..identify.parameters import departures, settings
from ..identify.table import FIELDS
from ..report.identification_page import identification_page, summary
from ..robot import Description
from .common import number, writable_folder, write_file, write_new_file

_PARAMETERS, _PAGE, _URDF, _BAG = "arm.yaml", "arm.html", "arm.urdf", "recording"
_TABLES = (".csv", ".tsv", ".txt")
_HEADER = """\
Parameters for one arm, from `safe-impedance identify`: those that were in force in the recording,
and what it measured. {page} shows the fit. Look at each line marked CHECK."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    add = parser.add_argument
    add("recordings", nargs="*", type=Path, metavar="RECORDING", help="a bag, or a .csv file")
    add("--move", action="store_true", help="move the running arm, and record that")
    add("--yes", action="store_true", help="move without asking first")
    add(
        "--reach",
        type=number(float, 0.01, 1),
        default=REACH,
        metavar="M",
        help=f"how far the tool may go along each axis, in m ({REACH:g})",
    )
    add("--output", type=Path, default=Path("identified"), metavar="DIR", help="(./identified)")
    add("--force", action="store_true", help=f"replace DIR/{_PARAMETERS} if it exists")
    add("--namespace", metavar="NS", help="the arm's, if it has one or a bag holds several")
    add("--config", metavar="FILE", help="the arm's parameters, if the recording lacks them")
    add(
        "--torque-constants",
        nargs="+",
        type=number(float, 1e-3, 1e4),
        metavar="K",
        help="for a .csv file with currents: N·m/A at each joint",
    )
    add(
        "--columns",
        nargs="+",
        type=_column,
        default=[],
        metavar="FIELD=NAME",
        help=f"for a .csv file: its own names for {', '.join(FIELDS)}, without the joint's number",
    )


def _column(text: str) -> tuple[str, str]:
    field, _, name = text.partition("=")
    if field not in FIELDS or not name:
        raise argparse.ArgumentTypeError(f"write FIELD=NAME, with one of {', '.join(FIELDS)}")
    return field, name


def run(options: argparse.Namespace) -> int:
    """Write the parameter file and the page. Fail if the controller would refuse that file."""
    if options.move == bool(options.recordings):
        raise InputError("name a recording, or else give --move to make one with the running arm")
    folder, paths = writable_folder(options.output), options.recordings
    if (folder / _PARAMETERS).exists() and not options.force:
        raise InputError(f"{folder / _PARAMETERS} exists: name another --output, or add --force")
    if options.move:
        paths = [_move(options, folder / _BAG)]
    logs = [_read(path, options) for path in paths]
    found = identify(logs)
    chosen, values = settings(found), departures(logs[-1].config)
    values |= {key: setting.value for key, setting in chosen.items()}
    if not _can_read_urdf(logs[-1]):
        write_new_file(folder / _URDF, logs[-1].robot.description.text(), force=options.force)
        values["robot.urdf"] = _URDF
    notes = {key: [setting.figures, setting.reason] for key, setting in chosen.items()}
    page = identification_page(found, chosen, [log.name for log in logs])
    write_file(folder / _PAGE, page.html().encode(errors="replace"))
    text = document(_HEADER.format(page=_PAGE), values, notes)
    write_new_file(folder / _PARAMETERS, text, force=options.force)
    print(f"{summary(found)}\nReport: {folder / _PAGE}\nParameters: {folder / _PARAMETERS}")
    try:
        load_config(folder / _PARAMETERS)
    except ConfigError as error:
        print(f"the controller would refuse them: {error}", file=sys.stderr)
        return 1
    print(f"try them: safe-impedance campaign --config {shlex.quote(str(folder / _PARAMETERS))}")
    return 0


def _move(options: argparse.Namespace, bag: Path) -> Path:
    if bag.exists():
        raise InputError(f"{bag} exists, and no recording is replaced: name another --output")
    if options.config:
        raise InputError("--move takes the running controller's parameters: leave out --config")
    if not (options.yes or sys.stdin.isatty()):
        raise InputError("--move asks before the arm moves: run it in a terminal, or add --yes")
    try:
        from ..ros.excitation import record_excitation
    except ModuleNotFoundError as error:
        raise InputError(f"--move needs ROS 2 ({error}): source its setup file") from None

    def confirm(motion: str) -> None:
        print(motion, flush=True)
        try:
            agreed = options.yes or input("Type yes to move the arm: ").strip().lower() == "yes"
        except EOFError:
            agreed = False
        if not agreed:
            raise InputError("the arm was not moved")

    try:
        record_excitation(options.namespace, options.reach, bag, confirm)
    finally:  # A motion that was cut short may have revealed something too.
        if bag.exists():
            print(f"Recording: {bag}", flush=True)
    return bag


def _read(path: Path, options: argparse.Namespace) -> ArmLog:
    config = options.config and load_config(options.config, namespace=options.namespace)
    if path.suffix.lower() in _TABLES:
        return read_table(
            path, config or load_config(), options.torque_constants, dict(options.columns)
        )
    return read_bag(path, options.namespace, config)


def _can_read_urdf(log: ArmLog) -> bool:
    """Tell whether robot.urdf names, on this machine, the model that was fitted."""
    try:
        return Description.from_path(log.config.robot.urdf).text() == log.robot.description.text()
    except ConfigError:
        return False
