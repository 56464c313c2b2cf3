# For MoveIt, not for our nodes: it sends the arm's plans to the impedance controller.
# See docs/moveit.md.
moveit_controller_manager: moveit_simple_controller_manager/MoveItSimpleControllerManager

trajectory_execution:
  # The controller slows a plan for its limits, and aborts it itself if the arm is blocked. This
  # deadline is for a controller that has died, for which MoveIt would otherwise wait for ever.
  execution_duration_monitoring: true
  allowed_execution_duration_scaling: 20.0
  allowed_goal_duration_margin: 10.0
  # A compliant arm may have been nudged since the plan was made. [rad]
  allowed_start_tolerance: 0.03

moveit_simple_controller_manager:
  controller_names: [safe_impedance_controller, robotiq_gripper_controller]
  safe_impedance_controller:
    type: FollowJointTrajectory
    action_ns: follow_joint_trajectory
    default: true
    joints: [joint_1, joint_2, joint_3, joint_4, joint_5, joint_6, joint_7]
  # Remove this one, here and above, if there is no gripper. The 2F-140's joint is finger_joint.
  robotiq_gripper_controller:
    type: ParallelGripperCommand
    action_ns: gripper_cmd
    default: true
    joints: [robotiq_85_left_knuckle_joint]
