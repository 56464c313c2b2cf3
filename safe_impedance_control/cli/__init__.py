"""The `safe-impedance` command. Each subcommand is a module with `add_arguments` and `run`."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from ..errors import SafeImpedanceError

_COMMANDS = {
    "simulate": "Run a scenario on the simulated arm, with no ROS.",
    "check": "Test a tuning against the conditions of the guarantee.",
    "campaign": "Run many random pushes on wrong models, and count the limits crossed.",
    "envelope": "Find the delay, push, mismatch and surface at which a tuning fails.",
    "study": "Reproduce the paper's studies in an HTML report.",
    "watch": "Show a running arm in the terminal: its state, limits and timing.",
    "report": "Turn a rosbag2 recording into an HTML report.",
    "identify": "Measure an arm's drives, payload and delay, and write its parameters.",
    "probe": "Check a real Gen3 before its first run: read-only, until you type yes.",
    "init": "Write a parameter file for another arm.",
    "benchmark": "Time the control step, or measure another of the docs' figures.",
}
_SIM_EXTRA = ("lz4", "matplotlib", "mujoco", "PIL", "rosbags", "tqdm", "zstandard")


class Subparser(argparse.ArgumentParser):
    """A subcommand's parser. `given` is what follows its name, for options that depend on that."""

    given: Sequence[str] = ()


def main(argv: Sequence[str] | None = None) -> int:
    """Run a subcommand. Return 0 on success, 1 if what it tests fails, and 2 on bad input."""
    arguments = list(sys.argv[1:] if argv is None else argv)
    os.environ.setdefault("MPLBACKEND", "Agg")
    if isinstance(sys.stdout, io.TextIOWrapper):  # not every locale has γ or N·m
        sys.stdout.reconfigure(errors="backslashreplace")
    parser = argparse.ArgumentParser(
        prog="safe-impedance", description="Simulate, check and report on an impedance controller."
    )
    commands = parser.add_subparsers(
        dest="command", required=True, metavar="COMMAND", parser_class=Subparser
    )
    try:
        for name, summary in _COMMANDS.items():
            subparser = commands.add_parser(name, help=summary, description=summary)
            if arguments[:1] == [name]:  # importing the others would cost seconds
                command = import_module(f".{name}", __name__)
                subparser.given = arguments[1:]
                command.add_arguments(subparser)
        options = parser.parse_args(arguments)
        status = int(command.run(options))
        sys.stdout.flush()
        return status
    except SafeImpedanceError as error:
        print(f"error: {error}", file=sys.stderr)
    except ModuleNotFoundError as error:
        if error.name not in _SIM_EXTRA:
            raise
        remedy = "install the sim extra, with pip install '.[sim]' in a checkout"
        print(f"error: this command needs {error.name}: {remedy}", file=sys.stderr)
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # as under `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 2
