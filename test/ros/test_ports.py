import pytest
from ros_harness import Rig
from std_msgs.msg import Float64

from safe_impedance_control.ros import ports


@pytest.mark.parametrize("private_way", [True, False])
def test_an_inbox_keeps_the_newest_messages(tmp_path, monkeypatch, private_way):
    if not private_way:
        monkeypatch.setattr(ports, "_direct_take", lambda *_: None)
    with Rig(tmp_path) as rig:
        rig.each_spin.append(lambda: rig.executor.spin_once(0))
        last, three = (ports.Inbox(rig.node, Float64, "numbers", depth) for depth in (1, 3))
        for number in range(5):
            rig.publish("numbers", Float64(data=float(number)))
            rig.spin(0.1)
        assert (last.newest().data, last.newest()) == (4, None)
        assert [message.data for message in three.oldest_first()] == [2, 3, 4]
