"""Draws the simulated Gen3 as it is pushed into its elbow's limit and springs back, as a GIF.

Run `python -m safe_impedance_control.report.animation FILE`. It needs no display and no OpenGL.
"""

import argparse
import math
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.patches import Circle, FancyArrow, Polygon, Rectangle, Wedge
from PIL import Image

from ..config import Config, load_config
from ..numerics.arrays import Array
from ..robot import Robot
from ..sim.loop import Loop, World
from ..sim.plant import STEP
from ..sim.pushes import Pulse
from ..sim.trace import Trace
from .style import BLUE, GREY, INK, VERMILION, styled_figure

# The start and the push keep the arm in the x-z plane, so a side view shows all of the motion.
_START = np.array([0.0, 0.72, math.pi, -1.62, 0.0, 0.77, math.pi / 2])
_PUSH = Pulse(np.array([-35.0, 0.0, 0.0]), start=0.4, ramp=0.3, held=2.8, rest=2.8)
_SOFT_SPRING = {
    "impedance.stiffness": [80, 80, 80, 20, 20, 20],
    "impedance.damping": [55, 55, 55, 8, 8, 8],
    "impedance.mass": [3, 3, 3, 0.5, 0.5, 0.5],
}
_ELBOW = 3  # joint_4
_FRAME_TIME = 0.04  # s
_COLOURS = 96
_LINK_RADII = (0.046, 0.046, 0.038, 0.036)  # m: base, upper arm, forearm, wrist
_SHELL, _PALE = "#f3f5f8", "#e3e7ec"


class Runs(NamedTuple):
    """The same push on two arms: `trace` has the limits of `config`, `unlimited` endless joints."""

    config: Config
    trace: Trace
    unlimited: Trace


def simulate_push() -> Runs:
    """Push the arm, whose controller has a model that is wrong by up to 30%."""
    config, world = load_config("gen3", _SOFT_SPRING), World(start=_START, mismatch=0.3)
    endless = load_config("gen3", {**_SOFT_SPRING, "limits.position": math.inf})
    return Runs(config, *(Loop(each, world).run(_PUSH.end, _PUSH) for each in (config, endless)))


