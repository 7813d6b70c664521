name: nutation_observer
description: A 1 deg roll step through a yaw wheel, damped by a yaw-rate observer (JP S61-47760).
duration_s: 12.0
step_s: 0.05
seed: 1
noise: true
spacecraft:
  inertia_kgm2: [25.0, 20.0, 16.0]
  modes: []
  plates: []
orbit:
  period_s: 86164.09
initial: {}
environment:
  gravity_gradient: false
  body_torque_Nm: [0.0, 0.0, 0.0]
  inertial_torque_Nm: [0.0, 0.0, 0.0]
  magnetic_field: none
  dipole:
    moment_Tm3: 7700000000000000.0
    tilt_deg: 11.0
    turns: true
  aerodynamic: true
  density_scale: 1.0
  solar_pressure: true
sensors:
  earth:
    noise_deg: 0.0
    quantum_deg: 0.0
    bias_deg: [0.0, 0.0]
    field_of_view_deg: 180.0
    dropout_probability: 0.0
  tachometers:
    noise_radps: 0.0
    quantum_radps: 0.0
  star:
    noise_deg: 0.0
    quantum_deg: 0.0
    field_of_view_deg: 10.0
    right_ascension_deg: 46.0
    declination_deg: 89.37
  attitude:
    noise_deg: 0.0
    quantum_deg: 0.0
  encoders:
    noise_deg: 0.0
    quantum_deg: 0.0
  magnetometer:
    noise_T: 0.0
    quantum_T: 0.0
    bias_T: [0.0, 0.0, 0.0]
actuators:
  wheels:
    axes: [[0.0, -1.0, 0.0], [0.0, 0.0, 1.0]]
    rotor_inertia_kgm2: auto
    max_torque_Nm: auto
    friction_Nm: 0.0
    friction_width_Nms: auto
    strength: [1.0]
    detect_failure: true
    disabled: []
  gimbal:
    max_torque_Nm: auto
    strength: 1.0
control:
  law: nutation_observer
  command_deg: [1.0, 0.0, 0.0]
  nodes: {}
  slew:
    least_s: auto
    max_rate_degps: auto
    max_acceleration_degps2: auto
  model: {}
  bias_momentum_Nms: 20.0
  roll_law: observer
  gains: auto
  observer_pole_ratio: 2.0
  pitch_bandwidth_ratio: 0.5
  prior_art:
    k: 0.065
    t1: 0.95
    t2: 9.25
events: []
requirements:
- signal: roll_error_deg
  from_s: 0.0
  settles:
    within: 0.02
    by_s: 9.5
    about: 0.0
- signal: roll_deg
  from_s: 0.0
  range: [-0.005, 1.01]
- signal: roll_error_deg
  from_s: 59.0
  max_abs: 0.005
- signal: pitch_error_deg
  from_s: 0.0
  max_abs: 0.02
dispersions:
- key: spacecraft.inertia_kgm2
  normal: 0.01
  relative: true
  together: false
  known: false
- key: spacecraft.inertia_kgm2
  misalignment_deg: 0.1
  relative: false
  together: false
  known: false
- key: actuators.wheels.axes
  misalignment_deg: 0.05
  relative: false
  together: false
  known: false
- key: actuators.wheels.strength
  normal: 0.02
  relative: false
  together: false
  known: false
- key: sensors.earth.bias_deg
  normal: 0.001
  relative: false
  together: false
  known: false
