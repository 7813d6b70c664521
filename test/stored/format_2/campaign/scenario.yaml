format_version: 2
name: gyroless_yaw
description: Yaw held with no gyro, from Earth-sensor roll and wheel speeds (US 5,205,518).
duration_s: 6000.0
step_s: 0.5
record_period_s: 2.0
seed: 1
noise: true
spacecraft:
  inertia_kgm2: [3400.0, 1200.0, 3000.0]
  modes: []
  plates: []
orbit:
  period_s: 6000.0
  inclination_deg: 98.7
initial:
  attitude_deg: [0.0, 0.0, 5.0]
environment:
  gravity_gradient: true
  body_torque_Nm: [0.0, 0.0, 6.3e-05]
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
    noise_deg: 0.005
    quantum_deg: 0.002
    field_of_view_deg: 180.0
    bias_deg: [0.0, 0.0]
    dropout_probability: 0.0
  tachometers:
    noise_radps: 0.01
    quantum_radps: 0.01
actuators:
  wheels:
    axes: [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]
    rotor_inertia_kgm2: 0.04
    max_torque_Nm: 0.3
    drag_time_s: 600.0
    friction_Nm: 0.0
    friction_width_Nms: auto
    strength: [1.0]
    detect_failure: true
    disabled: []
assumed:
  actuators.wheels.axes: [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]
  actuators.wheels.rotor_inertia_kgm2: 0.04
  actuators.wheels.max_torque_Nm: 0.3
control:
  law: gyroless_yaw
  command_deg: [0.0, 0.0, 0.0]
  nodes: {}
  slew:
    least_s: auto
    max_rate_degps: auto
    max_acceleration_degps2: auto
  pid:
    form: pid
    bandwidth_radps: 0.1
    damping: 0.7
    integral_ratio: 0.1
    derivative_lag_s: auto
    error_limit_deg: 1.0
    torque_limit_Nm: auto
    kp_Nmprad: auto
    kd_Nmsprad: auto
    ki_Nmpradps: auto
  estimator:
    method: pole_placement
    gains: auto
    speed_ratio: 5.0
    damping: 0.8
    lqr_shift_ratio: 3.0
    roll_noise_deg: auto
    kalman:
      initial_yaw_deg: 5.0
      initial_torque_Nm: auto
      torque_noise_Nmrts: auto
      torque_drift_Nmprts: auto
  yaw_rate: integrator
  yaw_source: estimator
  gyro_check:
    enabled: true
    still_deg: 0.2
    apart_deg: 3.0
  model: {}
events: []
requirements:
- signal: yaw_error_deg
  from_s: 2400.0
  std: 0.04
- signal: roll_error_deg
  from_s: 0.0
  max_abs: 0.02
- signal: pitch_error_deg
  from_s: 0.0
  max_abs: 0.02
- signal: yaw_error_deg
  from_s: 1200.0
  max_abs: 3.0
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
  normal: 0.003
  relative: false
  together: false
  known: false
- key: sensors.tachometers.bias_radps
  normal: 0.01
  relative: false
  together: false
  known: false
- key: environment.body_torque_Nm.2
  normal: 0.02
  relative: true
  together: false
  known: false
