"""The schema as ROS parameters."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from ...config import Config, load_config, update_config
from ...config.addressing import PARAMS_FILE, ROS_OWN_KEYS, Reader, read_document
from ...config.document import Entry, read_entries
from ...config.loader import load_layers
from ...config.plausibility import Yardstick
from ...config.schema import PARAMETERS, URDF_FROM_TOPIC
from ...config.spelling import PROFILE
from ...errors import ConfigError
from ...robot import Description
from ..ticking import TickingNode
from .arguments import params_files

_SOURCES = {
    PROFILE: ("gen3", "A bundled profile's name, or a parameter file."),
    PARAMS_FILE: ("", "A parameter file, laid over the profile."),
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
    """Lay `params_file`, then the other parameters in `given`, over the profile.

    ROS has read each --params-file already, but in silence about what it dropped. So they are read
    again, by the rules of every other file.
    """
    own_keys = tuple(node.get_parameters_by_prefix(""))
    reader = Reader(node.get_namespace(), node.get_name())
    entries = {key: Entry(key, value, "-p", Path.cwd()) for key, value in given.items()}
    for path, set_later in params_files().items():
        ours = read_document(path, Reader(reader.namespace, reader.name, own_keys))
        for key in {entry.key for entry in read_entries(path)} - {*PARAMETERS, *_SOURCES}:
            entries.pop(key, None)  # another node's
        entries |= {key: entry for key, entry in ours.items() if key not in set_later & set(given)}
    named = {name: entries.pop(name).value for name in _SOURCES if name in entries}
    sources = [str(declare_fixed(node, named, name, *_SOURCES[name])) for name in _SOURCES]
    return load_layers([source for source in sources if source], entries, reader)


class LiveParameters:
    """Declares every parameter, and passes on a change only if the whole tuning stays valid."""

    def __init__(
        self,
        node: TickingNode,
        config: Config,
        description: Description,
        on_change: Callable[[Config], None],
    ) -> None:
        """`on_change` gets each new Config between two ticks. It may raise a ConfigError."""
        self._node, self.config, self._on_change = node, config, on_change
        self._yardstick, values = Yardstick(config, description), config.to_dict()
        if config.robot.urdf == URDF_FROM_TOPIC:  # the loader had no URDF to hold them against
            usual = load_config().to_dict()
            changed = {key: "at start" for key in values if values[key] != usual[key]}
            self._yardstick.require(config, changed)
        declarations = [(key, value, _describe(key)) for key, value in values.items()]
        node.declare_parameters("", declarations, ignore_override=True)
        node.add_on_set_parameters_callback(self._check_and_apply)

    def _check_and_apply(self, parameters: list[Parameter]) -> SetParametersResult:
        changes = {
            p.name: p.value.tolist() if hasattr(p.value, "tolist") else p.value for p in parameters
        }
        try:
            if changes.get("use_sim_time", self._node.on_sim_time) != self._node.on_sim_time:
                raise ConfigError("use_sim_time is read at start only: restart with it")
            config = update_config(base := self.config, changes, self._yardstick)
            with self._node.between_ticks:
                if self.config is not base:  # A tick has taken a stiffness meanwhile.
                    config = update_config(self.config, changes, self._yardstick)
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
