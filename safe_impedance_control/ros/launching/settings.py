"""Decides the controller's parameters for a launch, and checks them before any process starts."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from ...config import Config, load_config
from ...config.addressing import Reader, read_document
from ...config.loader import LINK_SIDE, PROFILES, Source, load_layers
from ...config.paths import share_folder
from ...config.schema import URDF_FROM_TOPIC
from . import names

Arm = Literal["sim", "sim_stock", "gazebo", "mock", "gen3", "gen3_builtin"]


@dataclass(frozen=True)
class Settings:
    """The ROS parameters for the controller, and the configuration that it will make of them."""

    parameters: dict[str, Any]
    config: Config


def resolve(
    arm: Arm,
    profile: str,
    params_file: str = "",
    chosen: dict[str, Any] | None = None,
    namespace: str = "/",
    drives: str = "",
) -> Settings:
    """Lay the sources over each other: profile, facts of the arm, the user's files, arguments.

    The facts outrank every bundled profile, so that choosing another tuning cannot reverse the
    effort sign of a real arm, or give Gazebo's joints a rotor.

    Args:
        arm: What the controller will drive.
        profile: A bundled profile's name, or a path.
        params_file: A path, or empty.
        chosen: Values from launch arguments. An empty one was not given.
        namespace: The nodes', which picks their part of a file that serves several arms.
        drives: The bundled profile that models the arm's drives, if any. That is a fact too.

    Raises:
        ConfigError: As the controller itself would.
    """
    files = {
        "profile": profile if profile in PROFILES else _absolute(profile),
        "params_file": _absolute(params_file) if params_file else "",
    }
    sources: list[Source] = [source for source in files.values() if source]
    chosen = {key: value for key, value in (chosen or {}).items() if value != ""}
    own_files = [Path(source) for source in sources if source not in PROFILES]
    reader = Reader(namespace)
    written = {key for path in own_files if path.exists() for key in read_document(path, reader)}

    def under_the_user(facts: dict[str, Any]) -> dict[str, Any]:
        return {key: value for key, value in facts.items() if key not in written} | chosen

    overrides = under_the_user(_facts(arm))
    config = load_layers(sources, overrides, reader)
    if drives:
        overrides |= under_the_user(_drive_facts(drives, config.control.command_interface))
    if arm == "gen3" and config.control.command_interface == "position":
        # Kinova's own description has the gripper that is mounted.
        overrides |= under_the_user({"robot.urdf": URDF_FROM_TOPIC})
    elif arm == "gazebo":
        # No other URDF has the simulated arm's flywheels, and a model without them is unstable.
        overrides["robot.urdf"] = URDF_FROM_TOPIC
    elif arm in ("sim", "sim_stock", "gen3_builtin") and config.robot.urdf == URDF_FROM_TOPIC:
        # No driver publishes one here, and a file written for the real arm should still run.
        overrides["robot.urdf"] = str(share_folder() / names.URDF_FILE)
    return Settings(files | overrides, load_layers(sources, overrides, reader))


def _facts(arm: Arm) -> dict[str, Any]:
    if arm in ("gen3", "sim_stock"):
        return {"robot.effort_sign": -1, "control.command_interface": "position"}
    if arm == "gen3_builtin":
        return {"robot.effort_sign": -1, "control.command_interface": "servo"}
    facts: dict[str, Any] = {"robot.effort_sign": 1}
    if arm == "mock":
        facts["control.mock_hardware"] = True
    if arm == "gazebo":
        facts |= _written_in("gazebo")
    return facts


def _drive_facts(profile: str, interface: str) -> dict[str, Any]:
    facts = _written_in(profile)
    if interface == "position":  # The arm's own servo meets its friction and its rotors.
        return {key: facts[key] for key in LINK_SIDE}
    return {key: value for key, value in facts.items() if key != "control.command_interface"}


def _written_in(profile: str) -> dict[str, Any]:
    values = load_config(profile).to_dict()
    return {key: values[key] for key in read_document(share_folder() / f"config/{profile}.yaml")}


def _absolute(path: str) -> str:
    return str(Path(path).expanduser().resolve())
