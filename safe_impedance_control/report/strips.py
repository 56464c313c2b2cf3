"""Draws a recording's charts as strips on one time axis."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes

from ..numerics.arrays import Array
from ..recordings.timeline import Spans
from .signals import Chart
from .style import BLUE, GREY, INK, ORANGE, PURPLE, VERMILION, add_legend, render_svg, series_style

_WIDTH, _HEIGHT, _LEFT = 11.0, 2.4, 1.45  # inches
_BUCKETS = 1000  # about one a pixel
_GAP = 10.0  # usual intervals between samples, beyond which a line is broken
_SHORTEST_GAP = 0.1  # s
_STATE_COLOURS = {"waiting": GREY, "holding": ORANGE, "fault": VERMILION, "guard": PURPLE}


@dataclass(frozen=True)
class Strips:
    """Draws from `start` to `end` [s], with a line at each time in `stops`."""

    start: float
    end: float
    stops: Sequence[float]

    def chart(self, chart: Chart) -> bytes:
        """Return lines and their limits, as SVG."""
        return render_svg(partial(self._draw_chart, chart), _WIDTH, _HEIGHT, _LEFT)

    def spans(self, spans: Spans) -> bytes:
        """Return a row of bars for each name, as SVG."""
        return render_svg(partial(self._draw_spans, spans), _WIDTH, 0.9 + 0.25 * len(spans), _LEFT)

    def _draw_chart(self, chart: Chart, axes: Axes) -> None:
        time, values, names = chart.signal
        inside = (time >= self.start) & (time <= self.end)
        for index, name in enumerate(names):
            line = outline(time[inside], values[inside, index])
            if len(line[0]):
                axes.plot(*line, label=_plain(name), linewidth=1.2, **series_style(index))
        axes.update_datalim([(self.start, 0.0)])
        low, high = axes.dataLim.intervaly
        reach = math.inf if chart.shows_limits else high - low
        in_view = [low, high]
        for label, limit in chart.limits.items():
            known = np.isfinite(limit.values).any(axis=0)
            for index, level in enumerate(limit.values.T[known]):
                name = "_" if index else label  # the legend skips a leading underscore
                axes.step(limit.time, level, "--", where="post", color=INK, lw=0.9, label=name)
                in_view += level[(level > low - reach) & (level < high + reach)].tolist()
        room = 0.05 * (max(in_view) - min(in_view)) or 1.0
        axes.set_ylim(min(in_view) - room, max(in_view) + room)
        axes.set_ylabel(f"[{chart.unit}]")
        self._finish(axes)

    def _draw_spans(self, spans: Spans, axes: Axes) -> None:
        thinnest = (self.end - self.start) / 500  # so that a single tick still shows
        for row, (name, intervals) in enumerate(spans.items()):
            bars = [(start, max(end - start, thinnest)) for start, end in intervals]
            axes.broken_barh(bars, (row - 0.35, 0.7), color=_STATE_COLOURS.get(name, BLUE), lw=0)
        axes.set_yticks(range(len(spans)), [_plain(name) for name in spans], color=INK, size=8.5)
        axes.set_ylim(len(spans) - 0.5, -0.5)
        self._finish(axes)

    def _finish(self, axes: Axes) -> None:
        if stops := [time for time in self.stops if self.start <= time <= self.end]:
            full_height = axes.get_xaxis_transform()
            axes.vlines(
                stops, 0, 1, VERMILION, transform=full_height, lw=5, alpha=0.3, label="stop"
            )
        axes.set(xlim=(self.start, max(self.end, self.start + 1e-3)), xlabel="time [s]")
        add_legend(axes, columns=10)


def outline(time: Array, values: Array) -> tuple[Array, Array]:
    """Thin a line to its extremes in each pixel, so no peak is lost, and break it at gaps."""
    known = np.isfinite(values)
    time, values = time[known], values[known]
    if len(time) < 2:
        return time, values
    intervals = np.diff(time)
    before_gap = np.flatnonzero(intervals > max(_GAP * np.median(intervals), _SHORTEST_GAP))
    kept = [0, len(time) - 1, *before_gap, *(before_gap + 1)]
    edges = np.unique(np.linspace(0, len(time), _BUCKETS + 1).astype(int))
    for first, end in pairwise(edges):
        kept += [first + values[first:end].argmin(), first + values[first:end].argmax()]
    order = np.unique(kept)
    breaks = np.searchsorted(order, before_gap) + 1
    return np.insert(time[order], breaks, np.nan), np.insert(values[order], breaks, np.nan)


def _plain(name: str) -> str:
    """Keep Matplotlib from reading a recorded name as a formula."""
    return name.replace("$", r"\$")
