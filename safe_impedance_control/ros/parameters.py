"""The schema as ROS parameters."""

from collections.abc import Callable
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from ..config import Config, update_config
from ..config.loader import ROS_OWN_KEYS, load_layers
from ..config.schema import PARAMETERS
from ..errors import ConfigError
from .runner import params_files
from .ticking import TickingNode

_SOURCES = {
    "profile": ("gen3", "A bundled profile's name, or a parameter file."),
    "params_file": ("", "A parameter file, laid over the profile."),
}


def take_overrides(node: Node) -> dict[str, Any]:
    """Return what the node was started with. It must have declared its overrides automatically."""
    given = {
        name: parameter.value
        for name, parameter in node.get_parameters_by_prefix("").items()
        if name.split(".")[0] not in ROS_OWN_KEYS
    }
    for name in given:
        node.undeclare_parameter(name)
    return given


def declare_fixed(node: Node, given: dict[str, Any], name: str, default: Any, meaning: str) -> Any:
    """Declare a start-only parameter that is not the schema's, and take it out of `given`."""
    value = given.pop(name, default)
    descriptor = ParameterDescriptor(description=meaning, read_only=True)
    node.declare_parameter(name, value, descriptor, ignore_override=True)
    return value


def start_config(node: Node, given: dict[str, Any]) -> Config:
    """Lay `params_file`, then the other parameters in `given`, over the profile."""
    sources = [str(declare_fixed(node, given, name, *_SOURCES[name])) for name in _SOURCES]
    if isinstance(urdf := given.get("robot.urdf"), str):
        for path in params_files():
            if (path.parent / urdf).is_file():
                given["robot.urdf"] = str((path.parent / urdf).resolve())
    return load_layers([source for source in sources if source], given)


class LiveParameters:
    """Declares every parameter, and passes on a change only if the whole tuning stays valid."""

    def __init__(
        self, node: TickingNode, config: Config, on_change: Callable[[Config], None]
    ) -> None:
        """`on_change` gets each new Config between two ticks. It may raise a ConfigError."""
        self._node, self.config, self._on_change = node, config, on_change
        declarations = [(key, value, _describe(key)) for key, value in config.to_dict().items()]
        node.declare_parameters("", declarations, ignore_override=True)
        node.add_on_set_parameters_callback(self._check_and_apply)

    def _check_and_apply(self, parameters: list[Parameter]) -> SetParametersResult:
        changes = {
            p.name: p.value.tolist() if hasattr(p.value, "tolist") else p.value for p in parameters
        }
        try:
            if changes.get("use_sim_time", self._node.on_sim_time) != self._node.on_sim_time:
                raise ConfigError("use_sim_time is read at start only: restart with it")
            with self._node.between_ticks:
                config = update_config(self.config, changes)
                self._on_change(config)
                self.config = config
        except ConfigError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)


def _describe(key: str) -> ParameterDescriptor:
    parameter = PARAMETERS[key]
    unit = f" Unit: {parameter.unit}." if parameter.unit else ""
    return ParameterDescriptor(
        description=parameter.meaning + unit,
        additional_constraints="; ".join(filter(None, (parameter.shape, parameter.allowed))),
        read_only=not parameter.live,
        dynamic_typing=True,  # so that 400 may stand for 400.0, and one number for all joints
    )
