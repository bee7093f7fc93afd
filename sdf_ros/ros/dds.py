"""The environment variables that set up DDS. They are read when a process's first node starts."""

from __future__ import annotations

import os
from pathlib import Path

PROFILE = Path(__file__).with_name("fastdds.xml")
PROFILE_VARIABLE = "FASTRTPS_DEFAULT_PROFILES_FILE"
_USER_SETTINGS = (PROFILE_VARIABLE, "FASTDDS_DEFAULT_PROFILES_FILE", "FASTDDS_BUILTIN_TRANSPORTS")
_SAFE_DOMAINS = 101  # higher ones may collide with ephemeral ports


def profile_environment() -> dict[str, str]:
    """What to set for Fast DDS to carry large images; nothing if the user has set it up."""
    if (
        any(name in os.environ for name in _USER_SETTINGS)
        or Path("DEFAULT_FASTRTPS_PROFILES.xml").exists()
        # The profile's UDP transport would reach past the interfaces that this allows.
        or os.environ.get("ROS_LOCALHOST_ONLY") == "1"
    ):
        return {}
    return {PROFILE_VARIABLE: str(PROFILE)}


def isolate() -> None:
    """Keep this process and its children on this host, in a domain of their own."""
    for name in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER"):
        os.environ.pop(name, None)
    os.environ["ROS_DOMAIN_ID"] = str(1 + os.getpid() % _SAFE_DOMAINS)
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
