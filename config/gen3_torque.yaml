# A real Gen3 in torque mode (effort_mode 1), on the servo path. docs/gen3.md has the figures.
/**:
  ros__parameters:
    robot:
      # Kinova's torque loop hides the gears' friction, and leaves a heavy, damped joint.
      rotor_inertia: 5.9  # a fifth under the measured
      friction: [0.4, 0.4, 0.4, 0.4, 0.17, 0.17, 0.17]
      viscous_friction: [12.0, 12.0, 12.0, 12.0, 10.0, 10.0, 10.0]
      sensor_friction: [0.4, 0.4, 0.4, 0.4, 0.17, 0.17, 0.17]
      friction_compensation: 1.0
    control:
      command_interface: servo
