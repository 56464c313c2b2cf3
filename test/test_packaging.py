"""What colcon and pip are told to install. Building a wheel takes too long for every run."""

import ast
import json
import re
import subprocess
import sys
from importlib.metadata import packages_distributions
from pathlib import Path
from xml.etree import ElementTree

import pytest

ROOT = Path(__file__).resolve().parents[1]
NAME = "safe_impedance_control"
MANIFEST = ElementTree.parse(ROOT / "package.xml")
MODULES = sorted((ROOT / NAME).rglob("*.py"))


@pytest.fixture(scope="module")
def declared():
    """The arguments of setup(), read the way colcon reads them."""
    code = (
        "import json, runpy, setuptools\n"
        "setuptools.setup = lambda **arguments: print(json.dumps(arguments))\n"
        "runpy.run_path('setup.py')"
    )
    return json.loads(subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, timeout=60))


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.level == 0:
            yield node.module.split(".")[0]


def bare_names(requirements):
    return {re.match(r"[\w.-]+", line).group().lower() for line in requirements}


def test_every_shared_file_is_installed(declared):
    installed = {Path(file) for _, files in declared["data_files"] for file in files}
    folders = ("config", "examples", "launch", "resource", "urdf", "worlds")
    present = {path for folder in folders for path in (ROOT / folder).iterdir() if path.is_file()}
    assert installed == {path.relative_to(ROOT) for path in present} | {Path("package.xml")}
    grafted = re.findall(r"graft (\w+)", (ROOT / "MANIFEST.in").read_text())
    assert sorted(grafted) == list(folders)


def test_every_file_of_the_package_is_installed(declared):
    for path in (ROOT / NAME).rglob("*"):
        if path.is_file() and "__pycache__" not in path.parts:
            assert ".".join(path.parent.relative_to(ROOT).parts) in declared["packages"], path
            assert any(map(path.match, ["*.py", *declared["package_data"][""]])), path


def test_every_executable_has_its_function(declared):
    for line in declared["entry_points"]["console_scripts"]:
        module, function = line.split(" = ")[1].split(":")
        path = ROOT.joinpath(*module.split("."))
        source = path / "__init__.py" if path.is_dir() else path.with_suffix(".py")
        assert f"\ndef {function}(" in source.read_text(encoding="utf-8"), line


def test_every_import_is_a_declared_dependency(declared):
    extras = declared["extras_require"]
    from_pip = bare_names(declared["install_requires"] + extras["sim"] + extras["env"])
    from_rosdep = {entry.text for entry in MANIFEST.findall("exec_depend")}
    from_rosdep |= {"tf2_ros"} if "tf2_ros_py" in from_rosdep else set()  # that package's module
    distributions = packages_distributions() | {
        name: ["pin"] for name in ("pinocchio", "coal", "hppfcl")
    }
    for path in [*MODULES, *(ROOT / "launch").glob("*.py")]:
        needs_ros = {"launch", "ros", "client"} & set(path.relative_to(ROOT).parts)
        for module in set(imported_by(path)) - sys.stdlib_module_names - {NAME}:
            by_pip = from_pip & bare_names([module, *distributions.get(module, [])])
            assert by_pip or (needs_ros and module in from_rosdep), f"{path} imports {module}"


def test_a_ros_machine_gets_whatever_rosdep_does_not_install_with_the_same_bounds(declared):
    listed = re.findall(r"^\w\S*", (ROOT / "requirements-ros.txt").read_text(), re.MULTILINE)
    needed = declared["install_requires"] + declared["extras_require"]["sim"]
    assert all(">=" in line for line in needed)
    assert bare_names(set(needed) - set(listed)) == {"numpy", "pin", "pyyaml", "scipy", "xacro"}
    assert {"numpy", "pin"} <= bare_names(listed)
    assert {"python3-yaml", "python3-scipy", "xacro"} <= {entry.text for entry in MANIFEST.iter()}


def test_pip_never_installs_ros(declared):
    extras = [line for lines in declared["extras_require"].values() for line in lines]
    names = bare_names(declared["install_requires"] + extras)
    assert not [name for name in names if name.startswith(("ros-", "rclpy"))]


def test_colcon_puts_the_executables_where_ros2_run_looks():
    assert MANIFEST.findtext("export/build_type") == "ament_python"
    assert f"install_scripts = $base/lib/{NAME}\n" in (ROOT / "setup.cfg").read_text()


def test_colcon_puts_the_executables_on_the_path(declared):
    (hook,) = map(Path, json.loads((ROOT / "colcon.pkg").read_text())["hooks"])
    (source,) = dict(declared["data_files"])[str(hook.parent)]
    assert Path(source).name == hook.name
    assert (ROOT / source).read_text() == f"prepend-non-duplicate;PATH;lib/{NAME}\n"
