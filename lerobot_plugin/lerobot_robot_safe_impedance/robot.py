"""ArmEnv, behind LeRobot's interface."""

from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from lerobot.cameras import CameraConfig, make_cameras_from_configs
from lerobot.robots import Robot, RobotConfig
from lerobot.utils.decorators import check_if_already_connected, check_if_not_connected

from safe_impedance_control import InputError, MotionError
from safe_impedance_control.env import ArmEnv
from safe_impedance_control.env.picture import SIZE

# LeRobot shows a policy only what ends in .pos or .vel, so the wrench's names do too.
_POSITION, _ORIENTATION, _WRENCH = (
    [f"{name}.pos" for name in names.split()]
    for names in ("x y z", "qx qy qz qw", "force_x force_y force_z moment_x moment_y moment_z")
)
_DELTAS = ["delta_x", "delta_y", "delta_z"]
_STAY = 1  # A teleoperator's gripper: less closes it, and more opens it.


@RobotConfig.register_subclass("safe_impedance")
@dataclass(kw_only=True)
class SafeImpedanceConfig(RobotConfig):
    """The options after `--robot.`."""

    # "joints" or "pose", both absolute, or "delta" for LeRobot's gamepad and keyboard_ee
    action: str = "joints"
    # That of the dataset
    fps: int = 30
    # Drive a running controller node, and not a simulation in this process
    node: bool = False
    namespace: str | None = None
    # For the simulation, as ArmEnv takes them
    plant: str | None = None
    profile: str | None = None
    gripper: str = ""
    seed: int = 0
    # Add a drawing of the arm, as the camera "picture"
    picture: bool = False
    cameras: dict[str, CameraConfig] = field(default_factory=dict)


class SafeImpedance(Robot):
    """Angles are in radians and lengths in metres. A hold or a fault raises a MotionError."""

    config_class = SafeImpedanceConfig
    name = "safe_impedance"

    def __init__(self, config: SafeImpedanceConfig) -> None:
        super().__init__(config)
        if config.action not in ("joints", "pose", "delta"):
            raise InputError(f"--robot.action is joints, pose or delta, not '{config.action}'")
        self.config, self.cameras = config, make_cameras_from_configs(config.cameras)
        self._opened, self._connected = ExitStack(), False

    @cached_property
    def _env(self) -> ArmEnv:
        """LeRobot asks for the features before it connects. Making this moves nothing."""
        config, arm = self.config, None
        if config.node:
            from safe_impedance_control.client import Arm  # which needs ROS

            arm = self._opened.enter_context(Arm(config.namespace))
        env = ArmEnv(
            config.fps,
            action="joints" if config.action == "joints" else "pose",
            relative=config.action == "delta",
            arm=arm,
            plant=config.plant,
            profile=config.profile,
            parameters={"robot.gripper": config.gripper} if config.gripper else None,
            render_mode="rgb_array",
        )
        return self._opened.enter_context(env)

    @cached_property
    def _names(self) -> dict[str, list[str]]:
        """LeRobot's names for the entries of the environment's observation."""
        joints = [f"{joint}.pos" for joint in self._env.arm.config.robot.joints]
        gripper = {"gripper": ["gripper.pos"]} if self._env.arm.config.robot.gripper else {}
        return {
            "q": joints,
            "position": _POSITION,
            "orientation": _ORIENTATION,
            "wrench": _WRENCH,
        } | gripper

    @property
    def observation_features(self) -> dict[str, Any]:
        """Each number's type, and each image's shape."""
        numbers = {name: float for names in self._names.values() for name in names}
        images = {name: (c.height, c.width, 3) for name, c in self.config.cameras.items()}
        return numbers | images | ({"picture": (*SIZE[::-1], 3)} if self.config.picture else {})

    @property
    def action_features(self) -> dict[str, type]:
        """In the order of the environment's action."""
        gripper = self._names.get("gripper", [])
        names = {
            "joints": self._names["q"] + gripper,
            "pose": _POSITION + _ORIENTATION + gripper,
            "delta": _DELTAS + ["gripper"] * len(gripper),
        }
        return dict.fromkeys(names[self.config.action], float)

    @property
    def is_connected(self) -> bool:
        """Whether an episode runs."""
        return self._connected

    @property
    def is_calibrated(self) -> bool:
        """Always: the arm's encoders are absolute."""
        return True

    def calibrate(self) -> None:
        """Do nothing."""

    def configure(self) -> None:
        """Do nothing: the controller has its own parameters."""

    @check_if_already_connected
    def connect(self, calibrate: bool = True) -> None:
        """Begin where the arm is. A running controller must be active already."""
        values, _ = self._env.reset(seed=self.config.seed)
        self._opening = list(values.get("gripper", []))
        for camera in self.cameras.values():
            camera.connect()
            self._opened.callback(camera.disconnect)
        self._connected = True

    @check_if_not_connected
    def get_observation(self) -> dict[str, Any]:
        """Return one tick of the arm, and each camera's newest image."""
        values, info = self._env.observe()
        if info["state"] != "active":
            raise MotionError(f"the controller is {info['state']}: {info['reason']}")
        observation: dict[str, Any] = {name: c.async_read() for name, c in self.cameras.items()}
        for key, names in self._names.items():
            observation |= zip(names, values[key].tolist(), strict=True)
        return observation | ({"picture": self._env.render()} if self.config.picture else {})

    @check_if_not_connected
    def send_action(self, action: dict[str, Any]) -> dict[str, Any]:
        """Send it, and return at once. A simulation moves on by one frame."""
        if lacking := [name for name in self.action_features if name not in action]:
            raise InputError(
                f"the action lacks {', '.join(lacking)}, and has {', '.join(action)}: choose "
                "another --robot.action"
            )
        sent = {name: float(action[name]) for name in self.action_features}
        values = list(sent.values())
        if self.config.action == "delta":
            if (grip := round(sent.get("gripper", _STAY))) != _STAY:
                self._opening = [float(grip > _STAY)]
            values = [*values[:3], 0.0, 0.0, 0.0, *self._opening]
        (self._env.send if self.config.node else self._env.step)(np.array(values))
        return sent

    def disconnect(self) -> None:
        """Brake the arm to rest, and let go of it and of the cameras."""
        self._connected = False
        self._opened.close()
        vars(self).pop("_env", None)
