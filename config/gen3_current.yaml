# A real Gen3 in current mode (effort_mode 3), on the servo path. docs/gen3.md has the figures.
/**:
  ros__parameters:
    robot:
      rotor_inertia: [0.52, 0.52, 0.52, 0.52, 0.112, 0.112, 0.112]  # a fifth under the measured
      friction: [3.3, 3.3, 3.3, 3.3, 1.7, 1.7, 1.7]
      viscous_friction: [2.9, 2.9, 2.9, 2.9, 1.5, 1.5, 1.5]
      load_friction: [0.06, 0.06, 0.06, 0.06, 0.0, 0.0, 0.0]
      sensor_friction: [0.4, 0.4, 0.4, 0.4, 0.17, 0.17, 0.17]
      joint_stiffness: [5000.0, 5000.0, 5000.0, 5000.0, 3500.0, 3500.0, 3500.0]
      friction_compensation: 1.0
    control:
      command_interface: servo
    tracking:
      k_r: 10.0
      k_lambda: 10.0
    fuzzy:
      # With the paper's inputs, the rules turn so much friction into loop gain, and it rings.
      gain: 5.0
      reversal_speed: 0.01
    remedies:
      anchor_at_rest: false  # it would take the slow end of every motion for sticking
