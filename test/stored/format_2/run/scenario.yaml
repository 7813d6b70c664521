format_version: 2
name: mode_handover
description: One craft passes from EP 0 790 542 to US 5,205,518 by a transition, and back by command.
duration_s: 8.0
step_s: 1.0
record_period_s: 2.0
seed: 1
noise: true
spacecraft:
  inertia_kgm2: [850.0, 200.0, 860.0]
  modes: []
  plates: []
orbit:
  period_s: 7200.0
  inclination_deg: 52.0
initial:
  error_deg: [0.0, 0.0, 0.0]
environment:
  gravity_gradient: true
  body_torque_Nm: [4e-06, 2e-05, 1e-05]
  inertial_torque_Nm: [0.0, 0.0, 0.0]
  cyclic_torque:
    cos_Nm: [-1.5e-05, 1e-05, 0.0]
    sin_Nm: [0.0, 1e-05, 1.5e-05]
    period_s: auto
  magnetic_field: dipole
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
  magnetometer:
    noise_T: 5e-08
    quantum_T: 0.0
    bias_T: [0.0, 0.0, 0.0]
  tachometers:
    noise_radps: 0.01
    quantum_radps: 0.01
actuators:
  wheels:
    axes: [[1.0, -1.0, 1.0], [-1.0, -1.0, 1.0], [-1.0, -1.0, -1.0], [1.0, -1.0, -1.0]]
    rotor_inertia_kgm2: 0.2
    max_torque_Nm: 0.1
    max_speed_radps: 200.0
    friction_Nm: 0.0
    friction_width_Nms: auto
    strength: [1.0]
    detect_failure: true
    disabled: []
  torquers:
    max_dipole_Am2: 100.0
    strength: 1.0
assumed: {}
control:
  start: tracking
  modes:
    tracking:
      law: bias_tracking
      command_deg: [0.0, 0.0, 0.0]
      nodes: {}
      slew:
        least_s: auto
        max_rate_degps: auto
        max_acceleration_degps2: auto
      bias_momentum_Nms: 24.0
      yaw_law: observer
      form: nadir
      reference: {}
      bandwidth_radps: auto
      damping: 0.85
      pitch_bandwidth_radps: auto
      pitch_damping: auto
      yaw_damping: 0.85
      yaw_bandwidth_ratio: 3.0
      observer_bandwidth_ratio: 4.0
      pseudo_measurement:
        rows: roll
        filtered: false
      cancel_gravity_gradient: true
      speed_loop_radps: auto
    gyroless:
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
  transitions:
  - from:
    - tracking
    to: gyroless
    when:
      signal: mode_time_s
      above: 2400.0
      magnitude: false
      for_s: 0.0
  model: {}
  unloading:
    by: torquers
    enabled: true
    gain_per_s: auto
    target_Nms: auto
    start_Nms: 0.0
    stop_Nms: 0.0
    feed_forward: true
events:
- at_s: 4.0
  do: mode
  to: gyroless
requirements:
- signal: pointing_error_deg
  from_s: 0.0
  max_abs: 0.1
- signal: yaw_error_deg
  mode: tracking
  from_s: 0.0
  max_abs: 0.14
- signal: yaw_error_deg
  mode: gyroless
  from_s: 0.0
  max_abs: 0.14
- signal: wheels_saturated_s
  from_s: 0.0
  max_abs: 0.0
dispersions: []
