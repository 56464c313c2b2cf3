"""How every plot looks: a colour-blind-safe palette, limits, and rendering without a display."""

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

# Okabe and Ito's palette, without its yellow, which vanishes on white.
BLUE, VERMILION, GREEN, ORANGE, SKY, PURPLE = (
    "#0072b2",
    "#d55e00",
    "#009e73",
    "#e69f00",
    "#56b4e9",
    "#cc79a7",
)
INK, GREY = "#1c2430", "#66707d"
_SERIES = (BLUE, VERMILION, GREEN, ORANGE, SKY, PURPLE, INK)
_DASHES = ("-", (0, (5, 1.5)), (0, (1.5, 1)))

Draw: TypeAlias = Callable[[Axes], None]

_SETTINGS: dict[Any, Any] = {
    "font.size": 9.5,
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e8ebef",
    "xtick.color": GREY,
    "ytick.color": GREY,
    "lines.linewidth": 1.5,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "svg.hashsalt": "fixed",  # so that the same runs give the same file
}


@contextmanager
def styled_figure(width: float, height: float) -> Iterator[Figure]:
    """Yield an empty figure, sized in inches, whatever the user's matplotlibrc says."""
    with matplotlib.style.context(["default", _SETTINGS]):
        yield Figure((width, height), layout="constrained")


def render_svg(draw: Draw, width: float, height: float, left: float | None = None) -> bytes:
    """Draw one plot. Plots with the same `left` margin, in inches, line up above each other."""
    with styled_figure(width, height) as figure:
        axes = figure.add_subplot()
        draw(axes)
        if left is not None:
            figure.set_layout_engine("none")
            axes.set_position(
                (left / width, 0.48 / height, 1 - (left + 0.15) / width, 1 - 0.82 / height)
            )
        image = io.BytesIO()
        figure.savefig(image, format="svg", metadata={"Date": None, "Creator": None})
    return image.getvalue()


def series_style(index: int) -> dict[str, Any]:
    """Return a colour and a dash pattern, so that lines differ in greyscale too."""
    return {"color": _SERIES[index % len(_SERIES)], "linestyle": _DASHES[index % len(_DASHES)]}


def draw_limits(axes: Axes, *levels: float, label: str = "limit") -> None:
    """Draw horizontal limits, with one entry in the legend."""
    for index, level in enumerate(levels):
        name = None if index else label
        axes.axhline(level, color=INK, linewidth=0.9, linestyle=(0, (6, 3)), label=name)


def add_legend(axes: Axes, columns: int = 5) -> None:
    """Put the legend above the plot, where it hides nothing."""
    if axes.get_legend_handles_labels()[0]:
        axes.legend(
            loc="lower left",
            bbox_to_anchor=(0, 1.01),
            ncols=columns,
            borderaxespad=0,
            columnspacing=1.1,
            handletextpad=0.5,
        )
