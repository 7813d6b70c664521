format_version: 2
name: weather_mission
description: A weather satellite on a star tracker and gyros; as those die, on US 5,205,518.
duration_s: 600.0
step_s: 0.5
record_period_s: 30.0
seed: 1
noise: true
spacecraft:
  inertia_kgm2: [[3100.0, 20.0, -35.0], [20.0, 1300.0, 15.0], [-35.0, 15.0, 2800.0]]
  modes: []
  plates:
  - area_m2: 4.0
    normal: [1.0, 0.0, 0.0]
    centre_m: [0.0, 0.1, 0.1]
    two_sided: true
    drag_coefficient: 2.2
    specular: 0.3
    diffuse: 0.1
  - area_m2: 3.0
    normal: [0.0, 1.0, 0.0]
    centre_m: [0.1, 0.0, 0.1]
    two_sided: true
    drag_coefficient: 2.2
    specular: 0.3
    diffuse: 0.1
  - area_m2: 6.0
    normal: [0.0, 0.0, 1.0]
    centre_m: [0.1, 0.1, 0.0]
    two_sided: true
    drag_coefficient: 2.2
    specular: 0.3
    diffuse: 0.1
  - area_m2: 9.0
    normal: [0.0, -0.6, -0.8]
    centre_m: [0.0, -1.5, -0.3]
    two_sided: true
    drag_coefficient: 2.2
    specular: 0.15
    diffuse: 0.1
  residual_dipole_Am2: [0.3, -0.2, 0.3]
orbit:
  tle:
  - 1 99001U 26001A   26152.50000000  .00000100  00000-0  68000-4 0  9998
  - 2 99001  98.7200  92.0000 0001500  90.0000 270.1000 14.19500000  1004
initial:
  attitude_deg: [5.0, -5.0, 20.0]
  wheel_momentum_Nms: [0.0, 10.0, 0.0]
environment:
  gravity_gradient: true
  body_torque_Nm: [0.0, 0.0, 0.0]
  inertial_torque_Nm: [0.0, 0.0, 0.0]
  magnetic_field: igrf
  dipole:
    moment_Tm3: 7700000000000000.0
    tilt_deg: 11.0
    turns: true
  field_error:
    sigma_T: 1e-07
    correlation_s: 200.0
  aerodynamic: true
  density_scale: 1.0
  solar_pressure: true
sensors:
  earth:
    noise_deg: 0.01
    quantum_deg: 0.002
    field_of_view_deg: 180.0
    alignment_deg: 0.005
    dropout_probability: 0.0
    bias_deg: [0.0, 0.0]
  magnetometer:
    noise_T: 5e-08
    quantum_T: 0.0
    bias_sigma_T: 2e-07
    bias_T: [0.0, 0.0, 0.0]
  rate_gyro:
    random_walk_degpsqrth: 0.005
    bias_walk_degphpsqrth: 0.01
    bias_sigma_degph: 0.5
    scale_sigma: 0.0001
    alignment_deg: 0.01
    quantum_degps: 0.0
    range_degps: 10.0
    bias_degph: [0.0, 0.0, 0.0]
    scale_error: [0.0, 0.0, 0.0]
    misalignment_deg: [0.0, 0.0, 0.0]
  star_tracker:
    period_s: 1.0
    delay_s: 0.5
    noise_arcsec: [5.0, 5.0, 40.0]
    boresight: [0.0, 0.7, -0.7]
    sun_exclusion_deg: 30.0
    earth_exclusion_deg: 20.0
    max_rate_degps: 1.0
    alignment_deg: 0.003
    misalignment_deg: [0.0, 0.0, 0.0]
  tachometers:
    noise_radps: 0.01
    quantum_radps: 0.01
actuators:
  wheels:
    axes: [[1.0, 1.0, 1.0], [-1.0, 1.0, 1.0], [-1.0, 1.0, -1.0], [1.0, 1.0, -1.0]]
    rotor_inertia_kgm2: 0.036470588235294116
    max_torque_Nm: 0.27352941176470585
    max_speed_radps: 500.0
    drag_time_s: 3000.0
    friction_Nm: 0.0
    friction_width_Nms: auto
    strength: [1.0]
    detect_failure: true
    disabled: []
  torquers:
    max_dipole_Am2: 60.0
    strength: 1.0
assumed:
  actuators.wheels.rotor_inertia_kgm2: 0.036470588235294116
  actuators.wheels.max_torque_Nm: 0.27352941176470585
control:
  start: science
  modes:
    science:
      law: quaternion_feedback
      command_deg: [0.0, 0.0, 0.0]
      nodes: {}
      slew:
        least_s: auto
        max_rate_degps: auto
        max_acceleration_degps2: auto
      target: nadir
      sun_axis: [0.0, 0.0, -1.0]
      bandwidth_radps: 0.05
      damping: 0.9
    coarse:
      law: quaternion_feedback
      command_deg: [0.0, 0.0, 0.0]
      nodes: {}
      slew:
        least_s: auto
        max_rate_degps: auto
        max_acceleration_degps2: auto
      target: nadir
      sun_axis: [0.0, 0.0, -1.0]
      bandwidth_radps: 0.05
      damping: 0.9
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
        method: kalman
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
    - science
    to: coarse
    when:
      lost:
      - star_tracker
      magnitude: false
      for_s: 0.0
  - from:
    - coarse
    to: gyroless
    when:
      lost:
      - star_tracker
      - rate_gyro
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
- at_s: 200.0
  do: fail
  unit: star_tracker
- at_s: 300.0
  do: fail
  unit: wheel_2
- at_s: 400.0
  do: mode
  to: gyroless
requirements:
- signal: attitude_error_deg
  mode: gyroless
  from_s: 0.0
  max_abs: 30.0
dispersions:
- key: initial.attitude_deg
  normal: 5.0
  relative: false
  together: false
  known: false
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
- key: spacecraft.residual_dipole_Am2
  normal: 0.1
  relative: false
  together: false
  known: false
- key: environment.density_scale
  uniform: [0.3, 3.0]
  relative: false
  together: false
  known: false
- key: sensors.star_tracker.misalignment_deg
  normal: 0.003
  relative: false
  together: false
  known: false
- key: sensors.rate_gyro.bias_degph
  normal: 0.5
  relative: false
  together: false
  known: false
- key: sensors.rate_gyro.scale_error
  normal: 0.0001
  relative: false
  together: false
  known: false
- key: sensors.rate_gyro.misalignment_deg
  normal: 0.01
  relative: false
  together: false
  known: false
- key: sensors.earth.bias_deg
  normal: 0.005
  relative: false
  together: false
  known: false
- key: sensors.magnetometer.bias_T
  normal: 2e-07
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
- key: actuators.torquers.strength
  normal: 0.02
  relative: false
  together: false
  known: false
