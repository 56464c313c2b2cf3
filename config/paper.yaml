# The law and figures of Lawan, Han, Carrasco, Lennox and Cheng, with every remedy off.
# For the studies only: these gains diverge on a loop with delay.
/**:
  ros__parameters:
    robot:
      rotor_inertia: [0.3, 0.3, 0.3, 0.3, 0.18, 0.18, 0.18]
    impedance:
      mass: 1.0
      damping: [49.0, 49.0, 49.0, 12.0, 12.0, 12.0]
      stiffness: [49.0, 49.0, 49.0, 16.0, 16.0, 16.0]
    limits:
      position: [.inf, 2.19911, .inf, 2.56563, .inf, 2.04204, .inf]  # 126°, 147°, 117°
      velocity: [1.78024, 1.78024, 1.78024, 1.78024, 2.61799, 2.61799, 2.61799]  # 17, 25 rpm
      torque_rate: .inf
      load: .inf
    contact:
      response: report
    control:
      delay: 0.0
    singularity:
      suppression: 1.0
    tracking:
      k_r: 15.811388  # √250
      k_lambda: 15.811388
    fuzzy:
      gain: 50.0
    sliding:
      gain: 20.0
      leak: 0.0125
      boundary: 0.1
      cap: .inf
    observer:
      alpha_c: 70.0
      alpha_o: 80.0
    barrier:
      exponent: 6
      gamma_v: 10.0
      gamma_p: 10.0
      nu: 80.0
      beta: 35.0
      omega: 75.0
      recovery_speed: 0.0
      braking: .inf
    qp:
      penalty: 1000.0
      regularization: 1.0e-6
    remedies:
      seed_observer: false
      anchor_impedance: false
      anchor_at_rest: false
      redirect: false
      anti_windup: false
      hard_first: false
