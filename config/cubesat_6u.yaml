description: A 6U cubesat at 525 km, held by a momentum bias and an Earth sensor, in the full environment.
duration_s: 17100
step_s: 0.1
record_period_s: 5
epoch: 2026-06-01T00:00:00Z

spacecraft:
  inertia_kgm2: [[0.13, 0.001, -0.002], [0.001, 0.10, 0.001], [-0.002, 0.001, 0.05]]
  residual_dipole_Am2: [0.004, 0.003, -0.004]
  plates:                             # a box of 0.1 by 0.2 by 0.34 m, its centre 1 cm from the mass centre
    - {area_m2: 0.068, normal: [1, 0, 0], centre_m: [0, 0.005, 0.01], two_sided: true}
    - {area_m2: 0.034, normal: [0, 1, 0], centre_m: [0.003, 0, 0.01], two_sided: true}
    - {area_m2: 0.020, normal: [0, 0, 1], centre_m: [0.003, 0.005, 0], two_sided: true}
orbit:
  altitude_km: 525
  eccentricity: 0.001
  inclination_deg: 97.5
  raan_deg: 45
  propagator: j2
initial:
  error_deg: [0, 0, 5]
environment:
  magnetic_field: igrf

sensors:
  earth: {noise_deg: 0.05}
  tachometers: {noise_radps: 0.05}
actuators:
  wheels: {rotor_inertia_kgm2: 4e-5, max_torque_Nm: 0.007, max_speed_radps: 600, friction_Nm: 5e-5}
  torquers: {max_dipole_Am2: 0.3}
control:
  law: bias_tracking
  bias_momentum_Nms: 0.012
  momentum_control: {by: torquers}

requirements:
  - {signal: yaw_error_deg, from_s: 1200, max_abs: 3}
  - {signal: pointing_error_deg, from_s: 600, max_abs: 0.2}
  - {signal: wheels_saturated_s, max_abs: 0}
