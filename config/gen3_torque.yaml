# A real Gen3 in torque mode (effort_mode 1), on the servo path. docs/gen3.md has the figures.
/**:
  ros__parameters:
    robot:
      # Kinova's torque loop hides the gears' friction, and leaves a heavy, damped joint.
      rotor_inertia: 5.9  # a fifth under the measured
      friction: [0.4, 0.4, 0.4, 0.4, 0.17, 0.17, 0.17]
      viscous_friction: [12.0, 12.0, 12.0, 12.0, 10.0, 10.0, 10.0]
      load_friction: 0.0
      sensor_friction: [0.4, 0.4, 0.4, 0.4, 0.17, 0.17, 0.17]
      joint_stiffness: [5000.0, 5000.0, 5000.0, 5000.0, 3500.0, 3500.0, 3500.0]
      friction_compensation: 1.0
    impedance:
      # So heavy a wrist needs more than its rated torque to feel any lighter.
      mass: [5.0, 5.0, 5.0, 1.5, 1.5, 1.5]
      damping: [150.0, 150.0, 150.0, 10.0, 10.0, 10.0]
    target:
      speed: [0.1, 0.3]  # Such joints carry their momentum into whatever a link meets.
    control:
      command_interface: servo
