"""The RViz handle on the real interactive_markers server. The test sends what RViz would."""

import numpy as np
import pytest
from ros_harness import STARTUP, Rig
from visualization_msgs.msg import InteractiveMarkerFeedback as Feedback
from visualization_msgs.msg import InteractiveMarkerUpdate
from visualization_msgs.srv import GetInteractiveMarkers

from safe_impedance_control import topics
from safe_impedance_control.ros import messages

pytest.importorskip("interactive_markers", reason="interactive_markers is not installed")


def test_the_handle_leads_the_tool_when_dragged_and_otherwise_rides_on_it(tmp_path):
    with Rig(tmp_path) as rig:
        rig.launch("sim_node")
        rig.launch("controller_node", workspace__max="[1.1,0.15,1.1]")
        server = rig.launch("marker_node")
        rig.until_state("active")
        updates = rig.listen(InteractiveMarkerUpdate, f"{topics.TARGET_MARKER}/update", keep=1)
        rig.until(lambda: updates, STARTUP)
        name = f"{topics.TARGET_MARKER}/get_interactive_markers"
        client = rig.node.create_client(GetInteractiveMarkers, name)
        rig.until(client.service_is_ready)
        future = client.call_async(GetInteractiveMarkers.Request())
        rig.until(lambda: rig.executor.spin_once(0) or future.done())
        (marker,), home = future.result().markers, rig.tool_pose()
        np.testing.assert_allclose(messages.read_pose(marker.pose), home, atol=0.01)
        assert len(marker.controls) == 6

        def drag(y):
            pose = home.copy()
            pose[1, 3] = y
            feedback = Feedback(header=marker.header, marker_name=marker.name, client_id="rviz")
            feedback.event_type = Feedback.POSE_UPDATE
            messages.set_pose(feedback.pose, pose)
            rig.publish(f"{topics.TARGET_MARKER}/feedback", feedback)

        def is_near(y):
            shown = updates[-1].poses[0].pose.position.y if updates[-1].poses else np.inf
            return max(abs(shown - y), abs(rig.tool_position()[1] - y)) < 0.01

        rig.spin(1.0)  # the server takes no other client's feedback in its first second
        drag(0.08)
        rig.until(lambda: is_near(0.08))
        rig.push([0, -16, 0])
        rig.until(lambda: is_near(0.0))
        rig.push([0, 0, 0])
        drag(0.5)
        rig.until(lambda: "workspace" in server.output(), 20)
        rig.until(lambda: rig.status()["target"] == "idle" and is_near(rig.tool_position()[1]))
        drag(-0.5)
        rig.until(lambda: rig.tool_position()[1] < 0.1)
        assert server.stop() == 0 and "Traceback" not in server.output()
        rig.until(lambda: rig.status()["target"] == "idle")
        assert rig.tool_position()[1] > -0.3