def write_gif(runs: Runs, path: Path, frame_time: float = _FRAME_TIME) -> None:
    """Save the run, at its real speed, with one frame every `frame_time` seconds."""
    config, trace, _ = runs
    robot, frames = Robot(config.robot), []
    with styled_figure(8.4, 3.5) as figure:
        figure.set_layout_engine("none")
        canvas = FigureCanvasAgg(figure)
        scene = figure.add_axes((0.0, 0.0, 0.58, 1.0))
        chart = figure.add_axes((0.665, 0.15, 0.315, 0.68))
        for now in range(0, len(trace.time), round(frame_time / STEP)):
            _draw_scene(scene, robot, config, trace, now)
            _draw_chart(chart, runs, now)
            canvas.draw()
            frames.append(Image.fromarray(np.array(canvas.buffer_rgba())[..., :3]))
    # One palette and no dithering keep still pixels equal, so each frame stores only what moved.
    palette = frames[len(frames) // 2].quantize(_COLOURS, Image.Quantize.MAXCOVERAGE)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    first.save(path, "GIF", save_all=True, append_images=rest, duration=1e3 * frame_time, loop=0)


def _draw_scene(axes: Axes, robot: Robot, config: Config, trace: Trace, now: int) -> None:
    axes.clear()
    axes.set(xlim=(-0.27, 0.97), ylim=(-0.07, 0.82), aspect="equal")
    axes.set_axis_off()
    axes.add_patch(Rectangle((-0.2, -0.02), 1.13, 0.02, color=_PALE, linewidth=0))
    start, points = (_skeleton(robot, trace, index) for index in (0, now))
    for near, far, radius in zip(start, start[1:], _LINK_RADII, strict=False):
        axes.add_patch(Polygon(_capsule(near, far, radius), color="#f5f7f9", zorder=-1))
    _draw_spring(axes, points[-1], start[-1])
    _draw_elbow_limit(axes, points, float(config.limits.position[_ELBOW]))
    _draw_arm(axes, points)
    if force := float(np.linalg.norm(trace.wrench[now, :3])):
        x, z, length = points[-1, 0] + 0.015, points[-1, 1], 0.04 + 0.005 * force
        arrow = FancyArrow(x + length, z, -length, 0, width=0.022, length_includes_head=True)
        arrow.set_data(head_width=0.06, head_length=0.04)
        arrow.set(color=INK, zorder=3)
        axes.add_patch(arrow)
        axes.text(x + 0.02 + length / 2, z + 0.05, f"{force:.0f} N", ha="center", size=12)


def _skeleton(robot: Robot, trace: Trace, index: int) -> Array:
    """Return x and z of the foot, the shoulder, the elbow, the wrist and the tool."""
    hinges = robot.joint_origins(trace.q[index])[1::2]
    return np.vstack([np.zeros(3), hinges, trace.position[index]])[:, ::2]


def _capsule(near: Array, far: Array, radius: float) -> Array:
    """Return the outline of a link that is round at its far end."""
    turn = math.atan2(*(far - near)[::-1]) + np.linspace(-math.pi / 2, math.pi / 2, 24)
    rim = radius * np.column_stack([np.cos(turn), np.sin(turn)])
    return np.vstack([near + rim[0], far + rim, near + rim[-1]])


def _draw_arm(axes: Axes, points: Array) -> None:
    outward = (points[-1] - points[-2]) / np.linalg.norm(points[-1] - points[-2])
    ends = [*points[1:-1], points[-1] - _LINK_RADII[-1] * outward]
    for near, far, radius in zip(points, ends, _LINK_RADII, strict=False):
        axes.add_patch(Polygon(_capsule(near, far, radius), fc=_SHELL, ec=INK, lw=1.4, zorder=2))
    for hinge, radius, colour in zip(points[1:], _LINK_RADII, (GREY, BLUE, GREY), strict=False):
        axes.add_patch(Circle(hinge, radius, fc=_SHELL, ec=INK, lw=1.4, zorder=2))
        axes.add_patch(Circle(hinge, 0.6 * radius, color=colour, zorder=2))
    axes.add_patch(Rectangle((-0.07, 0), 0.14, 0.025, color=INK, zorder=2))


def _draw_spring(axes: Axes, tool: Array, target: Array) -> None:
    coil = np.linspace(tool, target, 26)
    coil[2:-2, 1] += min(np.linalg.norm(target - tool) / 4, 0.016) * (-1) ** np.arange(22)
    axes.plot(*coil.T, color="#aab3be", linewidth=1.2, zorder=1)
    axes.plot(*target, "o", color=GREY, markerfacecolor="white", markersize=7, zorder=1)
    axes.text(target[0] + 0.01, target[1] - 0.075, "target", color=GREY, ha="center")


def _draw_elbow_limit(axes: Axes, points: Array, limit: float) -> None:
    """Shade the sector that the forearm's centre line must stay out of."""
    shoulder, elbow = points[1], points[2]
    back = math.degrees(math.atan2(*(shoulder - elbow)[::-1]))
    edge = back + 180 - math.degrees(limit)
    axes.add_patch(Wedge(elbow, 0.27, back, edge, color=VERMILION, alpha=0.3, linewidth=0))


def _draw_chart(axes: Axes, runs: Runs, now: int) -> None:
    config, trace, _ = runs
    limit = math.degrees(config.limits.position[_ELBOW])
    bend, unlimited = (-np.degrees(run.q[:, _ELBOW]) for run in (trace, runs.unlimited))
    top, past = max(limit, unlimited.max()) + 10, slice(now + 1)
    axes.clear()
    axes.set(xlim=(0, _PUSH.end), ylim=(bend.min() - 14, top))
    axes.set(xlabel="time [s]", ylabel="elbow angle [°]")
    axes.axhspan(limit, top, color=VERMILION, alpha=0.3, linewidth=0)
    axes.text(_PUSH.end - 0.1, limit + 2, "joint limit", ha="right")
    axes.plot(trace.time[past], bend[past], color=BLUE, linewidth=2.2, label="with the barrier")
    axes.plot(trace.time[past], unlimited[past], "--", color=GREY, zorder=1.9, label="without")
    axes.plot(trace.time[now], bend[now], "o", color=BLUE)
    axes.legend(loc="lower center", ncols=2, borderaxespad=0.1)
    if not trace.wrench[now].any():
        caption = "At rest" if trace.time[now] <= _PUSH.start + STEP else "Let go: it springs back"
    else:
        caption = "The barrier stops it" if unlimited[now] > limit else "Pushed: it gives way"
    axes.set_title(caption, loc="left", size=13, weight="bold", pad=12)


def main(argv: Sequence[str] | None = None) -> None:
    """Write the animation to the file that the arguments name."""
    parser = argparse.ArgumentParser(description="Animate a push on the simulated Gen3.")
    parser.add_argument("output", type=Path, metavar="FILE", help="the GIF to write")
    path = parser.parse_args(argv).output
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.open("ab").close()  # fail before the work
        write_gif(simulate_push(), path)
    except OSError as error:
        parser.error(f"cannot write {path}: {error.strerror}")


if __name__ == "__main__":
    main()
