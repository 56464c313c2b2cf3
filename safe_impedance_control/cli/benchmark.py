"""`safe-impedance benchmark`: the measurements behind the docs' figures, on this machine."""

import argparse
import pkgutil
from importlib import import_module

from .. import benchmarks
from . import Subparser
from .common import MAX_RUNS, number

NAMES = [module.name for module in pkgutil.iter_modules(benchmarks.__path__) if not module.ispkg]
_DEFAULT = "step"


def add_arguments(parser: Subparser) -> None:
    """Declare the name, and the options of the benchmark that is named."""
    given = parser.given
    name = given[0] if given and given[0] in NAMES else _DEFAULT
    module = import_module(f".{name}", benchmarks.__name__)
    parser.description = module.__doc__
    parser.add_argument("name", nargs="?", choices=NAMES, help=f"what to measure ({_DEFAULT})")
    parser.set_defaults(run=module.run)
    parser.register("type", int, number(int, 0, MAX_RUNS))  # so that no count is without a limit
    if hasattr(module, "add_arguments"):
        module.add_arguments(parser)


def run(options: argparse.Namespace) -> int:
    """Measure, and print the figures."""
    return int(options.run(options) or 0)
