# The default profile: a Kinova Gen3 on a real loop, with delay and noise.
# Every other file overlays this one. docs/parameters.md explains each key.
/**:
  ros__parameters:
    robot:
      urdf: gen3.urdf
      prefix: ""
      joints: [joint_1, joint_2, joint_3, joint_4, joint_5, joint_6, joint_7]
      tool_frame: end_effector_link
      tool_offset: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
      base_frame: ""
      gripper: ""
      gravity: [0.0, 0.0, -9.81]
      # A fifth under the nominal 0.3 and 0.18: a model heavier than the arm raises the loop gain.
      rotor_inertia: [0.24, 0.24, 0.24, 0.24, 0.144, 0.144, 0.144]
      friction: [0.8, 0.8, 0.8, 0.8, 0.4, 0.4, 0.4]
      load_friction: 0.0
      sensor_friction: 0.0
      joint_stiffness: .inf
      friction_compensation: 0.0
      home: [0.0, 0.26, 3.14, -2.27, 0.0, 0.96, 1.57]
      effort_sign: 1
      effort_offset: 0.0
    impedance:
      mass: [5.0, 5.0, 5.0, 0.5, 0.5, 0.5]
      damping: [150.0, 150.0, 150.0, 8.0, 8.0, 8.0]
      stiffness: [200.0, 200.0, 200.0, 20.0, 20.0, 20.0]
      damping_ratio: 0.0
      axes: base
      rotation: [0.0, 0.0, 0.0]
      null_damping: 10.0
    limits:
      position: [.inf, 2.24, .inf, 2.57, .inf, 2.09, .inf]
      position_center: 0.0
      velocity: [1.3963, 1.3963, 1.3963, 1.3963, 1.2218, 1.2218, 1.2218]
      torque: [32.0, 32.0, 32.0, 32.0, 13.0, 13.0, 13.0]
      torque_peak: [56.0, 56.0, 56.0, 56.0, 29.0, 29.0, 29.0]
      torque_rate: [4000.0, 4000.0, 4000.0, 4000.0, 1500.0, 1500.0, 1500.0]
      load: 0.9
    workspace:
      min: [-.inf, -.inf, -.inf]
      max: [.inf, .inf, .inf]
      speed: .inf
      approach_rate: 10.0
    collision:
      self: false
      floor: -.inf
      obstacles: ""
      margin: 0.015
      tool: true
    target:
      following: smooth
      bandwidth: 12.0
      speed: [0.25, 0.8]
      acceleration: [2.0, 6.0]
      max_wrench: [30.0, 6.0]
      press_travel: [0.06, 0.3]
      wrench_timeout: 0.5
      twist_timeout: 0.25
      posture_speed: 0.4
    wrench:
      source: sensor
      frame: ""
      sign: 1
      tool_mass: 0.0
      tool_com: [0.0, 0.0, 0.0]
      deadband: [0.0, 0.0]
      estimate_deadband: [5.0, 1.0]
      estimate_rate: 15.0
      max: [150.0, 30.0]
    contact:
      response: yield
      threshold: [4.0, 4.0, 4.0, 4.0, 2.0, 2.0, 2.0]
      max_force: .inf
      stiffness: 75000.0
    control:
      rate: 100.0
      delay: 0.005
      command_interface: effort
      autostart: true
      mock_hardware: false
      blend_time: 0.5
    safety:
      input_timeout: 0.1
      guard_timeout: 0.035
      hold_frequency: 14.0
    servo:
      stiffness: [700.0, 700.0, 700.0, 700.0, 200.0, 200.0, 200.0]
      damping: [28.0, 28.0, 28.0, 28.0, 6.0, 6.0, 6.0]
    position:
      max_speed: 0.6
      max_gap: 0.035
    singularity:
      damping_max: 0.05
      damping_decay: 50.0
      sigma_low: 0.02
      sigma_high: 0.06
      suppression: 0.5
    tracking:
      k_r: 8.0
      k_lambda: 8.0
    fuzzy:
      gain: 20.0
      bound: 30.0
      tolerance: 3.0
      reversal_speed: 0.0
    sliding:
      gain: 20.0
      leak: 0.0125
      boundary: 0.1
      cap: 1.0
    observer:
      alpha_c: 18.0
      alpha_o: 30.0
    barrier:
      exponent: 6
      gamma_v: 10.0
      gamma_p: 10.0
      nu: 25.0
      beta: 5.0
      omega: 23.0
      recovery_speed: 0.2
      braking: 0.5
    qp:
      solver: daqp
      penalty: 15.0  # more makes the arm thrash to shave slack that it needs anyway
      regularization: 1.0e-6
    remedies:
      seed_observer: true
      anchor_impedance: true
      anchor_at_rest: true
      redirect: true
      anti_windup: true
      hard_first: true
    plugins:
      barriers: ""
      approximator: ""
