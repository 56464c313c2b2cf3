"""The Gen3's driver: Kinova's protocol at 1 kHz on one side, ros2_control's topics on the other."""

import os
import signal
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import rclpy.parameter
from rclpy.client import Client
from std_srvs.srv import Trigger

from ... import topics
from ...config import Config
from ...config.loader import replace_values
from ...config.parameter import Parameter
from ...config.schema import URDF_FROM_TOPIC
from ...errors import ConfigError, InputError
from ...kortex import FACTORY_LOGIN, PASSWORD_VARIABLE
from ...kortex.driver import Driver
from ...kortex.link import Link
from ...kortex.modes import choose_mode, silence_timeout
from ...kortex.ports import ports_to
from ...kortex.rescue import Rescue
from ...kortex.wire import PERIOD
from ...sensing.stream import JointSample
from ..gripper import GripperPort
from ..hardware import HardwareSide
from ..outputs.driver_status import DriverStatus
from ..ticking import TickingNode
from .parameters import declare_fixed, start_config, take_overrides
from .runner import run

_OWN = {
    "robot_ip": ("", Parameter("The arm's address.", kind=str)),
    "username": (FACTORY_LOGIN, Parameter("The arm's user.", kind=str)),
    "engage": (False, Parameter("Take the arm once there are commands.", kind=bool)),
    "ros2_control": (False, Parameter("Be the hardware under a real manager.", kind=bool)),
    "effort_mode": (
        0,
        Parameter("1: torque. 3: current. 0: as the profile says.", kind=int, choices=(0, 1, 3)),
    ),
    "priority": (0, Parameter("Of SCHED_FIFO; 0 asks for none.", kind=int, at_least=0, at_most=99)),
}
_PASSWORD = "password"
_CLEARING = 4.0  # s
_GRIPPER_TICKS = 10
_MOST_BYTES = 8000  # of a command: some 30 points, which take two cycles to decode


