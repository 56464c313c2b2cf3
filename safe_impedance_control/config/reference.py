"""Writes the parameter reference, `docs/parameters.md`, from the schema."""

import json

from .loader import load_config
from .schema import PARAMETERS, SECTIONS

_INTRODUCTION = """\
# Parameters

`make docs` writes this page from the schema. Defaults are those of the `gen3` profile. A live
parameter can change while the node runs; the others are read at start. One number stands for all
entries of a vector. [Parameter files](files.md) says how to write them, and [Tuning](tuning.md)
has the profiles and the conditions between parameters."""
_FIRST = {
    "Describe the arm": "robot.urdf robot.gripper robot.tool_offset control.command_interface",
    "Sense force": "wrench.source wrench.frame wrench.tool_mass wrench.tool_com",
    "Choose the feel": "impedance.stiffness impedance.damping impedance.mass impedance.axes",
    "Shape commands": "target.speed target.max_wrench target.following",
    "Fence it in": "workspace.min workspace.max workspace.speed limits.velocity",
    "Avoid obstacles": "collision.self collision.floor collision.obstacles",
    "Limit a collision": "contact.max_force contact.stiffness",
}


def reference() -> str:
    """Return the page as Markdown."""
    defaults = load_config().to_dict()
    lines = [_INTRODUCTION, "", "## Those that most users need", "", "| To | Set |", "|---|---|"]
    for purpose, keys in _FIRST.items():
        links = (f"[`{key}`](#{key.partition('.')[0]})" for key in keys.split())
        lines.append(f"| {purpose} | {', '.join(links)} |")
    for name, section in SECTIONS.items():
        lines += ["", f"## {name}", "", section.__doc__, ""]
        lines += ["| Parameter | Meaning | Unit | Value | Default | Live |", "|---" * 6 + "|"]
        for key, parameter in PARAMETERS.items():
            if key.startswith(f"{name}."):
                value = "; ".join(filter(None, (parameter.shape, parameter.allowed)))
                default = json.dumps(defaults[key]).replace("Infinity", ".inf")
                if parameter.derived:
                    default = "{:g} × {}".format(*parameter.derived)
                live = "yes" if parameter.live else "no"
                cells = (f"`{key}`", parameter.meaning, parameter.unit, value, f"`{default}`", live)
                lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines)


if __name__ == "__main__":
    print(reference())
