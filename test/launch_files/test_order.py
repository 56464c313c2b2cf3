"""The start-up order, run by the real launch on real processes."""

import pytest

pytest.importorskip("launch_ros", reason="launch_ros is absent: source a ROS 2 installation")

from launch import LaunchDescription, LaunchService
from launch.actions import ExecuteProcess, OpaqueFunction

from safe_impedance_control.ros.launching import order


@pytest.fixture
def shell(tmp_path):
    return lambda script: ExecuteProcess(cmd=["sh", "-c", script], cwd=str(tmp_path))


def run(*actions):
    service = LaunchService(noninteractive=True)
    service.include_launch_description(LaunchDescription(actions))
    return service.run()


def test_a_step_waits_for_the_one_before(shell, tmp_path):
    finished = []
    steps = [shell("sleep 0.1; touch first"), shell("mv first second")]
    assert run(*order.in_order(steps, OpaqueFunction(function=finished.append))) == 0
    assert finished
    assert (tmp_path / "second").exists()


def test_nothing_follows_a_failed_step(shell, tmp_path):
    assert run(*order.in_order([shell("exit 3"), shell("touch second")], shell("touch last"))) == 1
    assert not list(tmp_path.iterdir())


def test_the_controller_is_essential_only_until_the_hand_over(shell):
    early, late = shell("true"), shell("exec sleep 20")
    assert run(*order.essential(shell("sleep 0.3; exit 1"), until=early), early) == 0
    assert run(*order.essential(shell("sleep 0.1; exit 1"), until=late), late) == 1
