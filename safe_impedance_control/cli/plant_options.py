"""The choice of a simulated arm, which `simulate`, `campaign` and `envelope` share."""

import argparse
from typing import Any

from ..config import Config
from ..sim.gen3 import PLANTS, SPREAD
from .common import chosen_config, number


def add_plant_arguments(parser: argparse.ArgumentParser) -> None:
    """Add --plant and --spread."""
    parser.add_argument(
        "--plant",
        choices=PLANTS,
        default="rigid",
        help="a rigid arm as the parameters describe it, or a real Gen3 in this mode (rigid)",
    )
    parser.add_argument(
        "--spread",
        type=number(float, 0, 0.6),
        default=SPREAD,
        help=f"how far each figure of a real Gen3 varies ({SPREAD})",
    )


def config_for_plant(
    options: argparse.Namespace, overrides: dict[str, Any] | None = None
) -> Config:
    """Load --config. An arm in position mode has the stock driver, which takes nothing else."""
    stock = {"control.command_interface": "position", "robot.effort_sign": -1}
    facts = stock if options.plant == "position" else {}
    return chosen_config(options, facts | (overrides or {}))
