"""What the controller's parameters mean for the driver."""

from ..config import Config
from ..errors import ConfigError
from .wire import JOINTS, Mode

_EFFORT_MODES = {1: Mode.TORQUE, 3: Mode.CURRENT}  # numbered as in the forks of Kinova's driver
_HEAVY = 2.0  # kg·m²: Kinova's torque loop leaves about 7, and the bare rotors have under 1
_MANAGER_TIMEOUT = 0.02  # s: twenty of its cycles
_GUARD_ALLOWANCE = 0.02  # s for the guard's first torque to come


def require_gen3(config: Config) -> None:
    """Raise a ConfigError unless the model has the joints that the protocol's frames do."""
    if len(config.robot.joints) != JOINTS:
        raise ConfigError(f"the driver is for a Gen3 with {JOINTS} joints: check robot.joints")


def choose_mode(config: Config, effort_mode: int) -> Mode:
    """Return the actuators' mode, or raise a ConfigError. With 0, the drives' model decides."""
    require_gen3(config)
    if config.control.command_interface == "position":
        return Mode.POSITION
    modelled = Mode.TORQUE if config.robot.rotor_inertia.mean() > _HEAVY else Mode.CURRENT
    if (asked := _EFFORT_MODES.get(effort_mode, modelled)) is not modelled:
        raise ConfigError(
            f"effort_mode {effort_mode} is {asked.name.lower()} mode, but robot.rotor_inertia is "
            f"that of {modelled.name.lower()} mode, and the arm would oscillate: take the drives' "
            f"figures from the profile gen3_{asked.name.lower()}"
        )
    return modelled


def silence_timeout(config: Config, ros2_control: bool) -> float:
    """Return for how long [s] a command is kept, when no other follows."""
    if ros2_control:
        return _MANAGER_TIMEOUT
    return max(config.safety.guard_timeout, 2 / config.control.rate) + _GUARD_ALLOWANCE
