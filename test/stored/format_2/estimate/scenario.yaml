format_version: 2
name: cubesat_mission
description: A 3U cubesat, from a tumble of 10 deg/s on each axis to the Sun, to nadir, and through a ground pass.
duration_s: 20000.0
step_s: 0.25
record_period_s: 5.0
epoch: '2026-06-01T00:00:00Z'
seed: 1
noise: true
spacecraft:
  inertia_kgm2: [[0.042, 0.0002, -0.0003], [0.0002, 0.042, 0.0002], [-0.0003, 0.0002, 0.0067]]
  modes: []
  plates:
  - area_m2: 0.034
    normal: [1.0, 0.0, 0.0]
    centre_m: [0.0, 0.002, 0.01]
    two_sided: true
    drag_coefficient: 2.2
    specular: 0.3
    diffuse: 0.1
  - area_m2: 0.034
    normal: [0.0, 1.0, 0.0]
    centre_m: [0.002, 0.0, 0.01]
    two_sided: true
    drag_coefficient: 2.2
    specular: 0.3
    diffuse: 0.1
  - area_m2: 0.01
    normal: [0.0, 0.0, 1.0]
    centre_m: [0.002, 0.002, 0.0]
    two_sided: true
    drag_coefficient: 2.2
    specular: 0.3
    diffuse: 0.1
  residual_dipole_Am2: [0.003, -0.002, 0.004]
orbit:
  altitude_km: 500.0
  eccentricity: 0.001
  inclination_deg: 97.4
  raan_deg: 50.0
  propagator: j2
initial:
  attitude_deg: [0.0, 0.0, 0.0]
  rate_radps: [0.1745, -0.1745, 0.1745]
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
  magnetometer:
    period_s: 0.5
    noise_T: 5e-08
    quantum_T: 0.0
    bias_sigma_T: 5e-07
    bias_walk_Tpsqrth: 5e-08
    scale_sigma: 0.003
    alignment_deg: 0.2
    torquer_coupling_TpAm2: 1e-06
    bias_T: [0.0, 0.0, 0.0]
    scale_error: [0.0, 0.0, 0.0]
    misalignment_deg: [0.0, 0.0, 0.0]
  rate_gyro:
    random_walk_degpsqrth: 0.15
    bias_walk_degphpsqrth: 5.0
    bias_sigma_degph: 100.0
    scale_sigma: 0.002
    alignment_deg: 0.1
    quantum_degps: 0.0
    range_degps: 125.0
    bias_degph: [0.0, 0.0, 0.0]
    scale_error: [0.0, 0.0, 0.0]
    misalignment_deg: [0.0, 0.0, 0.0]
  sun:
    period_s: 0.5
    kind: fine
    noise_deg: 0.2
    heads:
    - boresight: [0.0, 0.0, -1.0]
      field_of_view_deg: 60.0
    - boresight: [1.0, 0.0, 0.0]
      field_of_view_deg: 60.0
    - boresight: [-1.0, 0.0, 0.0]
      field_of_view_deg: 60.0
    albedo: 0.3
    alignment_deg: 0.2
    misalignment_deg: [0.0, 0.0, 0.0]
  tachometers:
    noise_radps: 0.05
    quantum_radps: 0.0
actuators:
  wheels:
    axes: [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]
    rotor_inertia_kgm2: 1e-05
    max_torque_Nm: 0.001
    max_speed_radps: 600.0
    drag_time_s: 600.0
    friction_Nm: 5e-06
    friction_width_Nms: auto
    strength: [1.0]
    detect_failure: true
    disabled: []
  torquers:
    max_dipole_Am2: 0.2
    strength: 1.0
assumed: {}
control:
  start: detumble
  modes:
    detumble:
      law: b_dot
      gain_Nms: auto
    safe:
      law: quaternion_feedback
      command_deg: [0.0, 0.0, 0.0]
      nodes: {}
      slew:
        least_s: auto
        max_rate_degps: auto
        max_acceleration_degps2: auto
      target: sun
      sun_axis: [0.0, 0.0, -1.0]
      bandwidth_radps: 0.15
      damping: 0.9
    nadir:
      law: quaternion_feedback
      command_deg: [0.0, 0.0, 0.0]
      nodes: {}
      slew:
        least_s: auto
        max_rate_degps: auto
        max_acceleration_degps2: auto
      target: nadir
      sun_axis: [0.0, 0.0, -1.0]
      bandwidth_radps: 0.15
      damping: 0.9
    pass:
      law: quaternion_feedback
      command_deg: [0.0, 0.0, 0.0]
      nodes: {}
      slew:
        least_s: auto
        max_rate_degps: auto
        max_acceleration_degps2: auto
      target: ground_site
      sun_axis: [0.0, 0.0, -1.0]
      ground_site:
        latitude_deg: 30.0
        longitude_deg: 86.0
      bandwidth_radps: 0.15
      damping: 0.9
  transitions:
  - from:
    - detumble
    to: safe
    when:
      signal: rate_estimate_degps
      below: 0.5
      magnitude: false
      for_s: 60.0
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
- at_s: 14000.0
  do: mode
  to: nadir
- at_s: 17100.0
  do: mode
  to: pass
- at_s: 17850.0
  do: mode
  to: nadir
requirements:
- signal: mode_time_s
  mode: detumble
  from_s: 0.0
  max_abs: 11400.0
- signal: sun_angle_deg
  mode: safe
  after_s: 1200.0
  from_s: 0.0
  max_abs: 10.0
- signal: attitude_error_deg
  mode: nadir
  after_s: 300.0
  from_s: 0.0
  max_abs: 5.0
- signal: pointing_error_deg
  mode: pass
  after_s: 100.0
  from_s: 0.0
  max_abs: 5.0
- signal: wheels_saturated_s
  from_s: 0.0
  max_abs: 0.0
dispersions:
- key: initial.attitude_deg
  uniform: [-180.0, 180.0]
  relative: false
  together: false
  known: false
- key: initial.rate_radps
  normal: 0.02
  relative: false
  together: false
  known: false
- key: spacecraft.inertia_kgm2
  normal: 0.03
  relative: true
  together: false
  known: false
- key: spacecraft.inertia_kgm2
  misalignment_deg: 1.0
  relative: false
  together: false
  known: false
- key: spacecraft.residual_dipole_Am2
  normal: 0.002
  relative: false
  together: false
  known: false
- key: environment.density_scale
  uniform: [0.3, 3.0]
  relative: false
  together: false
  known: false
- key: sensors.rate_gyro.bias_degph
  normal: 100.0
  relative: false
  together: false
  known: false
- key: sensors.rate_gyro.scale_error
  normal: 0.002
  relative: false
  together: false
  known: false
- key: sensors.rate_gyro.misalignment_deg
  normal: 0.1
  relative: false
  together: false
  known: false
- key: sensors.sun.misalignment_deg
  normal: 0.2
  relative: false
  together: false
  known: false
- key: sensors.magnetometer.bias_T
  normal: 5e-07
  relative: false
  together: false
  known: false
- key: sensors.magnetometer.scale_error
  normal: 0.003
  relative: false
  together: false
  known: false
- key: sensors.magnetometer.misalignment_deg
  normal: 0.2
  relative: false
  together: false
  known: false
- key: actuators.wheels.axes
  misalignment_deg: 0.3
  relative: false
  together: false
  known: false
- key: actuators.wheels.strength
  normal: 0.03
  relative: false
  together: false
  known: false
- key: actuators.torquers.strength
  normal: 0.05
  relative: false
  together: false
  known: false
