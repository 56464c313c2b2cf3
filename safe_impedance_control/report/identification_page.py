"""An identification's report: the figures, what stayed hidden, and the fit behind them."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from ..identify.findings import Curves, Finding, Identification, Quantity
from ..identify.parameters import Setting
from ..identify.windows import HOP, Windows
from ..numerics.arrays import Array
from .page import Cell, Header, Page, Row
from .style import BLUE, GREY, VERMILION, add_legend, render_svg

_PLOT = (5.5, 2.0)  # inches
_SHOWN_UNITS = {"s": ("ms", 1e3), "m": ("mm", 1e3)}


def identification_page(
    found: Identification, settings: Mapping[str, Setting], names: Sequence[str]
) -> Page:
    """Build the report on the recordings called `names`."""
    log, unrevealed = found.windows.log, found.unrevealed()
    page = Page(f"The arm in “{'”, “'.join(names)}”", f"{np.ptp(log.time):.1f} s of {log.name}.")
    page.paragraph(conclusion(found), "neutral" if unrevealed else "good")
    page.heading("Figures")
    page.paragraph(
        "Each ± is a 95% interval. A rough figure is too unsure to use, and is not written. The "
        "drives' figures are in units of the torque asked, and hold for the recorded mode only.",
        "quiet",
    )
    of_joints = {n: q for n, q in found.quantities.items() if q.parts == log.robot.joints}
    page.table([Header(["", *log.robot.joints]), *_figure_rows(of_joints)])
    page.table(_other_rows({n: q for n, q in found.quantities.items() if n not in of_joints}))
    page.heading("What the motion could not reveal")
    if unrevealed:
        rows = [
            ["; ".join(what), f"{why[0].upper()}{why[1:]}."] for why, what in unrevealed.items()
        ]
        page.table([Header(["Figure", "Why, or what it takes"]), *rows], "even")
    page.paragraph(
        f"{found.caveat} No motion tells a payload from an error in the URDF's last link. Friction "
        "at rest, the joints' stiffness and drift with temperature are not measured."
    )
    page.heading("Parameters")
    page.table(_setting_rows(found, settings))
    page.heading("The motion")
    page.table([Header(["", *log.robot.joints]), *_motion_rows(found.windows)])
    if found.touched:
        page.paragraph(
            f"The tool was pushed for {found.touched:.0%} of the time, which is left out."
        )
    page.heading("The fit")
    page.paragraph("Averages over 0.1 s. A joint is fitted only while it slides.", "quiet")
    for curves in found.curves:
        page.plots(curves.title, dict(_plots(curves, log.robot.joints)))
    return page


def conclusion(found: Identification) -> str:
    """Say how much was revealed."""
    every = [finding for quantity in found.quantities.values() for finding in quantity.findings]
    return f"The motion revealed {sum(f.revealed for f in every)} of {len(every)} figures."


def summary(found: Identification) -> str:
    """Return the figures as lines for a terminal."""
    lines = []
    for name, quantity in found.quantities.items():
        if any(finding.shown for finding in quantity.findings):
            figures = (
                _figure(f, quantity)
                if f.revealed
                else f"({_figure(f, quantity)})"
                if f.shown
                else "?"
                for f in quantity.findings
            )
            lines += [f"{_label(name, quantity)}:", "    " + "  ".join(figures).replace(" ± ", "±")]
    lines += [
        f"Not revealed: {'; '.join(what)}: {why}." for why, what in found.unrevealed().items()
    ]
    return "\n".join([*lines, found.caveat, conclusion(found)])


def _label(name: str, quantity: Quantity) -> str:
    unit = _SHOWN_UNITS.get(quantity.unit, (quantity.unit,))[0]
    return f"{name} [{unit}]" if unit else name


def _figure(finding: Finding, quantity: Quantity) -> str:
    """Round to two digits of the uncertainty."""
    scale = _SHOWN_UNITS.get(quantity.unit, ("", 1.0))[1]
    value, error = scale * finding.value, scale * finding.error
    digits = min(max(1 - math.floor(math.log10(max(error, 1e-9))), 0), 3)
    return f"{round(value, digits) + 0.0:.{digits}f} ± {max(error, 10**-digits):.{digits}f}"


def _cell(finding: Finding, quantity: Quantity) -> Cell:
    if not finding.shown:
        return Cell(badge="unknown")
    value, error = _figure(finding, quantity).split(" ", 1)
    return Cell(value, error, "" if finding.revealed else "rough", "bad")


def _figure_rows(quantities: Mapping[str, Quantity]) -> Iterator[list[str | Cell]]:
    for name, quantity in quantities.items():
        yield [_label(name, quantity), *(_cell(f, quantity) for f in quantity.findings)]


def _other_rows(quantities: Mapping[str, Quantity]) -> Iterator[Row]:
    rows = list(_figure_rows(quantities))
    width = max(map(len, rows))
    yield Header(["", "Value"] if width == 2 else ["", "Value, or x in the tool frame", "y", "z"])
    for row in rows:
        yield [*row, "", ""][:width]


def _setting_rows(found: Identification, settings: Mapping[str, Setting]) -> Iterator[Row]:
    yield Header(["Parameter", "In the recording", "Written"])
    for key, setting in settings.items():
        before, after = (
            ", ".join(f"{number:.3g}" for number in np.atleast_1d(value))
            for value in (found.windows.log.config[key], setting.value)
        )
        yield [key, before, Cell(after, setting.reason)]


def _motion_rows(windows: Windows) -> Iterator[Row]:
    def largest(values: Array) -> Array:
        return np.array(np.nan_to_num(np.abs(values)).max(axis=0))

    for name, values in {
        "Range [rad]": np.nanmax(windows.q, axis=0) - np.nanmin(windows.q, axis=0),
        "Top speed [rad/s]": largest(windows.dq),
        "Top acceleration [rad/s²]": largest(windows.ddq),
        "Slid forward [s]": HOP * (windows.direction > 0).sum(axis=0),
        "Slid backward [s]": HOP * (windows.direction < 0).sum(axis=0),
    }.items():
        yield [name, *(f"{value:.2f}" for value in values)]


def _plots(curves: Curves, joints: Sequence[str]) -> Iterator[tuple[str, bytes]]:
    for joint, measured, fitted in zip(joints, curves.measured.T, curves.fitted.T, strict=True):
        left = (measured - fitted)[np.isfinite(measured - fitted)]
        if len(left):
            caption = f"{joint}: the fit leaves {np.sqrt(np.mean(left**2)):.2g} N·m RMS"
            yield caption, render_svg(partial(_draw, curves.time, measured, fitted), *_PLOT)


def _draw(time: Array, measured: Array, fitted: Array, axes: Axes) -> None:
    axes.plot(time, measured, color=GREY, linewidth=2.2, alpha=0.45, label="recorded")
    axes.plot(time, fitted, color=BLUE, linewidth=0.8, label="fitted")
    axes.plot(time, measured - fitted, color=VERMILION, linewidth=0.8, label="difference")
    axes.set(xlabel="time [s]", ylabel="[N·m]", xlim=(time[0], time[-1]))
    add_legend(axes)
