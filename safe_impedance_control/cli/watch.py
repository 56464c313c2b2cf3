"""`safe-impedance watch`: a running arm in the terminal."""

import argparse
from contextlib import closing

from rich.console import Console
from rich.live import Live

from ..errors import ConfigError
from ..ros.dashboard import dashboard

_MOST_VIEWS = 25  # to wait for the joints, before a single one is printed


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.epilog = "Ctrl-C ends it. Into a pipe or a file, it prints one view and ends."
    parser.add_argument("--namespace", metavar="NS", help="the arm's, if there are several")


def run(options: argparse.Namespace) -> int:
    """Show the arm until Ctrl-C."""
    try:
        from ..ros.watcher import views
    except ModuleNotFoundError as error:
        raise ConfigError(f"this needs ROS 2, but there is no {error.name}: source it") from None
    console = Console(highlight=False)
    with closing(views(options.namespace)) as stream:
        with console.status("looking for the controller"):
            next(stream)
        if console.is_terminal:
            with Live(console=console, screen=True, auto_refresh=False) as live:
                for view in stream:
                    live.update(dashboard(view), refresh=True)
        whole = (view for count, view in enumerate(stream) if view.arm or count >= _MOST_VIEWS)
        console.print(dashboard(next(whole)))
    return 0
