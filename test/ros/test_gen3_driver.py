"""gen3_driver and gen3_emulator as processes, with real sockets between them."""

import re
import signal
import subprocess
import sys
from contextlib import contextmanager

import numpy as np
import pytest
from gen3_bench import emulator_process
from real_time import require_real_time
from ros_harness import STARTUP, Rig

# isort: split
from rcl_interfaces.msg import Log, ParameterEvent
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64
from std_srvs.srv import Trigger
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from safe_impedance_control import topics
from safe_impedance_control.sim.emulator.server import private_address

GRIPPER = "robotiq_2f_85"
BACK = "ready, in position mode\n"


class Session:
    def __init__(self, rig, arm):
        self.rig, self.arm = rig, arm
        self.states = rig.listen(JointState, topics.JOINT_STATES, keep=1)

    def status(self):
        return self.rig.status(topics.DRIVER_NODE)

    def until(self, state, timeout=20.0):
        self.rig.until(lambda: self.status().get("state") == state, timeout)

    def skip_if_too_slow(self):
        if re.search("does not hold the rate|replies take", reason := self.status()["reason"]):
            pytest.skip(f"it is about real time, and {reason}")

    def call(self, service):
        client = self.rig.node.create_client(Trigger, f"{topics.DRIVER_NODE}/{service}")
        self.rig.until(client.service_is_ready)
        future = client.call_async(Trigger.Request())
        self.rig.until(lambda: self.rig.executor.spin_once(0) or future.done())
        return future.result()

    def stand(self, points=2):
        """Send a long plan that stays where the arm is."""
        state = self.rig.until(lambda: self.states)[-1]
        points = [JointTrajectoryPoint(positions=state.position[:7]) for _ in range(points)]
        for index, point in enumerate(points):
            point.time_from_start.sec = 600 * index
        plan = JointTrajectory(joint_names=state.name[:7], points=points)
        self.rig.publish(topics.POSITION_COMMANDS, plan)

    def arm_ends_as(self):
        """Return the emulator's last line."""
        self.arm.terminate()
        return self.arm.stdout.readlines()[-1]


@contextmanager
def session(folder, *flags, **parameters):
    with emulator_process(*flags) as (address, arm), Rig(folder) as rig:
        started = Session(rig, arm)
        started.driver = rig.launch("gen3_driver", robot_ip=address, **parameters)
        started.until("reading", STARTUP)
        yield started


def test_the_whole_law_and_a_gripper_run_in_current_mode_until_ctrl_c(tmp_path):
    require_real_time()
    shared = {"profile": "gen3_current", "robot__gripper": GRIPPER, "robot__effort_sign": -1}
    shared |= {"wrench__source": "estimate", "control__autostart": False}
    with session(tmp_path, "--gripper", GRIPPER, engage=True, **shared) as run:
        rig = run.rig
        rig.launch("controller_node", **shared)
        rig.until_state("holding")
        rig.spin(3.0)
        run.skip_if_too_slow()
        run.until("following")
        rig.until(lambda: rig.trigger("start").success)
        home, openings = rig.tool_position(), rig.listen(Float64, topics.CURRENT_GRIPPER, keep=1)
        print("push 0 16 0", file=run.arm.stdin)
        rig.publish(topics.TARGET_GRIPPER, Float64(data=0.25))
        rig.spin(3.0)
        run.skip_if_too_slow()
        assert rig.tool_position()[1] - home[1] == pytest.approx(0.075, abs=0.02)
        assert openings[-1].data == pytest.approx(0.25, abs=1e-3)
        assert run.states[-1].effort[1] > 5  # Kinova's sign: gravity's torque is negative there
        assert run.driver.stop() == 0 and run.arm_ends_as() == BACK


def test_services_faults_a_dead_arm_and_a_killed_driver(tmp_path):
    require_real_time()
    with session(tmp_path, profile="cautious", control__command_interface="position") as run:
        rig = run.rig
        run.stand(points=200)
        rig.until(lambda: "keep it under 8,000" in run.driver.output())
        run.stand()
        rig.spin(0.6)
        assert run.status()["arm_state"] == "ready" and run.status()["level"] == b"\0"
        assert run.call("engage").success
        run.until("following")
        print("stop", file=run.arm.stdin)
        rig.until(lambda: run.status()["faults"] == "base: emergency stop")
        assert run.status()["level"] == b"\2" and "emergency stop" in run.call("engage").message
        assert run.call("clear_faults").success

        print("unplug 1.5", file=run.arm.stdin)
        run.until("connecting")
        run.states.clear()
        rig.spin(0.3)
        assert not run.states and run.status()["level"] == b"\2"
        run.until("reading")

        run.stand()
        assert run.call("engage").success
        run.until("following")
        assert run.status()["joint_2_motor_temperature"] == "35"
        assert np.isfinite(run.states[-1].position).all()
        run.driver.send_signal(signal.SIGKILL)
        rig.until(lambda: "back under its position servo" in run.driver.output())
        assert run.arm_ends_as() == BACK


def test_a_password_is_in_no_topic_or_log_and_a_wrong_one_ends_the_driver(tmp_path, monkeypatch):
    with emulator_process() as (address, _), Rig(tmp_path) as rig:
        heard = [rig.listen(ParameterEvent, "/parameter_events"), rig.listen(Log, "/rosout")]
        monkeypatch.setenv("KORTEX_PASSWORD", "swordfish")
        drivers = {
            "wrong password": rig.launch("gen3_driver", robot_ip=address),
            "put the password in": rig.launch(
                "gen3_driver", robot_ip=address, password="swordfish"
            ),
            "robot_ip has no default": rig.launch("gen3_driver"),
        }
        for problem, driver in drivers.items():
            rig.until(lambda driver=driver: driver.poll() is not None, STARTUP)
            assert driver.returncode == 2 and problem in driver.output()
            assert "swordfish" not in driver.output() and "Traceback" not in driver.output()
        assert "swordfish" not in str(heard)


def test_probe_says_so_where_no_arm_listens(tmp_path):
    command = [sys.executable, "-c", "import safe_impedance_control.cli as c; exit(c.main())"]
    command += ["probe", private_address()]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=STARTUP)
    assert done.returncode == 1 and "no connection to 127." in done.stdout
    assert "surprise" in (tmp_path / "probe.html").read_text()
