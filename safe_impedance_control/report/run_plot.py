"""One picture of one run."""

from pathlib import Path

from matplotlib.figure import Figure

from ..config import Config
from ..sim.pushes import Pulse
from ..sim.scenarios import along_push
from ..sim.trace import Trace
from .style import BLUE, GREEN, ORANGE, PURPLE, SKY, VERMILION

_COLOURS = (BLUE, ORANGE, GREEN, VERMILION, SKY, PURPLE, "#555555")
_TITLES = {"position": "Joint position", "velocity": "Joint speed", "torque": "Joint torque"}


def plot_run(config: Config, trace: Trace, push: Pulse, title: str, path: Path) -> None:
    """Save the tool's travel against the ideal, and each joint against its limits."""
    figure = Figure(figsize=(11, 7), layout="constrained")
    figure.suptitle(title)
    tool, *panels = figure.subplots(2, 2, sharex=True).ravel()
    travel, ideal = along_push(config, trace, push)
    tool.plot(trace.time, 1e3 * ideal, "k--", linewidth=1, label="ideal")
    tool.plot(trace.time, 1e3 * travel, color=_COLOURS[0], label="tool")
    tool.set(title="Tool, along the push", ylabel="travel [mm]")
    for axes, (name, share) in zip(panels, trace.shares(config).items(), strict=True):
        for index, joint in enumerate(config.robot.joints):
            if share[:, index].any():  # an endless joint has no position limit
                colour = _COLOURS[index % len(_COLOURS)]
                axes.plot(trace.time, 100 * share[:, index], color=colour, lw=1.1, label=joint)
        for bound in (-100, 100):
            axes.axhline(bound, color="black", linestyle=":", linewidth=1.2)
        limit = "rated torque" if name == "torque" else "limit"
        axes.set(title=_TITLES[name], ylabel=f"share of the {limit} [%]")
    for axes in (tool, *panels):
        label = "push" if axes is tool else None
        axes.axvspan(push.start, push.start + push.held, color="0.93", zorder=0, label=label)
        axes.margins(x=0)
    for axes in panels[1:]:
        axes.set_xlabel("time [s]")
    tool.legend(loc="upper right", fontsize="small")
    figure.legend(*panels[1].get_legend_handles_labels(), loc="outside lower center", ncols=7)
    figure.savefig(path, dpi=110)
