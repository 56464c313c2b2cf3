"""Keeps our nodes and the controller manager off Fast DDS's shared memory.

A process that is killed or frozen while it holds a lock there blocks its peers' publishing for a
full second: the driver's joint states, and the guard's commands, just when they are needed.
"""

import os
from collections.abc import Mapping
from importlib import metadata

from rclpy.utilities import get_rmw_implementation_identifier

from ..config.paths import share_folder

_PROFILE = ("FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE")  # new name, old name
_RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE"
_TRANSPORTS = "FASTDDS_BUILTIN_TRANSPORTS"


def avoid_shared_memory() -> bool:
    """Choose UDP, before rclpy.init. Return False if the user's own set-up is left to decide."""
    settings = udp_settings(os.environ)
    os.environ.update(settings or {})
    return settings is not None


def udp_settings(environment: Mapping[str, str]) -> dict[str, str] | None:
    """Return the variables that put a process on UDP, or None where the user's set-up decides."""
    if not get_rmw_implementation_identifier().startswith("rmw_fastrtps"):
        return {}
    if (
        any(environment.get(name) for name in _PROFILE)
        or environment.get("ROS_LOCALHOST_ONLY") == "1"
    ):
        return None
    if environment.get(_RANGE) != "LOCALHOST":
        transports = environment.get(_TRANSPORTS, "UDPv4")
        return {_TRANSPORTS: transports} if transports.startswith("UDP") else None
    # That range always adds shared memory, so a profile stands in for it, bound to 127.0.0.1.
    loopback = share_folder() / "config" / "fastdds_loopback.xml"
    peers = environment.get("ROS_STATIC_PEERS") or environment.get("ROS_DISCOVERY_SERVER")
    if peers or not loopback.is_file():
        return None
    # Kilted warns of the old name. Its wheels set no ROS_DISTRO.
    knows_new_name = (environment.get("ROS_DISTRO") or _distro_of_wheels()) >= "kilted"
    profile = dict.fromkeys(_PROFILE[:1] if knows_new_name else _PROFILE, str(loopback))
    return profile | {_RANGE: "SYSTEM_DEFAULT"}


def _distro_of_wheels() -> str:
    try:
        return "kilted" if int(metadata.version("ros-rclpy").split(".")[0]) >= 9 else ""
    except metadata.PackageNotFoundError:
        return ""
