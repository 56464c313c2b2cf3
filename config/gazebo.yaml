# The Gen3 in Gazebo, whose joints have no rotor inertia and no friction.
/**:
  ros__parameters:
    robot:
      rotor_inertia: 0.0
      friction: 0.0
    wrench:
      frame: end_effector_link  # Gazebo's frame_id is a scoped name, not a link
      tool_mass: 0.1
