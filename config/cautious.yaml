# A first power-on of the real Gen3: it waits for ~/start, moves slowly and stays off its stops.
/**:
  ros__parameters:
    robot:
      effort_sign: -1  # Kinova's drivers report the torque sensor's raw value
      sensor_friction: [0.4, 0.4, 0.4, 0.4, 0.17, 0.17, 0.17]
      joint_stiffness: [5000.0, 5000.0, 5000.0, 5000.0, 3500.0, 3500.0, 3500.0]
    limits:
      # The endless joints stay within the ±2π that Kinova's description allows a command.
      position: [6.2, 2.1, 6.2, 2.45, 6.2, 2.0, 6.2]
      velocity: 0.6
    workspace:
      speed: 0.25
    collision:
      self: true
    target:
      speed: [0.1, 0.3]
      max_wrench: [20.0, 4.0]
    wrench:
      source: estimate  # a stock Gen3 has no wrench sensor
    control:
      autostart: false
