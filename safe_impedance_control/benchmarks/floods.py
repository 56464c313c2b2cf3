"""How soon `~/hold` takes effect while one input floods the real nodes, in real time."""

import argparse
import tempfile
from pathlib import Path

import numpy as np

from ..ros.floods import FLOODS, flooded_holds


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument("--only", nargs="+", choices=FLOODS, default=list(FLOODS))
    parser.add_argument("--holds", type=int, default=20, help="under each flood")


def run(options: argparse.Namespace) -> int:
    """Print each flood's delays, from the request to the answer, which follows the hold."""
    print(f"{'flood':16} {'median':>9} {'worst':>9}  the node's last word")
    with tempfile.TemporaryDirectory() as logs:
        for name, delays, word in flooded_holds(options.only, max(options.holds, 1), Path(logs)):
            median, worst = 1e3 * np.median(delays), 1e3 * max(delays)
            print(f"{name:16} {median:6.1f} ms {worst:6.1f} ms  {word}", flush=True)
    return 0
