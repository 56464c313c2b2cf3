"""Names that the launch files share with config/, urdf/ and worlds/."""

from ... import topics
from ...config.grippers import GRIPPERS

PACKAGE = "safe_impedance_control"
START_SERVICE = f"{topics.CONTROLLER_NODE}/start"
SWITCH_SERVICE = "controller_manager/switch_controller"

CONTROLLERS_FILE = "config/ros2_controllers.yaml"
RVIZ_FILE = "config/safe_impedance.rviz"
BUNDLED_ARM = "gen3.urdf"
URDF_FILE = f"urdf/{BUNDLED_ARM}"
XACRO_FILE = "urdf/gen3_control.urdf.xacro"
WORLD_FILE = "worlds/empty.sdf"
WINDOW_FILE = "worlds/window.config"

GAZEBO_MODEL = "gen3"
GAZEBO_TOOL = f"{GAZEBO_MODEL}::ft_tool_link"
GAZEBO_PUSHES = "gazebo_pushes"  # bridged to the world's persistent wrenches

# Kinova's description wants to be told which joint each gripper is driven by.
GRIPPER_JOINT = {name: gripper.joint for name, gripper in GRIPPERS.items()}
# The profile that models a Gen3's drives: by the driver's effort_mode, and by simulated plant.
DRIVES_OF_MODE = {"1": "gen3_torque", "2": "gen3_torque", "3": "gen3_current"}
DRIVES_OF_PLANT = {
    "rigid": "",
    "current": "gen3_current",
    "torque": "gen3_torque",
    "position": "gen3_current",
}

STATE_BROADCASTER = "joint_state_broadcaster"
WRENCH_BROADCASTER = "ft_sensor_broadcaster"
# By control.command_interface: the ros2_control controller, and the topic that it reads.
ARM_CONTROLLER = {
    "effort": "effort_controller",
    "servo": "servo_controller",
    "position": "joint_trajectory_controller",
}
COMMAND_TOPIC = {
    "effort": topics.EFFORT_COMMANDS,
    "servo": topics.SERVO_COMMANDS,
    "position": topics.POSITION_COMMANDS,
}
