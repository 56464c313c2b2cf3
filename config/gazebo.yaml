# The Gen3 in Gazebo, whose joints have no rotor inertia and no friction.
# So bare a wrist is flicked past its speed limit by a sudden push, within one tick. That is why
# gazebo.launch.py adds the rotors' inertia to the links.
/**:
  ros__parameters:
    robot:
      rotor_inertia: 0.0
      friction: 0.0
    wrench:
      frame: end_effector_link  # Gazebo's frame_id is a scoped name, not a link
      tool_mass: 0.1
      deadband: [0.0, 0.02]  # noise in the moment alone would shake the last joint
