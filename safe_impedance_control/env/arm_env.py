"""The environment."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import gymnasium
import numpy as np
import pinocchio as pin
from gymnasium.spaces import Box, Dict
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError, MotionError, SafeImpedanceError
from ..numerics.arrays import finite_vector
from ..ros.observation import Observation
from ..ros.units import UnitCheck
from .actions import ACTIONS, action_space, turns_to_home
from .arms import RunningArm, SimulatedArm, simulated_config
from .picture import Picture

if TYPE_CHECKING:
    from ..client import Arm

Values = dict[str, NDArray[np.float32]]
_PAUSE = 0.5  # s between steps, after which relative actions forget their last target
_LARGEST = 1e4  # Beyond any reading, in SI units: Gymnasium wants finite bounds.


class ArmEnv(gymnasium.Env[Any, Any]):
    """The arm under its whole supervisor, simulated in this process or behind a running node.

    It has no task: the reward is 0, and an episode ends only on a hold or a fault. Wrap it.

    Attributes:
        arm: What it drives. In simulation, `arm.loop.plant` is the true arm of this episode.
    """

    metadata = {"render_modes": ["rgb_array"], "render_fps": 30}  # noqa: RUF012 (Gymnasium's form)

    def __init__(
        self,
        rate: float = 30.0,
        *,
        action: str = "pose",
        relative: bool = True,
        speed: ArrayLike = (0.25, 0.8),
        arm: "Arm | None" = None,
        plant: str | None = None,
        profile: str | Path | None = None,
        parameters: Mapping[str, Any] | None = None,
        render_mode: str | None = None,
    ) -> None:
        """Choose the actions and the arm.

        Args:
            rate: Steps a second.
            action: "pose" or "joints".
            relative: Whether an action is a share of `speed`, from -1 to 1, or else a target.
            speed: At which a relative action of 1 moves the target [m/s, rad/s].
            arm: The client of a running node, which stays yours to start and close. Without one,
                the next three choose a simulation.
            plant: "current" (a Gen3 in that mode; the default), "torque", "position" or "rigid".
            profile: A profile or a parameter file, in place of what suits that plant.
            parameters: Laid over it.
            render_mode: "rgb_array" or None.
        """
        if not 1 <= (rate := float(finite_vector("rate", [rate], 1)[0])) <= 500:
            raise InputError(f"rate must be from 1 to 500 steps a second, not {rate:g}")
        if action not in ACTIONS or render_mode not in (None, "rgb_array"):
            raise InputError(
                "action must be 'pose' or 'joints', and render_mode 'rgb_array' or None"
            )
        if arm is None:
            plant = plant or "current"
            self.arm: SimulatedArm | RunningArm = SimulatedArm(
                simulated_config(plant, profile, parameters), plant
            )
        elif plant or profile or parameters:
            raise InputError("a running node has its own plant and parameters: leave those out")
        else:
            self.arm = RunningArm(arm)
        config, robot = self.arm.config, self.arm.robot
        step = finite_vector("speed", speed, 2) / rate if relative else None
        self.rate, self.render_mode = rate, render_mode
        self.metadata = self.metadata | {"render_fps": rate}
        self._actions, self._has_gripper = (
            ACTIONS[action](config, robot, step),
            bool(config.robot.gripper),
        )
        self._takes_angles = action == "joints" and not relative
        self._aim = self.arm.set_target if action == "pose" else self.arm.set_target_joints
        self._picture, self._is_over = Picture(robot), False
        self._seen: Observation | None = None
        self._home = _quaternion(robot.frame_pose(config.robot.home, robot.tool_frame))
        self.action_space = action_space(self._actions, self._has_gripper)
        sizes = {"q": robot.size, "dq": robot.size, "position": 3, "twist": 6, "wrench": 6}
        spaces = {name: Box(-_LARGEST, _LARGEST, (size,)) for name, size in sizes.items()}
        spaces["orientation"] = Box(-1, 1, (4,))
        self.observation_space = Dict(
            {**spaces, **({"gripper": Box(0, 1, (1,))} if self._has_gripper else {})}
        )

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Values, dict[str, Any]]:
        """Begin an episode at the joint angles `options["q"]`.

        Without them a simulation begins at home, and a running arm stays where it is.
        """
        super().reset(seed=seed)
        robot, limits, q = self.arm.robot, self.arm.config.limits, (options or {}).get("q")
        if q is not None:
            UnitCheck(robot).angles(
                q := finite_vector("q", q, robot.size), self.arm.config.robot.home
            )
            if (beyond := np.abs(q - limits.position_center) > limits.position).any():
                raise InputError(f"q has {robot.joints[beyond.argmax()]} past limits.position")
        self.arm.reset(int(self.np_random.integers(2**31)), q)
        self._is_over = False
        self._actions.reset(seen := self.arm.observe())
        self._turns = turns_to_home(self.arm.config, robot, seen.q)
        return self.observe()

    def step(self, action: ArrayLike) -> tuple[Values, float, bool, bool, dict[str, Any]]:
        """Send an action, let 1 / `rate` seconds pass, and observe."""
        self.send(action)
        self.arm.advance(1 / self.rate)
        values, info = self.observe()
        return values, 0.0, self._is_over, False, info

    def send(self, action: ArrayLike) -> None:
        """Do the first part of a step, for a program that keeps time itself.

        Raises:
            InputError: The action has the wrong size, a NaN or the wrong unit. Nothing is sent.
        """
        if abs(self._last().stamp - self.arm.time) > _PAUSE + 1 / self.rate:
            self.observe()  # Somebody may have held the arm, and led it elsewhere.
            self._actions.reset(self._last())
        size, seen = len(self._actions.low), self._last()
        values = finite_vector("the action", action, size + self._has_gripper)
        if self._takes_angles:
            values[:size] -= self._turns
        if self._is_over:  # even if somebody has started the arm again since
            return
        with suppress(MotionError):  # a hold, which the next observation shows
            self._aim(self._actions.target(values[:size], seen))
            if self._has_gripper:
                self.arm.set_gripper(min(max(values[-1], 0.0), 1.0))

    def observe(self) -> tuple[Values, dict[str, Any]]:
        """Do the last part of a step: return the observation and the info."""
        self._seen = seen = self.arm.observe()
        self._is_over |= seen.state != "active"
        orientation = _quaternion(seen.pose)
        values = {
            "q": seen.q + self._turns,
            "dq": seen.dq,
            "position": seen.pose[:3, 3],
            # Of its two signs, the one that does not flip within half a turn of home.
            "orientation": orientation if orientation @ self._home >= 0 else -orientation,
            "twist": seen.twist,
            "wrench": seen.wrench,
        } | ({"gripper": np.clip([seen.gripper or 0.0], 0, 1)} if self._has_gripper else {})
        info = {
            "barriers": tuple(seen.barriers),
            "state": seen.state,
            "reason": seen.reason,
            "stamp": seen.stamp,
        }
        return {name: value.astype(np.float32) for name, value in values.items()}, info

    def render(self) -> Any:
        """Return a picture of the last observation, as rows of RGB pixels."""
        return self._picture.draw(self._last(), self.arm.config) if self.render_mode else None

    def close(self) -> None:
        """Brake the arm to rest."""
        seen, self._seen = self._seen, None
        if seen:
            with suppress(SafeImpedanceError):
                self.arm.stop()

    def _last(self) -> Observation:
        if self._seen is None:
            raise InputError("the environment has no episode: call reset() first")
        return self._seen


def _quaternion(pose: Any) -> Any:
    return pin.SE3ToXYZQUAT(pin.SE3(pose))[3:]
