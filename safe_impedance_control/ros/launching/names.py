"""Names that the launch files share with config/, urdf/ and worlds/."""

from ... import topics

PACKAGE = "safe_impedance_control"
START_SERVICE = f"{topics.CONTROLLER_NODE}/start"

CONTROLLERS_FILE = "config/ros2_controllers.yaml"
RVIZ_FILE = "config/safe_impedance.rviz"
URDF_FILE = "urdf/gen3.urdf"
XACRO_FILE = "urdf/gen3_control.urdf.xacro"
WORLD_FILE = "worlds/empty.sdf"

STATE_BROADCASTER = "joint_state_broadcaster"
WRENCH_BROADCASTER = "ft_sensor_broadcaster"
# By control.command_interface: the ros2_control controller, and the topic that it reads.
ARM_CONTROLLER = {"effort": "effort_controller", "position": "joint_trajectory_controller"}
COMMAND_TOPIC = {"effort": topics.EFFORT_COMMANDS, "position": topics.POSITION_COMMANDS}
