"""Names that the launch files share with config/, urdf/ and worlds/."""

PACKAGE = "safe_impedance_control"
CONTROLLER_NODE = "safe_impedance_controller"
GUARD_NODE = "safe_impedance_guard"
START_SERVICE = f"{CONTROLLER_NODE}/start"

CONTROLLERS_FILE = "config/ros2_controllers.yaml"
RVIZ_FILE = "config/safe_impedance.rviz"
URDF_FILE = "urdf/gen3.urdf"
XACRO_FILE = "urdf/gen3_control.urdf.xacro"
WORLD_FILE = "worlds/empty.sdf"

STATE_BROADCASTER = "joint_state_broadcaster"
WRENCH_BROADCASTER = "ft_sensor_broadcaster"
# By control.command_interface: the ros2_control controller, and the topic that it reads.
ARM_CONTROLLER = {"effort": "effort_controller", "position": "joint_trajectory_controller"}
COMMAND_TOPIC = {
    "effort": "effort_controller/commands",
    "position": "joint_trajectory_controller/joint_trajectory",
}
JOINT_STATES_TOPIC = "joint_states"
WRENCH_TOPIC = "ft_sensor_wrench"
DESCRIPTION_TOPIC = "robot_description"
