"""Packaging for both colcon and pip. The name, version and maintainer come from package.xml."""

from pathlib import Path
from xml.etree import ElementTree

from setuptools import find_namespace_packages, setup

MANIFEST = ElementTree.parse("package.xml")
NAME = MANIFEST.findtext("name")
SHARED = {
    "config": ("*.yaml", "*.rviz", "*.xml"),
    "examples": ("*.py",),
    "launch": ("*.launch.py",),
    "urdf": ("*.urdf", "*.xacro"),
    "worlds": ("*.sdf", "*.config"),
}

setup(
    name=NAME,
    version=MANIFEST.findtext("version"),
    description=MANIFEST.findtext("description"),
    maintainer=MANIFEST.findtext("maintainer"),
    maintainer_email=MANIFEST.find("maintainer").get("email"),
    license=MANIFEST.findtext("license"),
    python_requires=">=3.10",
    packages=find_namespace_packages(include=[NAME, f"{NAME}.*"]),
    package_data={"": ["*.html", "*.css", "py.typed"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
        # colcon.pkg names this hook, which puts `safe-impedance` on a sourced workspace's PATH.
        (f"share/{NAME}/hook", ["resource/executables.dsv"]),
        *(
            (f"share/{NAME}/{folder}", sorted(str(f) for g in globs for f in Path(folder).glob(g)))
            for folder, globs in SHARED.items()
        ),
    ],
    # ROS is never listed: its wheels must not land on top of a system installation.
    install_requires=[
        "daqp>=0.7.1",
        "numba>=0.59",
        "numpy>=1.26",
        "pin>=2.7",
        "protobuf>=4.22",
        "proxsuite>=0.6.1",
        "pyyaml>=6",
        "qpsolvers>=4.3",
        "rich>=13",
        "scipy>=1.11",
        "threadpoolctl>=3.1",
    ],
    extras_require={
        "sim": [
            "lz4>=4.0",
            "matplotlib>=3.7",
            "mujoco>=3.3",
            "pillow>=9.0",
            "rosbags>=0.10.4",
            "tqdm>=4.64",
            "xacro>=2.0",
            "zstandard>=0.18",
        ],
        "env": ["gymnasium>=1.0", "mujoco>=3.3", "pillow>=9.1"],
        "test": ["example-robot-data", "hypothesis", "mcap", "pytest>=7", "pytest-xdist"],
    },
    entry_points={
        "console_scripts": [
            f"controller_node = {NAME}.ros.entry:controller_node",
            f"gen3_driver = {NAME}.ros.entry:gen3_driver",
            f"gen3_emulator = {NAME}.sim.emulator.__main__:main",
            f"gripper_node = {NAME}.ros.entry:gripper_node",
            f"guard_node = {NAME}.ros.entry:guard_node",
            f"marker_node = {NAME}.ros.entry:marker_node",
            f"sim_node = {NAME}.ros.entry:sim_node",
            f"safe-impedance = {NAME}.cli:main",
        ]
    },
    zip_safe=False,
)
