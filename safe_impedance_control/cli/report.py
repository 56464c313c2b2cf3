"""`safe-impedance report`: turn a rosbag2 recording into an HTML report."""

import argparse
from pathlib import Path

from ..recordings.bag import read_recording
from ..report.recording_page import conclusion, recording_page
from .common import writable_file, write_file

_PAGE = "report.html"
_HTML = (".html", ".htm")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the bag, --output and --namespace."""
    parser.add_argument(
        "bag", type=Path, metavar="BAG", help="a bag's folder, or its .mcap or .db3 file"
    )
    parser.add_argument(
        "--output",
        type=Path,
        default=Path(_PAGE),
        metavar="PATH",
        help=f"an .html file, or a folder to put {_PAGE} in (./{_PAGE})",
    )
    parser.add_argument("--namespace", metavar="NS", help="the arm's, if the bag holds several")


def run(options: argparse.Namespace) -> int:
    """Write the report, and print its conclusion. A fault in the recording is no failure."""
    # Anything but an .html name is a folder, so a slip can never overwrite the recording.
    is_page = options.output.suffix.lower() in _HTML
    path = writable_file(options.output if is_page else options.output / _PAGE)
    recording = read_recording(options.bag, options.namespace)
    html = recording_page(recording, options.bag.resolve().name).html()
    write_file(path, html.encode(errors="replace"))
    print(f"{conclusion(recording)[0]}\nReport: {path}")
    return 0