class DriverNode(TickingNode):
    """Wires the driver to ROS."""

    def __init__(self) -> None:
        super().__init__(
            topics.DRIVER_NODE,
            automatically_declare_parameters_from_overrides=True,
            # Declaring one that was given would publish it on /parameter_events.
            parameter_overrides=[rclpy.parameter.Parameter(_PASSWORD, value="")],
        )
        own, config = self._read_parameters()
        mode = choose_mode(config, own["effort_mode"])
        link = Link(ports_to(own["robot_ip"]), own["username"])
        self._driver = driver = Driver(
            config, link, mode, silence_timeout(config, own["ros2_control"])
        )
        self._gripper = GripperPort(self, config.robot) if config.robot.gripper else None
        self._hardware = HardwareSide(self, driver.joints, own["ros2_control"], self._gripper)
        self._managed, self._unpublished = own["ros2_control"], False
        self._hardware.most_bytes = _MOST_BYTES
        self._status, self._ticks, self._stopped = DriverStatus(self, driver), 0, ""
        self._hold: Client = self.create_client(Trigger, f"{topics.CONTROLLER_NODE}/hold")
        for name, serve in (("engage", self._engage), ("release", self._release)):
            self.create_service(Trigger, f"~/{name}", partial(self._answer, serve))
        self.create_service(Trigger, "~/clear_faults", partial(self._answer, self._clear_faults))
        self._priority, self.period = own["priority"], PERIOD
        self._rescue = Rescue(own["robot_ip"], own["username"])
        for number in (signal.SIGHUP, signal.SIGQUIT):
            signal.signal(number, lambda *_: signal.raise_signal(signal.SIGTERM))
        if own["engage"]:
            driver.engage()
        self.get_logger().info(f"ready: {mode.name.lower()} mode, for the arm at {own['robot_ip']}")

    def _read_parameters(self) -> tuple[dict[str, Any], Config]:
        given = take_overrides(self)
        del given[_PASSWORD]
        if any(f"{_PASSWORD}:=" in word for word in sys.argv):
            raise ConfigError(
                f"others can read a parameter: put the password in {PASSWORD_VARIABLE}"
            )
        own = {
            name: parameter.convert(
                name, declare_fixed(self, given, name, default, parameter.meaning), 0
            )
            for name, (default, parameter) in _OWN.items()
        }
        if not own["robot_ip"]:
            raise ConfigError("robot_ip has no default: give the arm's, with -p robot_ip:=ADDRESS")
        if self.on_sim_time:
            raise ConfigError("an arm runs in real time: leave use_sim_time off")
        config = start_config(self, given)
        if config.robot.urdf == URDF_FROM_TOPIC:  # The hold must not wait for a publisher.
            config = replace_values(config, {"robot.urdf": "gen3.urdf"})
        return own, config

    def tick_until(self, done: Callable[[], bool]) -> None:
        """Tick until `done` says so. However the ticks end, the arm is given back."""
        self._ask_for_priority()
        try:
            super().tick_until(done)
        except BaseException:
            self.finish()
            raise

    def tick(self) -> None:
        """Take the newest command, run a cycle, and publish its reading."""
        driver, now = self._driver, time.monotonic()
        epoch, self._ticks = self.stamp() - now, self._ticks + 1
        driver.commands.now = now
        # A manager closes its servo through us. Alone, the two topics take turns, at 500 Hz each.
        obeys, publishes = (self._managed or self._ticks % 2 == turn for turn in (0, 1))
        try:
            if obeys:
                self._hardware.obey(driver.commands, epoch + now)
            if self._gripper and self._ticks % _GRIPPER_TICKS == 0:
                self._serve_gripper(self._gripper)
        except InputError as error:
            self.get_logger().error(f"message rejected: {error}", throttle_duration_sec=1.0)
        self._unpublished |= driver.tick(now)
        if self._unpublished and publishes:  # A silent arm publishes nothing.
            reading, self._unpublished = driver.link.reading, False
            stamp = epoch + reading.time
            self._hardware.publish(JointSample(stamp, reading.q, reading.dq, -reading.sensed))
        self._rescue.tell(driver.link.owed, now)
        if driver.stopped and not self._stopped and self._hold.service_is_ready():
            self._hold.call_async(Trigger.Request())  # or it would go on with its task
        self._stopped = driver.stopped
        self._status.update(now)

    def wind_down(self) -> float:
        """Begin to brake."""
        if self._driver.asked:
            self._driver.release()
        return 0.0

    def finish(self) -> None:
        """Give the arm back."""
        link = self._driver.link
        try:
            with self.between_ticks:
                self._driver.close(lambda: self._rescue.tell(link.owed, link.now))
        finally:
            self._rescue.dismiss(link.owed)
            self._status.log_events()

    def _serve_gripper(self, port: GripperPort) -> None:
        link = self._driver.link
        if link.silence < 0.1 and (opening := link.reading.opening) is not None:
            port.publish(opening)
        if (target := port.target()) is not None:
            self._driver.set_gripper(target)

    def _ask_for_priority(self) -> None:
        priority, self._priority = self._priority, 0
        try:
            if priority:  # for this thread alone
                os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(priority))
        except OSError as error:
            raise ConfigError(
                f"priority {priority} is refused ({error.strerror}): raise rtprio in limits.conf"
            ) from None

    def _answer(self, serve: Callable[[], str], _: Any, response: Any) -> Any:
        try:
            response.success, response.message = True, serve()
        except InputError as error:
            response.success, response.message = False, str(error)
        return response

    def _engage(self) -> str:
        with self.between_ticks:
            self._driver.engage()
        return "it takes the arm as soon as it safely can: see /diagnostics"

    def _release(self) -> str:
        with self.between_ticks:
            self._driver.release()
        return "it brakes, and gives the arm back"

    def _clear_faults(self) -> str:
        driver, end = self._driver, time.monotonic() + _CLEARING
        with self.between_ticks:
            driver.clear_faults()
        while driver.clearing and time.monotonic() < end:
            time.sleep(0.02)
        with self.between_ticks:
            late, driver.clearing = driver.clearing, False  # A later fault must stay.
            if late or driver.health.stop:
                raise InputError(driver.health.stop or "the arm does not answer")
        return "the arm has no fault: call ~/engage to go on"


def main() -> int:
    """Run the node."""
    return run(DriverNode)


if __name__ == "__main__":
    sys.exit(main())
