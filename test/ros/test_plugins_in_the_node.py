"""Plug-ins from the user's own modules, named by the node's parameters."""

import os
from pathlib import Path

import numpy as np
from ros_harness import LockedRig

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
BRITTLE = """
from pathlib import Path
from own_approximator import Harmonics

class Brittle(Harmonics):
    def update(self, sample):
        broken = Path(__file__).with_name("broken").exists()
        return super().update(sample) * (float("nan") if broken else 1)
"""


def test_a_barrier_shows_in_the_diagnostics_and_a_nan_ends_in_a_named_hold(tmp_path, monkeypatch):
    (tmp_path / "mine.py").write_text(BRITTLE)
    monkeypatch.setenv("PYTHONPATH", f"{tmp_path}{os.pathsep}{EXAMPLES}", prepend=os.pathsep)
    with LockedRig(tmp_path) as rig:
        rig.launch("sim_node")
        rig.launch(
            "controller_node",
            plugins__barriers="own_barrier:Fence",
            plugins__approximator="mine:Brittle",
        )
        rig.until_state("active")
        rig.push([0, 30, 0])
        rig.spin(1.5)
        assert "fence" in rig.status()["active_constraints"]
        where = rig.tool_position()
        assert abs(where @ [0.6, 0.8, 0] - 0.32) < 0.002
        (tmp_path / "broken").touch()
        rig.until_state("holding", 10)
        assert "approximator plug-in Brittle" in rig.status()["message"]
        rig.spin(0.5)
        assert np.linalg.norm(rig.tool_position() - where) < 0.02
