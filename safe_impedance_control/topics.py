"""The names of our nodes and topics. All but /diagnostics are relative to the namespace."""

CONTROLLER_NODE = "safe_impedance_controller"
DRIVER_NODE = "gen3_driver"
GUARD_NODE = "safe_impedance_guard"
GRIPPER_NODE = "safe_impedance_gripper"
MARKER_NODE = "safe_impedance_marker"
SIM_NODE = "safe_impedance_sim"

JOINT_STATES = "joint_states"
WRENCH = "ft_sensor_wrench"
DESCRIPTION = "robot_description"
TARGET_POSE = "target_pose"
TARGET_TWIST = "target_twist"
TARGET_WRENCH = "target_wrench"
TARGET_JOINT = "target_joint"
TARGET_STIFFNESS = "target_stiffness"
TARGET_TRAJECTORY = "target_trajectory"
TARGET_TOUCH = "target_touch"
TARGET_JOINT_STATE = "target_joint_state"
TARGET_POSE_CHUNK = "target_pose_chunk"
TARGET_JOINT_CHUNK = "target_joint_chunk"
TARGET_GRIPPER = "target_gripper"
TARGET_MARKER = "target_marker"  # an interactive marker server
OBSTACLES = "obstacles"
FOLLOW = "~/follow_joint_trajectory"  # an action
GRIPPER_ACTION = "robotiq_gripper_controller/gripper_cmd"  # as Kinova's bring-up names it
PUSH = "push"
TABLE = "table"  # the height of one, for the simulator
HOLE = "hole"  # the mouth of one in a table, for the simulator
PART = "part"  # the mass and place of one, for the simulator's gripper

EFFORT_COMMANDS = "effort_controller/commands"
SERVO_COMMANDS = "servo_controller/joint_trajectory"
POSITION_COMMANDS = "joint_trajectory_controller/joint_trajectory"
CURRENT_POSE = "current_pose"
CURRENT_TWIST = "current_twist"
CURRENT_GRIPPER = "current_gripper"
WRENCH_MARGIN = "wrench_margin"
DIAGNOSTICS = "/diagnostics"
MARKERS = f"{CONTROLLER_NODE}/markers"
OBSERVATION = f"{CONTROLLER_NODE}/observation"  # JSON: see ros/observation.py
USED_WRENCH = f"{CONTROLLER_NODE}/wrench"
# Latched JSON: {"parameters": {key: value}, "urdf": text, "shapes": ...}, and the live obstacles.
CONFIG = f"{CONTROLLER_NODE}/config"
SCENE = f"{CONTROLLER_NODE}/scene"

# Between an arm's node and ros2_control's topic-based hardware, which sends JointState both ways.
HARDWARE_STATES = "robot_joint_states"
HARDWARE_COMMANDS = "robot_joint_commands"

# Between the controller and its guard only; see supervisor/handover.py.
HEARTBEAT = f"{CONTROLLER_NODE}/heartbeat"
GUARD_ANSWER = f"{GUARD_NODE}/answer"
