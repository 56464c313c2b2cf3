"""Drives an arm that holds each torque until the next: nothing but us closes the loop."""

from ...config import Config
from ...control.controller import Controller
from ...numerics.arrays import Array
from ...robot import Robot
from ...sensing.joints import JointMonitor
from .protocol import Support
from .torque import TorqueDrive


class EffortDrive(TorqueDrive[Controller]):
    """Sends a torque on every tick, with or without a joint state."""

    def __init__(self, config: Config, robot: Robot, joints: JointMonitor) -> None:
        super().__init__(Controller(config, robot), robot, joints, normal_delay=0.01)

    def step(self, wrench: Array, live: bool, elapsed: float) -> Array:
        """Return the torque while active, or raise a Fault."""
        joints, last = self._joints, self.output.torque
        if joints.stream.age > self.hold.blind_after:
            if self._stepping:
                self._enter_hold(self._support())
            return self.step_hold(wrench if live else None, elapsed)
        if (joints.fresh or last is None) and (torque := self._step_law(wrench)) is not None:
            return torque
        return self.step_hold(wrench, elapsed) if last is None else last

    def step_hold(self, wrench: Array | None, elapsed: float) -> Array:
        """Return the torque while holding."""
        return self._step_hold(wrench, elapsed)

    def support(self) -> Support:
        """Return what would hold the arm if the law stopped now."""
        return self._support()

    def parting_command(self) -> Array:
        """Return the arm's weight, since ros2_control keeps the last torque for ever."""
        return self.output.send(self.hold.weight(), self.hold.config)
