"""The report on a recording of the real nodes, which ties its topic names and keys to theirs."""

import json
import re

import numpy as np
import pytest
from bag_writer import write_bag
from ros_harness import STARTUP, LockedRig

from safe_impedance_control import topics
from safe_impedance_control.cli import main
from safe_impedance_control.recordings.bag import TYPES, read_recording
from safe_impedance_control.recordings.timeline import constraint_spans, events
from safe_impedance_control.report.signals import tool_charts


class Recorder:
    """Keeps serialised messages with their time, as `ros2 bag record --use-sim-time` does."""

    def __init__(self, rig):
        from diagnostic_msgs.msg import DiagnosticArray
        from geometry_msgs.msg import PoseStamped, WrenchStamped
        from sensor_msgs.msg import JointState
        from std_msgs.msg import Float64MultiArray, String

        from safe_impedance_control.ros.ports import LATCHED

        self.messages, self._now = [], rig.now
        self._subscriptions = [
            rig.node.create_subscription(kind, topic, lambda _: None, qos)
            for kind, topic, qos in (
                (DiagnosticArray, topics.DIAGNOSTICS, 100),
                (String, topics.CONFIG, LATCHED),
                (JointState, topics.JOINT_STATES, 100),
                (Float64MultiArray, topics.EFFORT_COMMANDS, 100),
                (WrenchStamped, topics.USED_WRENCH, 100),
                (WrenchStamped, topics.WRENCH, 100),
                (PoseStamped, topics.CURRENT_POSE, 100),
            )
        ]
        rig.each_spin.append(self._take)

    def hears_every_topic(self):
        return len({topic for _, topic, _, _ in self.messages}) == len(self._subscriptions)

    def newest_parameter(self, key):
        """Return a parameter of the last recorded configuration."""
        from rclpy.serialization import deserialize_message
        from std_msgs.msg import String

        configs = [raw for _, topic, _, raw in self.messages if topic.endswith(topics.CONFIG)]
        return json.loads(deserialize_message(configs[-1], String).data)["parameters"][key]

    def _take(self):
        for subscription in self._subscriptions:
            kind = subscription.msg_type
            name = f"{kind.__module__.split('.')[0]}/msg/{kind.__name__}"
            while taken := subscription.handle.take_message(kind, True):
                stamp = round(1e9 * self._now()) + len(self.messages)
                self.messages.append((stamp, subscription.topic_name, name, taken[0]))


@pytest.fixture(scope="module")
def bag(tmp_path_factory):
    """A push into a limit, a live change, and then a push beyond wrench.max."""
    folder = tmp_path_factory.mktemp("nodes")
    with LockedRig(folder) as rig:
        rig.launch("sim_node")
        rig.launch("controller_node", wrench__max=[60.0, 30.0])
        rig.until_state("active", STARTUP)
        rig.push([0, 0, 0])
        recorder = Recorder(rig)
        rig.until(recorder.hears_every_topic, STARTUP)  # discovery has no deadline
        rig.spin(0.6)
        rig.push([-35, 0, 0])
        rig.until(lambda: "joint_4" in rig.status()["active_constraints"])
        assert rig.set_parameter("impedance.null_damping", 12.0).successful
        rig.until(lambda: recorder.newest_parameter("impedance.null_damping") == 12.0)
        rig.spin(0.3)
        rig.push([-70, 0, 0])
        rig.until_state("holding", 10.0)
        reason = rig.status()["reason"]
        rig.push([0, 0, 0])
        rig.spin(0.6)
    return write_bag(folder / "bag", recorder.messages), reason


def test_every_topic_is_found_and_the_events_come_in_order(bag):
    recording = read_recording(bag[0])
    plans = {topics.SERVO_COMMANDS, topics.POSITION_COMMANDS}  # of the other command interfaces
    assert recording.topics.keys() == TYPES.keys() - plans
    happened = [event for event in events(recording) if event.kind not in ("warning", "gap")]
    assert [event.kind for event in happened] == ["active", "parameter", "fault"]
    assert "impedance.null_damping" in happened[1].text
    assert constraint_spans(recording)["joint_4 lower"][0][0] < happened[1].time
    force = recording.signals["safe_impedance_controller/wrench"].select(["Fx"])
    at_change = np.interp(happened[1].time, force.time, force.values[:, 0])
    assert at_change == pytest.approx(-35, abs=1)


def test_the_force_that_caused_the_fault_is_drawn_though_the_controller_rejected_it(bag):
    (force,) = (c for c in tool_charts(read_recording(bag[0])) if c.title == "Force on the tool")
    assert np.nanmax(force.signal.values) == pytest.approx(70, abs=1)


def test_the_report_opens_with_the_nodes_own_reason_and_lacks_nothing(bag, tmp_path, capsys):
    path, reason = bag
    assert "wrench" in reason
    assert main(["report", str(path), "--output", str(tmp_path / "run.html")]) == 0
    assert reason in capsys.readouterr().out
    html = (tmp_path / "run.html").read_text(encoding="utf-8")
    assert html.index("The arm stopped at") < html.index("<img")
    assert not re.search("not in this recording|not recorded|No limits", html)
