"""A table with a hole in it, for a peg whose tip is the tool's origin."""

from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Array
from .plant import Surface

CLEARANCE, CHAMFER, DEPTH = 0.0005, 0.003, 0.03  # m
# Where the tip can be: the distance from the hole's axis, and the height over the table.
_OUTLINE = np.array(
    [(0, -DEPTH), (CLEARANCE, -DEPTH), (CLEARANCE, -CHAMFER), (CLEARANCE + CHAMFER, 0), (1e3, 0)]
)
_STARTS, _SPANS = _OUTLINE[:-1], np.diff(_OUTLINE, axis=0)


@dataclass(frozen=True)
class Hole(Surface):
    """Its `point` is the middle of the mouth. It has no friction, and a tilted peg never jams."""

    def force(self, position: Array) -> Array:
        """Return the force on a tip at `position`, toward the nearest place that is free."""
        height = float((way := position - self.point) @ self.normal)
        radius = float(np.linalg.norm(across := way - height * self.normal))
        if height >= (min(radius - CLEARANCE - CHAMFER, 0) if radius > CLEARANCE else -DEPTH):
            return np.zeros(3)
        tip = np.array([radius, height])
        shares = (((tip - _STARTS) * _SPANS).sum(axis=1) / (_SPANS**2).sum(axis=1)).clip(0, 1)
        ways_out = _STARTS + shares[:, None] * _SPANS - tip
        outward, up = ways_out[np.linalg.norm(ways_out, axis=1).argmin()]
        return np.array(self.stiffness * (outward * across / max(radius, 1e-9) + up * self.normal))
