# ros2_control's controllers, for the simulators, mock hardware and a torque-capable driver.
# The /** prefix makes each section apply in any namespace.
/**/controller_manager:
  ros__parameters:
    update_rate: 1000  # the Gen3's cycle, and the physics step of worlds/empty.sdf
    # Past a speed limit, enforcement zeroes the outward torque, gravity support included.
    enforce_command_limits: false
    joint_state_broadcaster:
      type: joint_state_broadcaster/JointStateBroadcaster
    effort_controller:
      type: forward_command_controller/ForwardCommandController
    servo_controller:
      type: joint_trajectory_controller/JointTrajectoryController
    joint_trajectory_controller:
      type: joint_trajectory_controller/JointTrajectoryController
    ft_sensor_broadcaster:
      type: force_torque_sensor_broadcaster/ForceTorqueSensorBroadcaster

/**/joint_state_broadcaster:
  ros__parameters:
    update_rate: 500  # at most 2 ms of delay, for half the Python callbacks

/**/effort_controller:
  ros__parameters:
    # Commands carry no names: this order must be that of robot.joints.
    joints: [joint_1, joint_2, joint_3, joint_4, joint_5, joint_6, joint_7]
    interface_name: effort

# The launch files add gains.<joint>.p and .d, from servo.stiffness and servo.damping. Leave
# cmd_timeout and the tolerances off: the hold that they fall into has no feed-forward.
/**/servo_controller:
  ros__parameters:
    joints: [joint_1, joint_2, joint_3, joint_4, joint_5, joint_6, joint_7]
    command_interfaces: [effort]
    state_interfaces: [position, velocity]
    allow_trajectory_replacement: false  # from 6.8: it would play a late plan from its start

# Like Kinova's own, for the simulator and mock hardware.
/**/joint_trajectory_controller:
  ros__parameters:
    joints: [joint_1, joint_2, joint_3, joint_4, joint_5, joint_6, joint_7]
    command_interfaces: [position]
    state_interfaces: [position, velocity]
    allow_trajectory_replacement: false

# For mock hardware only.
/**/ft_sensor_broadcaster:
  ros__parameters:
    update_rate: 500
    sensor_name: ft_sensor
    frame_id: end_effector_link
