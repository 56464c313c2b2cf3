"""Arms with collision shapes of every kind, and their true distances by MuJoCo."""

import itertools
import re

import numpy as np
from sample_arm import sample_config, urdf
from scipy.spatial import ConvexHull

from safe_impedance_control.robot import Description, Robot

CORNERS = np.array(list(itertools.product((-0.5, 0.5), repeat=3)))
CLUTTER = (
    "ball sphere radius 0.08 xyz 0.35 0.2 0.5; crate box size 0.3 0.1 0.2 xyz -0.3 0.2 0.6 "
    "rpy 0.3 0.5 1; post cylinder radius 0.05 length 0.5 xyz 0.1 -0.35 0.5 rpy 0.4 -0.2 0"
)


def write_stl(path, points):
    facets = "".join(
        "facet normal 0 0 0\nouter loop\n"
        + "".join(f"vertex {x} {y} {z}\n" for x, y, z in triangle)
        + "endloop\nendfacet\n"
        for triangle in points[ConvexHull(points).simplices]
    )
    path.write_text(f"solid s\n{facets}endsolid s\n")


def shaped_arm(geometries, folder=None, overrides=None, **options):
    """Return the sample arm, with `<collision>` contents by link; other links have none."""

    def collisions(match):
        parts = geometries.get(match[1], ())
        return "".join(f"<collision>{part}</collision>" for part in parts)

    pattern = r'<collision><geometry><mesh filename="package://nowhere/(\w+).stl"/>.*?</collision>'
    config = sample_config(overrides)
    text = re.sub(pattern, collisions, urdf(**options))
    return config, Robot(config.robot, Description(text, folder))


def part(shape, xyz="0 0 0", rpy="0 0 0"):
    return f'<origin xyz="{xyz}" rpy="{rpy}"/><geometry><{shape}/></geometry>'


def depth_outside(capsules, points):
    """Return how far the worst of `points` lies outside all the capsules."""
    gaps = []
    for capsule in capsules:
        start, span = capsule.ends[0], capsule.ends[1] - capsule.ends[0]
        share = ((points - start) @ span / (span @ span + 1e-18)).clip(0, 1)
        gaps.append(np.linalg.norm(points - start - np.outer(share, span), axis=1) - capsule.radius)
    return np.min(gaps, axis=0).max()


def on_hull(points, count=4000):
    """Return the corners of the points' hull, and random points on its faces."""
    rng, triangles = np.random.default_rng(0), points[ConvexHull(points).simplices]
    chosen = triangles[rng.integers(len(triangles), size=count)]
    return np.vstack([points, np.einsum("ij,ijk->ik", rng.dirichlet([1] * 3, count), chosen)])
