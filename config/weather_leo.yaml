description: A weather satellite on a sun-synchronous TLE, with its gyros gone, in the full environment.
duration_s: 36000
step_s: 0.5
record_period_s: 10

spacecraft:
  inertia_kgm2: [[3100, 20, -35], [20, 1300, 15], [-35, 15, 2800]]
  residual_dipole_Am2: [0.3, -0.2, 0.3]
  plates:                             # three sides of the bus, and the solar array
    - {area_m2: 4, normal: [1, 0, 0], centre_m: [0, 0.1, 0.1], two_sided: true}
    - {area_m2: 3, normal: [0, 1, 0], centre_m: [0.1, 0, 0.1], two_sided: true}
    - {area_m2: 6, normal: [0, 0, 1], centre_m: [0.1, 0.1, 0], two_sided: true}
    - {area_m2: 9, normal: [0, -0.6, -0.8], centre_m: [0, -1.5, -0.3], specular: 0.15, two_sided: true}
orbit:
  tle:                                # made up, for a 825 km afternoon orbit
    - "1 99001U 26001A   26152.50000000  .00000100  00000-0  68000-4 0  9998"
    - "2 99001  98.7200  92.0000 0001500  90.0000 270.1000 14.19500000  1004"
initial:
  attitude_deg: [0, 0, 3]
  wheel_momentum_Nms: [0, 10, 0]      # stiffens yaw against the torques that are not known
environment:
  magnetic_field: igrf

sensors:
  earth: {noise_deg: 0.01, quantum_deg: 0.002}
  tachometers: {noise_radps: 0.01, quantum_radps: 0.01}
  magnetometer: {noise_T: 5e-8}
actuators:
  wheels:
    axes: [[1, 1, 1], [-1, 1, 1], [-1, 1, -1], [1, 1, -1]]
    max_speed_radps: 500
    drag_time_s: 3000
  torquers: {max_dipole_Am2: 60}
control:
  law: gyroless_yaw
  estimator: {method: kalman}
  unloading: {}

requirements:
  - {signal: yaw_error_deg, from_s: 6000, max_abs: 1}
  - {signal: pointing_error_deg, from_s: 600, max_abs: 0.05}
  - {signal: wheels_saturated_s, max_abs: 0}
