"""Keeps our nodes off Fast DDS's shared memory.

A process that is killed or frozen while it holds a lock there blocks its peers' publishing for a
full second: the driver's joint states, and the guard's commands, just when they are needed.
"""

import os

from rclpy.utilities import get_rmw_implementation_identifier

from ..config.paths import share_folder

_PROFILE = ("FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE")  # new name, old name
_RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE"


def avoid_shared_memory() -> bool:
    """Choose UDP, before rclpy.init. Return False if the user's own set-up is left to decide."""
    environment = os.environ
    if not get_rmw_implementation_identifier().startswith("rmw_fastrtps"):
        return True
    if (
        any(environment.get(name) for name in _PROFILE)
        or environment.get("ROS_LOCALHOST_ONLY") == "1"
    ):
        return False
    if environment.get(_RANGE) != "LOCALHOST":
        return environment.setdefault("FASTDDS_BUILTIN_TRANSPORTS", "UDPv4").startswith("UDP")
    # That range always adds shared memory, so a profile stands in for it, bound to 127.0.0.1.
    loopback = share_folder() / "config" / "fastdds_loopback.xml"
    peers = environment.get("ROS_STATIC_PEERS") or environment.get("ROS_DISCOVERY_SERVER")
    if peers or not loopback.is_file():
        return False
    knows_new_name = environment.get("ROS_DISTRO", "") >= "kilted"  # and warns of the old one
    environment.update(dict.fromkeys(_PROFILE[:1] if knows_new_name else _PROFILE, str(loopback)))
    environment[_RANGE] = "SYSTEM_DEFAULT"
    return True
