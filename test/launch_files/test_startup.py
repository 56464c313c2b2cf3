"""The start-up steps, on the real nodes."""

import time

from ros_harness import STARTUP, Rig

from safe_impedance_control.ros.launching import startup


def test_the_arm_is_handed_over_only_with_commands_and_a_guard(tmp_path):
    with Rig(tmp_path) as rig:
        # Each step runs on a node of its own, as it does in its process.
        def step(function, *arguments, seconds):
            node = startup.Node("step", namespace=rig.namespace)
            try:
                return function(node, *arguments, time.monotonic() + seconds)
            finally:
                node.destroy_node()

        assert "does not answer" in step(startup.start_controller, seconds=0.01)
        rig.launch("controller_node", control__autostart="false")
        rig.until_state("waiting")
        assert "no command" in step(startup.wait_for_stream, "effort", seconds=0)
        assert any("joint states" in step(startup.start_controller, seconds=0.4) for _ in range(20))

        rig.launch("sim_node")
        rig.until_state("holding")
        reasons = (step(startup.wait_for_stream, "effort", seconds=0.6) for _ in range(20))
        assert any("is not watching" in reason for reason in reasons)

        rig.launch("guard_node")
        assert step(startup.wait_for_stream, "effort", seconds=STARTUP) is None
        assert step(startup.start_controller, seconds=STARTUP) is None
        rig.until_state("active")
