"""`safe-impedance study`: reproduce the paper's studies in an HTML report."""

import argparse
from pathlib import Path

from ..report.studies import PAGE, report_files, tally
from ..studies import STUDIES, run_studies
from .common import number, writable_file, write_file


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the study's name, --output and --seed."""
    parser.add_argument("study", choices=("all", *STUDIES), help="the study to run")
    parser.add_argument(
        "--output",
        type=Path,
        default=Path("output/studies"),
        metavar="DIR",
        help=f"the folder for {PAGE} and the CSV files (%(default)s)",
    )
    parser.add_argument(
        "--seed", type=number(int, 0), default=0, metavar="N", help="draws the wrong models (0)"
    )


def run(options: argparse.Namespace) -> int:
    """Write the report. A claim that does not hold is a result, not a failure."""
    page = writable_file(options.output / PAGE)
    names = list(STUDIES) if options.study == "all" else [options.study]
    outcomes = run_studies(names, options.seed)
    for name, content in report_files(outcomes, options.seed).items():
        write_file(page.with_name(name), content)
    print(f"{tally(outcomes)}\nReport: {page}")
    return 0
