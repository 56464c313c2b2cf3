"""The counterparts of the twelve panels in the paper's two figures of results."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..numerics.arrays import Array
from ..studies import Trace
from ..studies.catalog import MISMATCH_LEVELS, run_of
from ..studies.plant import PUSH_END, PUSH_START
from ..studies.trial import DURATION
from .style import BLUE, GREY, VERMILION, add_legend, draw_limits, series_style

_ORDER = ("Proposed", "AWORM", "NIC")  # each keeps its colour in every panel
_TORQUE_VIEW = 1.9  # limits: a diverging run leaves the plot, and does not flatten the others
_SMALLEST_ERROR = 1e-6  # at the foot of the logarithmic axis

_Runs = Sequence[Trace]


@dataclass(frozen=True)
class Panel:
    """One panel, drawn from the runs of one condition."""

    title: str
    draw: Callable[[_Runs, Axes], None]


def tracking_error(runs: _Runs, axes: Axes) -> None:
    """Draw ‖z_imp - z‖ for each controller."""
    _plot_each(axes, runs, lambda run: run.error)
    axes.set_yscale("log")
    axes.set_ylim(_SMALLEST_ERROR, 3 * max(run.error.max() for run in runs))
    _finish(axes, runs, "$‖z_{imp} - z‖$ [m, quaternion]")


def _joint_2_torque(runs: _Runs, axes: Axes) -> None:
    """Draw the torque of the joint that carries the arm, for each controller."""
    limit = runs[0].rated[1]
    _plot_each(axes, runs, lambda run: run.torque[:, 1])
    draw_limits(axes, limit, -limit)
    axes.set_ylim(-_TORQUE_VIEW * limit, _TORQUE_VIEW * limit)
    _finish(axes, runs, "joint 2 torque [N·m]")


def least_barrier(runs: _Runs, axes: Axes) -> None:
    """Draw the smallest barrier value of all joints, for each controller."""
    _plot_each(axes, runs, lambda run: run.barrier)
    draw_limits(axes, 0.0, label="edge of the safe set")
    axes.set_ylim(-0.5, 1.1)
    _finish(axes, runs, "least barrier h [1]")


def _learning_error(runs: _Runs, axes: Axes) -> None:
    ours = [run_of("Proposed", runs)]
    _plot_each(axes, ours, lambda run: run.learning_error)
    axes.set_ylim(bottom=0)
    _finish(axes, ours, "‖r‖ [rad/s]")


def _wrench_margin(runs: _Runs, axes: Axes) -> None:
    run = run_of("Proposed", runs)
    axes.plot(run.time, run.wrench_margin, label="$F_{max}$", **series_style(0))
    axes.plot(run.time, run.force, label="$‖F_h‖$", **series_style(1))
    if run.slack.any():
        _mark_top(axes, run.time[run.slack > 0], "slack in use", marker="s", ms=3, color=GREY)
    axes.margins(y=0.1)
    _finish(axes, [run], "force [N]")


def _all_torques(runs: _Runs, axes: Axes) -> None:
    run = run_of("Proposed", runs)
    for joint, torque in enumerate(run.torque.T):
        axes.plot(
            run.time, torque, label=f"joint {joint + 1}", linewidth=1.1, **series_style(joint)
        )
    large, small = run.rated[0], run.rated[-1]
    draw_limits(axes, large, -large, label="limit, 1–4")
    for level, label in ((small, "limit, 5–7"), (-small, None)):
        axes.axhline(level, color=GREY, linewidth=0.9, linestyle=":", label=label)
    axes.set_ylim(-_TORQUE_VIEW * large, _TORQUE_VIEW * large)
    _finish(axes, [run], "torque asked for [N·m]")


def _mismatch_sweep(runs: _Runs, axes: Axes) -> None:
    percent = 100 * np.array(MISMATCH_LEVELS)
    errors = np.array(
        [[run.rms_error for run in runs if run.trial.mismatch == at] for at in MISMATCH_LEVELS]
    )
    finished = np.ma.masked_invalid(errors)
    low, high = finished.min(axis=1), finished.max(axis=1)
    axes.fill_between(percent, low, high, color=BLUE, alpha=0.15, linewidth=0, label="range")
    axes.plot(percent, finished.mean(axis=1), color=BLUE, label="mean")
    each = np.repeat(percent, errors.shape[1])
    axes.plot(each, finished.ravel(), ".", color=BLUE, markersize=4, label="one model")
    if len(lost := each[np.isinf(errors).ravel()]):
        _mark_top(axes, lost, f"{len(lost)} diverged", marker="X", color=VERMILION)
    axes.set_ylim(0, 1.2 * finished.filled(_SMALLEST_ERROR).max())
    axes.set(xlabel="model mismatch [%]", ylabel="RMS error [m, quaternion]")
    add_legend(axes)


def _mark_top(axes: Axes, places: Array, label: str, **style: Any) -> None:
    heights, along_x = np.full(len(places), 0.97), axes.get_xaxis_transform()
    axes.plot(places, heights, linestyle="none", transform=along_x, label=label, **style)


def _plot_each(axes: Axes, runs: _Runs, signal: Callable[[Trace], Array]) -> None:
    for run in runs:
        name = run.trial.controller
        style = series_style(_ORDER.index(name))
        # Wide and on top of a diverging run; under one that it coincides with.
        width, layer = (2.0, 2.1) if name == "Proposed" else (1.3, 2.0 if run.slack.any() else 2.2)
        axes.plot(run.time, signal(run), label=name, linewidth=width, zorder=layer, **style)


def _finish(axes: Axes, runs: _Runs, label: str) -> None:
    """Shade the push, mark where runs diverged, and label the axes."""
    axes.axvspan(PUSH_START, PUSH_END, color=GREY, alpha=0.1, linewidth=0, label="push")
    for row, run in enumerate(run for run in runs if run.diverged):
        name, end = run.trial.controller, run.time[-1]
        colour = series_style(_ORDER.index(name))["color"]
        axes.axvline(end, color=colour, linewidth=1)
        axes.annotate(
            f"{name} diverged at {end:.2f} s",
            (end, 0.03 + 0.11 * row),
            xycoords=axes.get_xaxis_transform(),
            xytext=(-5 if end > DURATION / 2 else 5, 2),
            textcoords="offset points",
            horizontalalignment="right" if end > DURATION / 2 else "left",
            fontsize=8.5,
            bbox={"facecolor": "white", "edgecolor": colour, "boxstyle": "round,pad=0.25"},
        )
    axes.set(xlim=(0, DURATION), xlabel="time [s]", ylabel=label)
    add_legend(axes)


PANELS: dict[str, tuple[Panel, ...]] = {
    "nominal": (
        Panel("Panel 1A: impedance tracking error", tracking_error),
        Panel("Panel 1B: torque on joint 2", _joint_2_torque),
        Panel("Panel 1C: least barrier value", least_barrier),
        Panel("Panel 1D: learning error", _learning_error),
        Panel("Panel 1E: the push against the wrench margin", _wrench_margin),
    ),
    "mismatch": (Panel("Panel 1F: RMS error against mismatch", _mismatch_sweep),),
    "bursting": (
        Panel("Panel 2A: impedance tracking error", tracking_error),
        Panel("Panel 2B: torque on joint 2", _joint_2_torque),
    ),
    "infeasibility": (
        Panel("Panel 2C: the push against the wrench margin", _wrench_margin),
        Panel("Panel 2D: impedance tracking error", tracking_error),
        Panel("Panel 2E: learning error", _learning_error),
        Panel("Panel 2F: joint torques", _all_torques),
    ),
}
