"""Packaging for both colcon and pip. The name, version and maintainer come from package.xml."""

from pathlib import Path
from xml.etree import ElementTree

from setuptools import find_namespace_packages, setup

MANIFEST = ElementTree.parse("package.xml")
NAME = MANIFEST.findtext("name")
SHARED = {
    "config": ("*.yaml", "*.rviz", "*.xml"),
    "launch": ("*.launch.py",),
    "urdf": ("*.urdf", "*.xacro"),
    "worlds": ("*.sdf",),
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
        *(
            (f"share/{NAME}/{folder}", sorted(str(f) for g in globs for f in Path(folder).glob(g)))
            for folder, globs in SHARED.items()
        ),
    ],
    # ROS is never listed: its wheels must not land on top of a system installation.
    install_requires=[
        "daqp",
        "numba",
        "numpy>=1.24",
        "pin>=2.7",
        "proxsuite",
        "pyyaml",
        "qpsolvers>=4",
        "scipy",
        "threadpoolctl",
    ],
    extras_require={
        "sim": [
            "lz4",
            "matplotlib",
            "mujoco>=3.2",
            "pillow",
            "rosbags",
            "tqdm",
            "xacro",
            "zstandard>=0.18",
        ],
        "test": ["example-robot-data", "hypothesis", "mcap", "pytest>=7", "pytest-xdist"],
    },
    entry_points={
        "console_scripts": [
            f"controller_node = {NAME}.ros.entry:controller_node",
            f"guard_node = {NAME}.ros.entry:guard_node",
            f"sim_node = {NAME}.ros.entry:sim_node",
            f"safe-impedance = {NAME}.cli:main",
        ]
    },
    zip_safe=False,
)
