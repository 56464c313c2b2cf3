"""Imports point up the map in docs/architecture.md."""

import ast
from pathlib import Path

import pytest

PACKAGE = Path(__file__).resolve().parents[1] / "safe_impedance_control"
LAYERS = [
    {"errors", "topics"},
    *({name} for name in ("config", "numerics")),
    {"robot", "collision"},  # a model carries its scene
    *({name} for name in ("sensing", "motion", "barriers")),
    *({name} for name in ("control", "outputs", "library")),
    *(
        {name}
        for name in ("supervisor", "kortex", "sim", "studies", "recordings", "identify", "report")
    ),
    {"ros", "cli", "client", "env", "benchmarks", "__init__"},
]
HEIGHT = {name: index for index, layer in enumerate(LAYERS) for name in layer}
# The one exception, so that no way of loading a file can skip the check of its limits.
LIMITS_READ_THE_URDF = (PACKAGE / "config" / "plausibility.py", "robot")


def imports(path):
    """Yield the first name of each import: a layer of ours, or another package."""
    folder = path.relative_to(PACKAGE).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = folder[: len(folder) + 1 - node.level] if node.level else ()
            module = node.module.split(".") if node.module else []
            yield from ([*base, *module, alias.name][0] for alias in node.names)


@pytest.mark.parametrize("layer", sorted(HEIGHT))
def test_a_layer_imports_only_what_is_above_it(layer):
    for path in [*PACKAGE.glob(f"{layer}.py"), *PACKAGE.glob(f"{layer}/**/*.py")]:
        for name in imports(path):
            is_above = HEIGHT.get(name, 0) <= HEIGHT[layer]
            assert is_above or (path, name) == LIMITS_READ_THE_URDF, f"{path} imports {name}"
            assert name != "mujoco" or layer == "sim", path
            assert (layer, name) != ("recordings", "sim"), path
            is_ros = name == "rclpy" or name.endswith(("_msgs", "_srvs", "_ros"))
            assert not is_ros or layer in ("ros", "client"), f"{path} imports {name}"


def test_every_part_of_the_package_is_on_the_map():
    parts = {path.stem for path in PACKAGE.iterdir() if path.suffix == ".py" or path.is_dir()}
    assert parts - {"__pycache__"} <= set(HEIGHT)
