description: Recovery from 25 deg of yaw in geostationary orbit (EP 0 790 542).
extends: bias_tracking
duration_s: 14400

orbit: {period_s: 86400, inclination_deg: 0}
initial:
  error_deg: [0, 0, 25]
environment: null                     # gravity gradient alone
actuators:
  torquers: null
control:
  reference: null
  momentum_control: null
  yaw_law: observer                   # try d_only

requirements:
  - {signal: yaw_error_deg, settles: {within: 0.5, by_s: 2700}}
  - {signal: roll_error_deg, from_s: 10800, max_abs: 0.08}
  - {signal: pitch_error_deg, from_s: 10800, max_abs: 0.08}
  - {signal: yaw_error_deg, from_s: 10800, max_abs: 0.3}
