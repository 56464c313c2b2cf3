"""The real node, started with files that serve a whole robot."""

import pytest
import rclpy
from rcl_interfaces.srv import GetParameters
from ros_harness import STARTUP, Rig
from written_files import under

from safe_impedance_control.config.addressing import Reader, read_document
from safe_impedance_control.config.schema import PARAMETERS

NODE = "safe_impedance_controller"


def test_the_node_takes_its_own_part_of_each_file_and_judges_live_changes(tmp_path):
    shared, own = tmp_path / "shared.yaml", tmp_path / "own.yaml"
    with Rig(tmp_path) as rig:
        shared.write_text(
            under("/**", "update_rate: 500\nqp.penalty: 3.0\nfuzzy.gain: 4.0")
            + under(f"{rig.namespace}/{NODE}", "limits.velocity: 0.3")
            + under(f"/right/{NODE}", "limits.velocity: 0.9")
        )
        own.write_text(
            under(f"{rig.namespace}/**", "workspace.speed: 0.1")
            + under("/right/**", "robot.gravity: [0, 0, 9.81]")
        )
        rig.launch(
            "controller_node", "--params-file", str(shared), params_file=own, qp__penalty=5.0
        )
        rig.until_state("waiting")
        names = ["limits.velocity", "robot.gravity", "workspace.speed", "qp.penalty", "fuzzy.gain"]
        answer = rig.call(GetParameters, "get_parameters", GetParameters.Request(names=names))
        speed, gravity, *scalars = answer.values
        assert (speed.double_array_value[0], gravity.double_array_value[2]) == (0.3, -9.81)
        assert [value.double_value for value in scalars] == [0.1, 5.0, 4.0]
        assert "in degrees a second" in rig.set_parameter("limits.velocity", 30.0).reason


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (["--params-file", "renamed.yaml"], "line 3: limits.velocity stands under 'arm'"),
        (["-p", "workspace.speed:=250"], "millimetres a second"),
        (["--", "profile:=cautious"], "write --ros-args -p profile:=VALUE"),
    ],
)
def test_a_setting_that_ros_would_drop_ends_the_node(tmp_path, arguments, reason):
    (tmp_path / "renamed.yaml").write_text(under("arm", "limits.velocity: 0.3"))
    arguments = [str(tmp_path / word) if word.endswith(".yaml") else word for word in arguments]
    with Rig(tmp_path) as rig:
        node = rig.launch("controller_node", *arguments)
        assert node.wait(STARTUP) == 2
        assert reason in node.output() and "Traceback" not in node.output()


@pytest.mark.parametrize("namespace", ["/left", "/cell/left"])
def test_sections_reach_the_same_node_as_under_ros(tmp_path, namespace):
    places = ["/**", "/*", "/*/*", "/left", "left", "/right", "/cell/*", "/cell/**", "/**/left"]
    headers = [f"{place}/{name}" for place in places for name in (NODE, "*", "**")]
    headers = [header for header in headers if "/**/**" not in header]
    keys = dict(zip(PARAMETERS, headers, strict=False))
    path = tmp_path / "robot.yaml"
    path.write_text("".join(under(header, f"{key}: 1") for key, header in keys.items()))
    with Rig(tmp_path):
        node = rclpy.create_node(
            NODE,
            namespace=namespace,
            cli_args=["--ros-args", "--params-file", str(path)],
            automatically_declare_parameters_from_overrides=True,
        )
        by_ros = {header for key, header in keys.items() if node.has_parameter(key)}
        node.destroy_node()
    assert {keys[key] for key in read_document(path, Reader(namespace))} == by_ros
    assert 5 < len(by_ros) < len(headers)
